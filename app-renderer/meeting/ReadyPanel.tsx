/** Before going on air: the camera, the microphone and the loudspeaker are tried here, and nothing is sent. */
import { Video, Volume2 } from 'lucide-react';
import { useEffect, useState } from 'react';
import { PREVIEW_SOURCE } from '../../app-main/api/pictures.ts';
import { Button } from '../../ui/controls/Button.tsx';
import { FieldRow, Select } from '../../ui/controls/Fields.tsx';
import { Hint } from '../../ui/controls/Text.tsx';
import { LevelBar, PanelFoot, Preview, WithButton } from '../../ui/meeting/Meeting.tsx';
import { PanelBody, Section, SidePanel } from '../../ui/shell/SidePanel.tsx';
import { Screen } from '../../ui/sources/Screen.tsx';
import { configure, report, run } from '../link/main-link.ts';
import { Playback } from '../pictures/SourceScreen.tsx';
import { setMicrophone } from '../sound/actions.ts';
import { deviceIdOf } from '../sound/devices.ts';
import { playChime } from '../sound/level-and-chime.ts';
import { DeviceSelect } from '../sound/SoundControls.tsx';
import { watchMicrophone } from '../sound/try-devices.ts';
import { closePanel } from '../stores/page.ts';
import { showError } from '../stores/toasts.ts';
import { currentState, useVic } from '../stores/vic.ts';

function Camera() {
  const device = useVic(({ sender }) => sender.settings.device);
  const devices = useVic(({ sender }) =>
    sender.devices.filter(({ kind }) => kind !== 'page' && kind !== 'screen'),
  );
  // biome-ignore lint/correctness/useExhaustiveDependencies: a device that failed is closed, so the next is opened anew.
  useEffect(() => void run({ type: 'preview', on: true }), [device]);
  useEffect(() => () => void report({ type: 'preview', on: false }), []);
  return (
    <>
      <Preview>
        <Screen status="live">
          <Playback source={PREVIEW_SOURCE} pace="live" />
        </Screen>
      </Preview>
      <Select
        label={devices.some(({ kind }) => kind !== 'test') ? 'Camera' : 'Camera (none was found)'}
        value={device}
        options={devices.map(({ id, label }) => ({ value: id, label }))}
        onChange={(chosen) => configure({ device: chosen })}
      />
    </>
  );
}

function Microphone() {
  const label = useVic(({ preferences }) => preferences.microphone);
  const isOurs = useVic(({ sound }) => sound?.pageRecords ?? true);
  const [level, setLevel] = useState<number | string>(-Infinity);
  useEffect(() => (isOurs ? watchMicrophone(label, setLevel) : undefined), [isOurs, label]);
  return (
    <>
      <DeviceSelect name="microphone" />
      {isOurs && (typeof level === 'string' ? <Hint role="status">{level}</Hint> : <LevelBar dbov={level} />)}
    </>
  );
}

async function goOnAir(withCamera: boolean) {
  if (withCamera && !(await run({ type: 'transmit', on: true }))) return;
  closePanel();
  if (!currentState().preferences.pushToTalk) await setMicrophone(true);
}

export function ReadyPanel() {
  const loudspeaker = useVic(({ preferences }) => preferences.loudspeaker);
  const isOnAir = useVic(({ sender, sound }) => sender.transmitting || sound?.microphone === 'on');
  return (
    <SidePanel title={isOnAir ? 'Camera and sound' : 'Nobody sees or hears you yet'} onClose={closePanel}>
      <PanelBody>
        <Section>
          <Camera />
          <Microphone />
          <WithButton>
            <DeviceSelect name="loudspeaker" />
            <Button
              icon={Volume2}
              aria-label="Test the loudspeaker"
              onClick={() => playChime(deviceIdOf('audiooutput', loudspeaker)).catch(showError)}
            >
              Test
            </Button>
          </WithButton>
        </Section>
      </PanelBody>
      {!isOnAir && (
        <PanelFoot>
          <Button tone="primary" icon={Video} onClick={() => goOnAir(true)}>
            Turn on camera and microphone
          </Button>
          <FieldRow>
            <Button onClick={() => goOnAir(false)}>Microphone only</Button>
            <Button onClick={closePanel}>Just watch</Button>
          </FieldRow>
        </PanelFoot>
      )}
    </SidePanel>
  );
}
