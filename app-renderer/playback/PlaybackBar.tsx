import { Gauge, Pause, Play, Repeat, X } from 'lucide-react';
import type { FindingKind } from '../../app-main/api/playback.ts';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Menu } from '../../ui/controls/Menu.tsx';
import { Timeline } from '../../ui/playback/Timeline.tsx';
import { BottomBar, LeaveButton } from '../../ui/shell/BottomBar.tsx';
import { run } from '../link/main-link.ts';
import { AutoplaceButton, PanelButtons } from '../main-window/ConferenceBar.tsx';
import { ExportButton } from '../recordings/Recordings.tsx';
import { useVic } from '../stores/vic.ts';
import { changePlayback, SPEEDS } from './controls.ts';
import { FindingsButton } from './FindingsButton.tsx';

const SEEN_KINDS: readonly FindingKind[] = ['no-picture', 'frozen', 'damaged'];

export function PlaybackBar() {
  const playback = useVic(({ playback }) => playback);
  if (!playback) return null;
  const { positionMs, durationMs, paused, speed, loop, seeking, findings } = playback;
  const marks = (findings?.marks ?? []).map((mark) => ({
    ...mark,
    isSeen: mark.kinds.some((kind) => SEEN_KINDS.includes(kind)),
  }));
  const speeds = () =>
    SPEEDS.map((offered) => ({
      label: `${offered}×`,
      chosen: offered === speed,
      onSelect: () => changePlayback({ speed: offered }),
    }));
  return (
    <BottomBar
      above={
        <Timeline
          positionMs={positionMs}
          durationMs={durationMs}
          speed={paused || seeking !== null ? 0 : speed}
          seeking={seeking}
          marks={marks}
          onSeek={(positionMs) => changePlayback({ positionMs })}
        />
      }
      address={playback.isRecording ? 'Playing a recording' : 'Playing a clip'}
      details="Nothing is sent"
      invite={!playback.isRecording && <FindingsButton />}
      panels={<PanelButtons />}
    >
      <IconButton
        size="large"
        tone="primary"
        icon={paused ? Play : Pause}
        label={paused ? 'Play' : 'Pause'}
        shortcut="k"
        onClick={() => changePlayback({ paused: !paused })}
      />
      <Menu entries={speeds}>
        <Button size="large" icon={Gauge} aria-label={`Speed: ${speed}×`}>{`${speed}×`}</Button>
      </Menu>
      <IconButton
        size="large"
        tone="plain"
        icon={Repeat}
        label="Loop"
        shortcut="o"
        aria-pressed={loop}
        onClick={() => changePlayback({ loop: !loop })}
      />
      <ExportButton />
      <AutoplaceButton />
      <LeaveButton icon={X} label="Close clip" onClick={() => run({ type: 'leave' })} />
    </BottomBar>
  );
}
