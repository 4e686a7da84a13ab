import { useState } from 'react';
import type { State } from '../../app-main/api/state.ts';
import { Notice } from '../../ui/shell/Notices.tsx';
import { RecordChip } from '../../ui/sources/RecordChip.tsx';
import { run } from '../link/main-link.ts';
import { RecordingsAndExport } from '../recordings/Recordings.tsx';
import { setSound } from '../sound/actions.ts';
import { showToast } from '../stores/toasts.ts';
import { currentState, useVic } from '../stores/vic.ts';
import { useSource } from './use-source.ts';

/** Of one source, or with none, of the whole conference. */
export async function toggleRecording(source?: number): Promise<void> {
  const { recording, sources } = currentState();
  const on = source === undefined ? !recording.all : !sources[source]?.recording;
  // Main says what there is when it ends.
  if ((await run({ type: 'record', on, source })) && on)
    showToast('info', `Recording in ${recording.folder}`);
}

export function SourceRecordChip({ id }: { id: number }) {
  const chip = useSource(id, ({ recording }, state) => ({ recording, folder: state.recording.folder }));
  return chip && <RecordChip {...chip} onToggle={() => toggleRecording(id)} />;
}

const isAnythingSent = ({ sources, sound }: State): boolean =>
  Object.keys(sources).length > 0 ||
  sound?.microphone === 'on' ||
  Object.values(sound?.members ?? {}).some(({ format }) => format);

function SilenceNotice() {
  const [isDismissed, setDismissed] = useState(false);
  if (isDismissed) return null;
  return (
    <Notice
      level="warning"
      action={{ label: 'Record sound too', onClick: () => setSound(true) }}
      onDismiss={() => setDismissed(true)}
    >
      Sound is off, so the recording is silent.
    </Notice>
  );
}

/** Whatever makes a recording less than the user would think, and what is being made of one. */
export function RecordingNotices() {
  const isSilent = useVic(({ recording, sound, playback }) => recording.active && !sound && !playback);
  const isEmpty = useVic((state) => state.recording.all && !isAnythingSent(state));
  const awaited = useVic(({ recording }) => recording.awaited.join(', '));
  const stop = () => run({ type: 'record', on: false });
  return (
    <>
      {isEmpty && (
        <Notice level="warning">
          Nobody is sending, so nothing is being recorded. It starts when someone does.
        </Notice>
      )}
      {awaited && (
        <Notice level="info" action={{ label: 'Stop all recording', onClick: stop }}>
          {`No video comes from ${awaited}. The recording goes on when it is back.`}
        </Notice>
      )}
      {isSilent && <SilenceNotice />}
      <RecordingsAndExport />
    </>
  );
}
