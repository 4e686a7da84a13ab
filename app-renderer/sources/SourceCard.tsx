import { AppWindow, Droplet, DropletOff, Ellipsis, Eye, EyeOff, Pin, PinOff, Trash2 } from 'lucide-react';
import { memo } from 'react';
import type { SourceState, State } from '../../app-main/api/state.ts';
import { IconButton } from '../../ui/controls/Button.tsx';
import { Menu, type MenuEntry } from '../../ui/controls/Menu.tsx';
import { Card, type CardShape, Rates, Thumbnail } from '../../ui/sources/Card.tsx';
import { run } from '../link/main-link.ts';
import { MemberSigns } from '../meeting/MemberTile.tsx';
import type { Pace } from '../pictures/pace.ts';
import { SourceScreen } from '../pictures/SourceScreen.tsx';
import { isSpeaking } from '../sound/store.ts';
import { SourceMeter, SourceSoundButton } from '../sound/Voices.tsx';
import { currentState } from '../stores/vic.ts';
import { openViewer, removeSource, sourceEntries, toggleColor, toggleMute, togglePin } from './actions.ts';
import { SourceRecordChip } from './recording.tsx';
import { isPinned, useSource } from './use-source.ts';

/** From here on, loss shows in the picture. */
const NOTICEABLE_LOSS_PERCENT = 1;

const faceOf = ({ id, title, self, content }: SourceState, state: State) => ({
  id,
  title: self && content === 'slides' ? 'Your slides' : title,
  self: self && content === 'camera',
  speaking: isSpeaking(id, state),
});

const hasViewer = (id: number, { windows }: State) =>
  Object.values(windows).some(
    (window) => window.kind === 'viewer' && window.source === id && window.mode === 'locked',
  );

function cardEntries(id: number): MenuEntry[] {
  const source: SourceState | undefined = currentState().sources[id];
  if (!source) return [];
  const pinned = isPinned(id, currentState());
  return [
    { label: 'Open a viewer', icon: AppWindow, shortcut: 'v', onSelect: () => openViewer(source) },
    {
      label: pinned ? 'Unpin from the stage' : 'Pin to the stage',
      icon: pinned ? PinOff : Pin,
      shortcut: 'p',
      onSelect: () => togglePin(source),
    },
    'separator',
    ...sourceEntries(source),
    'separator',
    { label: 'Remove', icon: Trash2, shortcut: 'd', onSelect: () => removeSource(source) },
  ];
}

/** Apart from the card, as it alone changes each second. */
function SourceRates({ id }: { id: number }) {
  const rates = useSource(id, ({ rates, lossPercent }) => ({
    ...rates,
    lossy: lossPercent >= NOTICEABLE_LOSS_PERCENT,
  }));
  return rates && <Rates {...rates} />;
}

function SourceSigns({ id }: { id: number }) {
  const source = useSource(id, ({ ssrc, isPoor }) => ({ ssrc, isPoor }));
  return source && <MemberSigns {...source} />;
}

function SourceButtons({ id, showsAll }: { id: number; showsAll: boolean }) {
  const source = useSource(id, ({ muted, adjustment }) => ({ id, muted, adjustment }));
  if (!source) return null;
  const { muted, adjustment } = source;
  return (
    <>
      <SourceSoundButton id={id} />
      {(showsAll || muted) && (
        <IconButton
          size="small"
          icon={muted ? EyeOff : Eye}
          label={muted ? 'Show picture' : 'Hide picture'}
          tone={muted ? 'danger' : 'quiet'}
          shortcut="m"
          onClick={() => toggleMute(source)}
        />
      )}
      {showsAll && (
        <IconButton
          size="small"
          icon={adjustment.color ? Droplet : DropletOff}
          label={adjustment.color ? 'Turn color off' : 'Turn color on'}
          tone={adjustment.color ? 'quiet' : 'plain'}
          shortcut="c"
          onClick={() => toggleColor(source)}
        />
      )}
      <Menu entries={() => cardEntries(id)}>
        <IconButton size="small" icon={Ellipsis} label="More" />
      </Menu>
    </>
  );
}

export const SourceCard = memo(function SourceCard({ id, shape }: { id: number; shape: CardShape }) {
  const card = useSource(id, (source, state) => ({
    ...faceOf(source, state),
    subtitle: state.preferences.showDetails ? source.subtitle : source.note,
    showsDetails: state.preferences.showDetails,
    viewing: hasViewer(id, state),
    pinned: isPinned(id, state),
  }));
  if (!card) return null;
  return (
    <Card
      {...card}
      shape={shape}
      screen={<SourceScreen source={id} pace={shape === 'staged' ? 'live' : 'thumbnail'} />}
      corner={<SourceRecordChip id={id} />}
      meter={<SourceMeter id={id} />}
      signs={<SourceSigns id={id} />}
      rates={card.showsDetails && <SourceRates id={id} />}
      buttons={<SourceButtons id={id} showsAll={card.showsDetails} />}
      onToggleViewer={() => run({ type: 'toggle-viewer', source: id })}
    />
  );
});

export const SourceThumbnail = memo(function SourceThumbnail({
  id,
  pace = 'thumbnail',
}: {
  id: number;
  pace?: Pace;
}) {
  const thumbnail = useSource(id, (source, state) => ({
    ...faceOf(source, state),
    pinned: isPinned(id, state),
  }));
  if (!thumbnail) return null;
  return (
    <Thumbnail
      {...thumbnail}
      screen={<SourceScreen source={id} pace={pace} />}
      signs={<SourceSigns id={id} />}
      onTogglePin={() => togglePin({ id })}
    />
  );
});
