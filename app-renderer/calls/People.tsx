import {
  AtSign,
  type LucideIcon,
  PhoneIncoming,
  PhoneMissed,
  PhoneOutgoing,
  Star,
  StarOff,
  Trash2,
  UserRound,
} from 'lucide-react';
import { useState } from 'react';
import type { Contact, PastCall, PhoneState } from '../../app-main/api/call.ts';
import { ListTools } from '../../ui/calls/Calls.tsx';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { Field, Form, Input, Switch } from '../../ui/controls/Fields.tsx';
import { formatClock, formatWhen } from '../../ui/format.ts';
import { ConferenceList, ConferenceRow } from '../../ui/join/ConferenceList.tsx';
import { run } from '../link/main-link.ts';
import { useVic } from '../stores/vic.ts';
import { AccountDialog } from './AccountDialog.tsx';
import { askToNotify } from './ringing.ts';

const SHOWN_AT_FIRST = 3;
const UNANSWERED: Partial<Record<PastCall['ending'], string>> = {
  missed: 'Missed',
  declined: 'Declined',
  busy: 'Busy',
  'no-answer': 'No answer',
  unreachable: 'Unreachable',
  cancelled: 'Cancelled',
};

function NameDialog({ name: known, address, onClose }: Contact & { onClose(): void }) {
  const [name, setName] = useState(known);
  function save() {
    onClose();
    run({ type: 'save-name', address, name });
  }
  return (
    <Dialog title="Save a name" narrow onClose={onClose}>
      <Form onSubmit={save}>
        <p>{address}</p>
        <Field label="Name">
          {(id) => <Input id={id} value={name} maxLength={256} onChange={setName} />}
        </Field>
        <Button type="submit" tone="primary" disabled={name.trim() === ''}>
          Save
        </Button>
      </Form>
    </Dialog>
  );
}

function Row({
  name,
  address,
  icon,
  detail,
  aside,
}: Contact & { icon: LucideIcon; detail?: string; aside: string }) {
  const saved = useVic(({ phone }) => phone.contacts.find((each) => each.address === address)?.name);
  const isBusy = useVic(({ call }) => call.state === 'dialing' || call.state === 'ringing');
  const [isNaming, setNaming] = useState(false);
  return (
    <ConferenceRow
      icon={icon}
      title={saved ?? name}
      details={[detail ? `${detail} · ${address}` : address]}
      aside={aside}
      disabled={isBusy}
      action={
        <>
          <IconButton
            size="small"
            icon={saved ? StarOff : Star}
            label={saved ? `Forget ${saved}` : `Save ${name}`}
            onClick={() => (saved ? run({ type: 'save-name', address, name: '' }) : setNaming(true))}
          />
          {isNaming && <NameDialog name={name} address={address} onClose={() => setNaming(false)} />}
        </>
      }
      onJoin={() => run({ type: 'call', address })}
    />
  );
}

function RecentCalls({ history }: Pick<PhoneState, 'history'>) {
  const [isWhole, setWhole] = useState(false);
  const tools = (
    <ListTools>
      {history.length > SHOWN_AT_FIRST && (
        <Button size="small" tone="quiet" onClick={() => setWhole(!isWhole)}>
          {isWhole ? 'Show fewer' : `Show all ${history.length}`}
        </Button>
      )}
      <IconButton
        size="small"
        icon={Trash2}
        label="Forget these calls"
        onClick={() => run({ type: 'forget-calls' })}
      />
    </ListTools>
  );
  return (
    <ConferenceList title="Calls" action={tools}>
      {history
        .slice(0, isWhole ? undefined : SHOWN_AT_FIRST)
        .map(({ time, incoming, ending, seconds, ...contact }) => (
          <Row
            key={`${time} ${contact.address}`}
            {...contact}
            icon={ending === 'missed' ? PhoneMissed : incoming ? PhoneIncoming : PhoneOutgoing}
            detail={seconds === null ? (UNANSWERED[ending] ?? 'Failed') : formatClock(1000 * seconds)}
            aside={formatWhen(new Date(time))}
          />
        ))}
    </ConferenceList>
  );
}

/** The join screen's part for calls. Nothing listens or announces until the user switches that on. */
export function People() {
  const { problem, port, account, nearby, contacts, history } = useVic(({ phone }) => phone);
  const [hasAccountDialog, setAccountDialog] = useState(false);
  function takeCalls(on: boolean) {
    if (on) askToNotify();
    return run({ type: 'take-calls', on });
  }
  const away = contacts.filter(({ address }) => !nearby.some((each) => each.address === address));
  const alone =
    port !== null &&
    nearby.length === 0 &&
    'Others on this network can call you. Those who take calls appear here.';
  const tools = (
    <ListTools>
      <Button size="small" tone="quiet" icon={AtSign} onClick={() => setAccountDialog(true)}>
        {account?.state === 'registered' ? 'Registered' : 'Account'}
      </Button>
      <Switch label="Take calls" value={port !== null} onChange={takeCalls} />
    </ListTools>
  );
  return (
    <>
      <ConferenceList
        title="People"
        action={problem ? undefined : tools}
        note={problem ?? (alone || undefined)}
      >
        {nearby.map((person) => (
          <Row key={person.address} {...person} icon={UserRound} aside="Nearby" />
        ))}
        {away.map((person) => (
          <Row key={person.address} {...person} icon={Star} aside="" />
        ))}
      </ConferenceList>
      {history.length > 0 && <RecentCalls history={history} />}
      {hasAccountDialog && <AccountDialog onClose={() => setAccountDialog(false)} />}
    </>
  );
}
