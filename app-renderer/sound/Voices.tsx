/** What is shown of each member's sound. */
import { Volume2, VolumeOff } from 'lucide-react';
import { useRef } from 'react';
import { MAX_VOLUME, type SoundMemberState } from '../../app-main/api/sound.ts';
import { IconButton } from '../../ui/controls/Button.tsx';
import { Slider } from '../../ui/controls/Slider.tsx';
import { evenSteps } from '../../ui/controls/steps.ts';
import { Meter } from '../../ui/sound/Meter.tsx';
import { run } from '../link/main-link.ts';
import { useVic } from '../stores/vic.ts';
import { useLevels, voiceOf } from './store.ts';

const VOLUME_STEPS = evenSteps(0, MAX_VOLUME, 0.05);

export function LevelMeter({ of, silenced }: { of: number | 'own'; silenced?: boolean }) {
  return <Meter dbov={useLevels((levels) => levels[of])} silenced={silenced} />;
}

/** Nothing for a source that has sent no sound. */
export function SourceMeter({ id }: { id: number }) {
  const meter = useVic((state) => {
    if (state.sources[id]?.content === 'slides') return undefined;
    if (state.sources[id]?.self) return state.sound?.microphone === 'on' ? { of: 'own' as const } : undefined;
    const voice = voiceOf(state, 'source', id);
    return voice?.format ? { of: voice.ssrc, silenced: voice.volume === 0 } : undefined;
  });
  return meter && <LevelMeter {...meter} />;
}

/** Nothing for a source that has sent no sound. */
export function SourceSoundButton({ id }: { id: number }) {
  const voice = useVic((state) => {
    const { ssrc, format, volume } = voiceOf(state, 'source', id) ?? {};
    return format && ssrc !== undefined ? { ssrc, volume } : undefined;
  });
  const volumeBefore = useRef(1);
  if (!voice) return null;
  const { ssrc, volume } = voice;
  function toggle() {
    if (volume) volumeBefore.current = volume;
    void run({ type: 'volume', ssrc, volume: volume ? 0 : volumeBefore.current });
  }
  return (
    <IconButton
      size="small"
      icon={volume ? Volume2 : VolumeOff}
      label={volume ? 'Mute sound' : 'Unmute sound'}
      tone={volume ? 'quiet' : 'danger'}
      onClick={toggle}
    />
  );
}

export function VolumeSlider({ voice }: { voice: SoundMemberState | undefined }) {
  if (!voice?.format) return null;
  if (voice.format === 'unknown') return <p>Sends sound in a format that vic cannot play.</p>;
  return (
    <Slider
      label="Volume"
      value={voice.volume}
      steps={VOLUME_STEPS}
      describe={(volume) => `${Math.round(100 * volume)}%`}
      onChange={(volume) => run({ type: 'volume', ssrc: voice.ssrc, volume })}
    />
  );
}
