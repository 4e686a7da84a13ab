/** The ways to the recordings and to an export, for the windows to mount. */
import { Clapperboard, Film } from 'lucide-react';
import { IconButton } from '../../ui/controls/Button.tsx';
import { formatClock } from '../../ui/format.ts';
import { ExportProgress } from '../../ui/recordings/Recordings.tsx';
import { run } from '../link/main-link.ts';
import { currentState, useVic } from '../stores/vic.ts';
import { ExportDialog } from './ExportDialog.tsx';
import { RecordingsDialog } from './RecordingsDialog.tsx';
import { offerExport, offerLatestExport, openRecordings, useRecordings } from './store.ts';

export const RecordingsButton = () => <IconButton icon={Film} label="Recordings" onClick={openRecordings} />;

/** For the clip that is open. */
export function ExportButton() {
  function offer() {
    const { conference, playback } = currentState();
    if (conference && playback) offerExport({ title: conference.title, durationMs: playback.durationMs });
  }
  return <IconButton size="large" tone="plain" icon={Clapperboard} label="Export…" onClick={offer} />;
}

/** The button of one of main's notices, if it has one. */
export function recordingActionFor({ id, level }: { id: string; level: string }) {
  if (id === 'recorded' && level === 'info') return { label: 'Make one video…', onClick: offerLatestExport };
  return id === 'exported'
    ? { label: 'Show file', onClick: () => run({ type: 'show-recording' }) }
    : undefined;
}

/** The dialogs that are open, and the export that is under way. */
export function RecordingsAndExport() {
  const { isListed, exported } = useRecordings();
  const running = useVic(({ recording }) => recording.export);
  return (
    <>
      {running && (
        <ExportProgress
          name={running.name}
          percent={running.percent}
          left={running.secondsLeft === null ? '' : formatClock(1000 * running.secondsLeft)}
          onCancel={() => run({ type: 'cancel-export' })}
        />
      )}
      {isListed && <RecordingsDialog />}
      {exported && <ExportDialog {...exported} />}
    </>
  );
}
