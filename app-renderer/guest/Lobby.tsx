import { DoorOpen, Volume2 } from 'lucide-react';
import { useEffect, useState } from 'react';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Field, Form, Input, Select } from '../../ui/controls/Fields.tsx';
import { Hint } from '../../ui/controls/Text.tsx';
import { Centred, Porch, Tile } from '../../ui/guests/Visit.tsx';
import { LevelBar } from '../../ui/meeting/Meeting.tsx';
import { EmptyState } from '../../ui/shell/EmptyState.tsx';
import { Frame } from '../../ui/shell/Frame.tsx';
import { Notice } from '../../ui/shell/Notices.tsx';
import { playChime, watchLevel } from '../sound/level-and-chime.ts';
import { DeviceButtons } from './DeviceButtons.tsx';
import { type DeviceKind, setBothDevices, setDevice, useDevices } from './devices.ts';
import { knock, leave, useVisit } from './visit.ts';

function Level() {
  const { microphone } = useDevices();
  const [dbov, setDbov] = useState(-Infinity);
  useEffect(() => microphone && watchLevel(new MediaStream([microphone]), setDbov), [microphone]);
  return <LevelBar dbov={microphone ? dbov : -Infinity} />;
}

function Choice({ kind, label }: { kind: DeviceKind; label: string }) {
  const { all, [kind]: track } = useDevices();
  const options = all
    .filter((device) => device.kind === (kind === 'camera' ? 'videoinput' : 'audioinput'))
    .map(({ deviceId: value, label }) => ({ value, label }));
  if (!track || options.length < 2) return null;
  const value = track.getSettings().deviceId ?? '';
  return (
    <Select label={label} value={value} options={options} onChange={(id) => setDevice(kind, true, id)} />
  );
}

function Check() {
  const { title, phase } = useVisit();
  const { camera, problems } = useDevices();
  const [name, setName] = useState('');
  useEffect(() => void setBothDevices(true), []);
  return (
    <Porch title={title}>
      <Tile name={name || 'You'} track={camera} isOwn />
      <Level />
      <Centred>
        <DeviceButtons />
        <IconButton
          size="large"
          tone="plain"
          icon={Volume2}
          label="Test the loudspeaker"
          onClick={() => playChime()}
        />
      </Centred>
      {[...new Set(Object.values(problems))].map(
        (text) =>
          text && (
            <Notice key={text} level="warning">
              {text}
            </Notice>
          ),
      )}
      <Choice kind="camera" label="Camera" />
      <Choice kind="microphone" label="Microphone" />
      {phase === 'waiting' ? (
        <Notice level="info" otherAction={{ label: 'Cancel', onClick: leave }}>
          Waiting for the host to let you in…
        </Notice>
      ) : (
        <Form onSubmit={() => name.trim() && knock(name)}>
          <Field label="Your name">
            {(id) => (
              <Input id={id} autoFocus autoComplete="name" maxLength={40} value={name} onChange={setName} />
            )}
          </Field>
          <Button type="submit" size="large" tone="primary" disabled={name.trim() === ''}>
            Ask to join
          </Button>
        </Form>
      )}
      <Hint>Nobody sees or hears you until you are let in.</Hint>
    </Porch>
  );
}

export function Lobby() {
  const { phase, text } = useVisit();
  if (phase !== 'over') return <Check />;
  return (
    <Frame>
      <EmptyState icon={DoorOpen} level={1} title={text}>
        <Button onClick={() => location.reload()}>Come again</Button>
      </EmptyState>
    </Frame>
  );
}
