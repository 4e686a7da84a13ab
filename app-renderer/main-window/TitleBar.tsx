import { Activity, GalleryThumbnails, LayoutGrid, Maximize, Minimize } from 'lucide-react';
import { filesText } from '../../app-main/api/recorded.ts';
import type { State } from '../../app-main/api/state.ts';
import { IconButton } from '../../ui/controls/Button.tsx';
import { formatCount, formatFps, formatKbps } from '../../ui/format.ts';
import { Encrypted, FilterBox, Tally, TopBar } from '../../ui/shell/TopBar.tsx';
import { isOfScreen } from '../controls/sending.ts';
import { RecordingsButton } from '../recordings/Recordings.tsx';
import { chooseLayout, useLayout } from '../sources/source-list.ts';
import { setFilter, usePage } from '../stores/page.ts';
import { conferenceTitle, useVic } from '../stores/vic.ts';
import { toggleDetails, toggleFullScreen } from './actions.ts';
import { useFullScreen } from './use-full-screen.ts';

/** Undefined while we do not send. */
function sendingDetail({
  sender: { transmitting, actual },
  presentation,
  preferences,
}: State): string | undefined {
  if (!transmitting) return presentation ? 'slides' : undefined;
  if (actual && !preferences.showDetails) return '';
  return actual ? `${formatFps(actual.fps)} · ${formatKbps(actual.kbps)}` : 'starting…';
}

/** Undefined while nothing is recorded. */
function recordingDetail({ recording: { active, files, bytes } }: State): string | undefined {
  if (!active) return undefined;
  return files === 0 ? 'nothing yet' : filesText(files, bytes);
}

/** Undefined while no other member records. */
function recordersDetail({ members }: State): string | undefined {
  const recorders = Object.values(members).filter(({ recording, self }) => recording && !self);
  if (recorders.length === 0) return undefined;
  return `by ${recorders.length === 1 ? recorders[0].title : formatCount(recorders.length, 'member')}`;
}

function Indicators() {
  const encryption = useVic(({ conference }) => conference?.encryption);
  const sending = useVic(sendingDetail);
  const screen = useVic(isOfScreen);
  const recording = useVic(recordingDetail);
  const recorders = useVic(recordersDetail);
  return (
    <>
      {encryption && <Encrypted {...encryption} />}
      {sending !== undefined && <Tally label={screen ? 'Screen on air' : 'On air'} detail={sending} />}
      {recording && <Tally label="Rec" detail={recording} />}
      {recorders && <Tally label="Recorded" detail={recorders} />}
    </>
  );
}

export function TitleBar() {
  const title = useVic(conferenceTitle) ?? '';
  const sourceCount = useVic(({ sources }) => Object.keys(sources).length);
  const layout = useLayout();
  const showsDetails = useVic(({ preferences }) => preferences.showDetails);
  const isFull = useFullScreen();
  const filter = usePage(({ filter }) => filter);
  return (
    <TopBar
      title={title}
      summary={sourceCount > 0 ? formatCount(sourceCount, 'source') : ''}
      indicators={<Indicators />}
    >
      <FilterBox value={filter} onChange={setFilter} />
      <IconButton
        icon={LayoutGrid}
        label="Cards"
        shortcut="s"
        aria-pressed={layout === 'cards'}
        onClick={() => chooseLayout('cards')}
      />
      <IconButton
        icon={GalleryThumbnails}
        label="Stage"
        shortcut="s"
        aria-pressed={layout === 'stage'}
        onClick={() => chooseLayout('stage')}
      />
      <IconButton
        icon={Activity}
        label="Details"
        shortcut="Shift+D"
        aria-pressed={showsDetails}
        onClick={toggleDetails}
      />
      <IconButton
        icon={isFull ? Minimize : Maximize}
        label={isFull ? 'Leave full screen' : 'Full screen'}
        shortcut="f"
        onClick={toggleFullScreen}
      />
      <RecordingsButton />
    </TopBar>
  );
}
