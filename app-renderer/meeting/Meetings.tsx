/** Meetings on the join screen: starting one, and going back to one. */
import { Lock, Plus, Users, X } from 'lucide-react';
import { useState } from 'react';
import { MAX_MEETING_NAME_CHARACTERS } from '../../app-main/api/meeting.ts';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { Field, Form, Input, SecretField, Switch } from '../../ui/controls/Fields.tsx';
import { Hint } from '../../ui/controls/Text.tsx';
import { formatWhen } from '../../ui/format.ts';
import { ConferenceList, ConferenceRow } from '../../ui/join/ConferenceList.tsx';
import { join } from '../join/joining.ts';
import { report, run } from '../link/main-link.ts';
import { ask } from '../stores/page.ts';
import { useVic } from '../stores/vic.ts';

const KEEP_LABEL = 'Remember the passphrase on this computer';

function NewMeeting({ onClose }: { onClose(): void }) {
  const [name, setName] = useState('');
  const [passphrase, setPassphrase] = useState('');
  const [keepKey, setKeepKey] = useState(false);
  const [announce, setAnnounce] = useState(false);
  function start() {
    onClose();
    void join({ type: 'new-meeting', name, announce, ...(passphrase && { passphrase, keepKey }) });
  }
  return (
    <Dialog title="New meeting" narrow onClose={onClose}>
      <Form onSubmit={start}>
        <Field label="Name">
          {(id) => (
            <Input
              id={id}
              dir="auto"
              placeholder="Tuesday seminar"
              maxLength={MAX_MEETING_NAME_CHARACTERS}
              value={name}
              onChange={setName}
            />
          )}
        </Field>
        <SecretField label="Passphrase" placeholder="None" value={passphrase} onChange={setPassphrase} />
        <Hint>
          {passphrase
            ? 'It is not in the invitation, so tell it to people yourself. Several words are safer than one.'
            : 'Without one, anyone on your network can watch.'}
        </Hint>
        {passphrase && <Switch label={KEEP_LABEL} value={keepKey} onChange={setKeepKey} />}
        <Switch label="List it for others on this network" value={announce} onChange={setAnnounce} />
        <Button type="submit" tone="primary" size="large" disabled={name.trim() === ''}>
          Start the meeting
        </Button>
      </Form>
    </Dialog>
  );
}

interface PassphrasePromptProps {
  name: string;
  /** It offers to remember the passphrase. */
  canKeep?: boolean;
  onGive(passphrase: string, keepKey: boolean): void;
  onClose(): void;
}

export function PassphrasePrompt({ name, canKeep, onGive, onClose }: PassphrasePromptProps) {
  const [passphrase, setPassphrase] = useState('');
  const [keepKey, setKeepKey] = useState(false);
  return (
    <Dialog title="This meeting is private" narrow onClose={onClose}>
      <Form onSubmit={() => onGive(passphrase, keepKey)}>
        <p>
          Give the passphrase for <bdi>{name}</bdi>. Its host knows it.
        </p>
        <SecretField label="Passphrase" value={passphrase} onChange={setPassphrase} />
        {canKeep && <Switch label={KEEP_LABEL} value={keepKey} onChange={setKeepKey} />}
        <Button type="submit" tone="primary" icon={Lock} disabled={passphrase === ''}>
          Join
        </Button>
      </Form>
    </Dialog>
  );
}

export function Invitation() {
  const invited = useVic(({ invited }) => invited);
  if (!invited) return null;
  return (
    <PassphrasePrompt
      name={invited.name}
      canKeep
      onGive={(passphrase, keepKey) =>
        join({ type: 'join-meeting', meeting: invited.link, passphrase, keepKey })
      }
      onClose={() => report({ type: 'dismiss-invitation' })}
    />
  );
}

export function Meetings() {
  const meetings = useVic(({ meetings }) => meetings);
  const [isStarting, setStarting] = useState(false);
  const forget = (name: string, meeting: string) =>
    ask({
      title: 'Forget this meeting?',
      text: `To join ${name} again, you will need its invitation.`,
      yes: 'Forget',
      onYes: () => run({ type: 'forget-meeting', meeting }),
    });
  return (
    <>
      <Button size="large" tone="primary" icon={Plus} onClick={() => setStarting(true)}>
        New meeting
      </Button>
      {isStarting && <NewMeeting onClose={() => setStarting(false)} />}
      <ConferenceList
        title="Your meetings"
        note={meetings.length === 0 ? 'Those that you start or are invited to are kept here.' : undefined}
      >
        {meetings.map(({ name, link, isPrivate, joinedAt }) => (
          <ConferenceRow
            key={link}
            icon={isPrivate ? Lock : Users}
            title={name}
            details={isPrivate ? ['Private'] : []}
            aside={formatWhen(new Date(joinedAt))}
            action={
              <IconButton size="small" icon={X} label={`Forget ${name}`} onClick={() => forget(name, link)} />
            }
            onJoin={() => join({ type: 'join-meeting', meeting: link })}
          />
        ))}
      </ConferenceList>
    </>
  );
}
