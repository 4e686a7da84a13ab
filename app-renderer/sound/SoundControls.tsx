import { VolumeOff } from 'lucide-react';
import type { State } from '../../app-main/api/state.ts';
import { IconButton } from '../../ui/controls/Button.tsx';
import { Select, Switch } from '../../ui/controls/Fields.tsx';
import { Notice } from '../../ui/shell/Notices.tsx';
import { Section } from '../../ui/shell/SidePanel.tsx';
import { MicrophoneButton } from '../../ui/sound/MicrophoneButton.tsx';
import { setPreferences } from '../link/main-link.ts';
import { openPanel, usePage } from '../stores/page.ts';
import { useVic } from '../stores/vic.ts';
import { setSound, talkWhileHeld, toggleMicrophone } from './actions.ts';
import { playHere } from './page-sound.ts';
import { usePageSound } from './store.ts';
import { LevelMeter } from './Voices.tsx';

function openSoundTab(): void {
  usePage.setState({ controlsTab: 'Sound' });
  openPanel({ kind: 'controls' });
}

export function SoundButtons() {
  const microphone = useVic(({ sound }) => sound?.microphone);
  const pushToTalk = useVic(({ preferences }) => preferences.pushToTalk);
  const canSend = useVic(({ sender }) => sender.allowed);
  if (!microphone) {
    return (
      <IconButton
        size="large"
        tone="plain"
        icon={VolumeOff}
        label="Turn sound on"
        onClick={() => setSound(true)}
      />
    );
  }
  return (
    <MicrophoneButton
      on={microphone === 'on'}
      disabled={!canSend}
      meter={<LevelMeter of="own" />}
      onToggle={toggleMicrophone}
      onHold={pushToTalk ? talkWhileHeld : undefined}
      onSettings={openSoundTab}
    />
  );
}

const DEVICE_KINDS = {
  microphone: {
    label: 'Microphone',
    kind: 'audioinput',
    isOurs: ({ sound }: State) => sound?.pageRecords ?? true,
  },
  loudspeaker: {
    label: 'Loudspeaker',
    kind: 'audiooutput',
    isOurs: ({ sound }: State) => sound?.pagePlays ?? true,
  },
};

export function DeviceSelect({ name }: { name: keyof typeof DEVICE_KINDS }) {
  const { label, kind, isOurs } = DEVICE_KINDS[name];
  const devices = usePageSound(({ devices }) => devices);
  const chosen = useVic(({ preferences }) => preferences[name]);
  const canChoose = useVic(isOurs);
  const labels = new Set(devices.filter((device) => device.kind === kind).map((device) => device.label));
  return (
    <Select
      label={label}
      disabled={!canChoose}
      value={canChoose ? chosen : ''}
      options={[
        { value: '', label: canChoose ? 'As the system' : 'As the command line' },
        ...[...labels].map((each) => ({ value: each, label: each })),
      ]}
      onChange={(value) => setPreferences({ [name]: value })}
    />
  );
}

export function SoundTab() {
  const place = useVic(({ sound }) => sound && `${sound.address}/${sound.port}`);
  const pushToTalk = useVic(({ preferences }) => preferences.pushToTalk);
  const isLive = useVic(({ playback }) => playback === null);
  return (
    <>
      <Section>
        <Switch
          label={place && isLive ? `Sound, on ${place}` : 'Sound'}
          value={place !== null}
          onChange={setSound}
        />
      </Section>
      {place && (
        <Section title="Devices">
          {isLive && <DeviceSelect name="microphone" />}
          <DeviceSelect name="loudspeaker" />
          {isLive && (
            <Switch
              label="Push to talk"
              value={pushToTalk}
              onChange={(on) => setPreferences({ pushToTalk: on })}
            />
          )}
        </Section>
      )}
    </>
  );
}

export function BlockedSoundNotice() {
  const blocked = usePageSound(({ blocked }) => blocked);
  const isNeeded = useVic(({ sound }) => sound?.pagePlays || sound?.pageRecords);
  if (!blocked || !isNeeded) return null;
  return (
    <Notice level="info" action={{ label: 'Play sound', onClick: playHere }}>
      The browser plays no sound here until you click.
    </Notice>
  );
}
