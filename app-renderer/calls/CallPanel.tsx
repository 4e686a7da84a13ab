import {
  Grid3x3,
  Hourglass,
  LockOpen,
  Pause,
  Phone,
  PhoneIncoming,
  PhoneOff,
  PhoneOutgoing,
  Play,
  ShieldCheck,
  Video,
  VideoOff,
} from 'lucide-react';
import { useState } from 'react';
import type { CallState } from '../../app-main/api/call.ts';
import { CallCard, CallStrip, Keypad } from '../../ui/calls/Calls.tsx';
import { Button } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { EmptyState } from '../../ui/shell/EmptyState.tsx';
import { run } from '../link/main-link.ts';
import { conferenceTitle, useVic } from '../stores/vic.ts';
import { useCallNotification, useTune } from './ringing.ts';

const MAX_KEYS_SHOWN = 20;

function Ringing({ name, peer }: CallState) {
  const leaves = useVic(conferenceTitle);
  const hasCamera = useVic(({ phone }) => phone.hasCamera);
  const address = peer ?? '';
  useTune('incoming');
  useCallNotification(name, address);
  return (
    <CallCard
      icon={PhoneIncoming}
      label={leaves ? `Incoming call. Answering leaves “${leaves}”.` : 'Incoming call'}
      name={name}
      address={address}
    >
      {hasCamera && (
        <Button
          size="large"
          tone="primary"
          icon={Video}
          onClick={() => run({ type: 'answer', address, video: true })}
        >
          Answer with video
        </Button>
      )}
      <Button
        size="large"
        tone={hasCamera ? 'plain' : 'primary'}
        icon={Phone}
        onClick={() => run({ type: 'answer', address, video: false })}
      >
        {hasCamera ? 'Sound only' : 'Answer'}
      </Button>
      <Button size="large" tone="danger" icon={PhoneOff} onClick={() => run({ type: 'decline', address })}>
        Decline
      </Button>
    </CallCard>
  );
}

function Dialing({ name, peer, alerting }: CallState) {
  useTune(alerting ? 'outgoing' : undefined);
  return (
    <CallCard
      icon={PhoneOutgoing}
      label={alerting ? 'Ringing…' : 'Calling…'}
      name={name}
      address={peer ?? ''}
    >
      <Button size="large" tone="danger" icon={PhoneOff} onClick={() => run({ type: 'hang-up' })}>
        Cancel
      </Button>
    </CallCard>
  );
}

function KeypadDialog({ onClose }: { onClose(): void }) {
  const [pressed, setPressed] = useState('');
  function press(keys: string) {
    setPressed((before) => (before + keys).slice(-MAX_KEYS_SHOWN));
    run({ type: 'keypad', keys });
  }
  return (
    <Dialog title="Keypad" narrow onClose={onClose}>
      <Keypad pressed={pressed} onPress={press} />
    </Dialog>
  );
}

function privacyOf({ path, encryption }: CallState) {
  if (!path) return { icon: Hourglass, text: 'Connecting…', isWarning: false };
  if (!encryption)
    return {
      icon: LockOpen,
      text: 'This call is not encrypted. Anyone on its way can watch and listen.',
      isWarning: true,
    };
  if (encryption.weak)
    return {
      icon: LockOpen,
      text: 'Encrypted, but its keys were sent in the clear. Do not rely on it.',
      isWarning: true,
    };
  const { code } = encryption;
  const text = code
    ? 'Encrypted. Nobody is in between if you both read'
    : 'Encrypted, with no code to compare.';
  return { icon: ShieldCheck, text, code: code ?? undefined, isWarning: false };
}

function Up(call: CallState) {
  const [hasKeypad, setKeypad] = useState(false);
  const { heldByUs } = call;
  return (
    <CallStrip {...privacyOf(call)}>
      <Button
        size="small"
        tone={heldByUs ? 'primary' : 'plain'}
        icon={heldByUs ? Play : Pause}
        onClick={() => run({ type: 'hold', on: !heldByUs })}
      >
        {heldByUs ? 'Resume' : 'Hold'}
      </Button>
      <Button size="small" icon={Grid3x3} onClick={() => setKeypad(true)}>
        Keypad
      </Button>
      {hasKeypad && <KeypadDialog onClose={() => setKeypad(false)} />}
    </CallStrip>
  );
}

export function CallPanel() {
  const call = useVic(({ call }) => call);
  if (call.state === 'ringing') return <Ringing {...call} />;
  if (call.state === 'dialing') return <Dialing {...call} />;
  return call.state === 'up' ? <Up {...call} /> : null;
}

/** Stands where the other side's picture would. */
export function CallWithoutPicture() {
  const { name, heldByUs, heldByThem, path } = useVic(({ call }) => call);
  const isOnAir = useVic(({ sender, sound }) => sender.transmitting || sound?.microphone === 'on');
  if (heldByUs || heldByThem) {
    const who = heldByUs ? 'You' : name;
    // A hold closes both, but either can be switched on again by hand.
    const devices = isOnAir ? 'You are on air again.' : 'Your camera and microphone are off.';
    return <EmptyState icon={Pause} title="On hold" summary={`${who} put the call on hold. ${devices}`} />;
  }
  return (
    <EmptyState
      icon={path ? VideoOff : Hourglass}
      title={name}
      summary={path ? 'No video comes from there.' : 'Connecting…'}
    />
  );
}
