import { Copy, UserPlus } from 'lucide-react';
import { useState } from 'react';
import type { GuestState } from '../../app-main/api/guests.ts';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { Disclosure } from '../../ui/controls/Disclosure.tsx';
import { Field, FieldRow, Form, Input } from '../../ui/controls/Fields.tsx';
import { Hint } from '../../ui/controls/Text.tsx';
import { GuestList, GuestRow, LinkWithCode } from '../../ui/guests/Invitation.tsx';
import { Count, Stack, WithButton } from '../../ui/meeting/Meeting.tsx';
import { Notice } from '../../ui/shell/Notices.tsx';
import { run } from '../link/main-link.ts';
import { copy } from '../main-window/actions.ts';
import { useVic } from '../stores/vic.ts';
import { takesPart } from './people.ts';

const STATUSES = {
  waiting: 'Waiting',
  connecting: 'Connecting',
  present: 'Present',
  away: 'Connection lost',
};

function Guest({ id: guest, name, address, status, muted, path, slow }: GuestState) {
  const detail = [STATUSES[status], address, path === 'relay' && 'relayed', slow && 'slow link'];
  const isWaiting = status === 'waiting';
  return (
    <GuestRow name={name} detail={detail.filter(Boolean).join(' · ')}>
      {isWaiting ? (
        <Button size="small" tone="primary" onClick={() => run({ type: 'admit', guest })}>
          Let in
        </Button>
      ) : (
        <Button size="small" onClick={() => run({ type: 'mute-guest', guest, on: !muted })}>
          {muted ? 'Let speak' : 'Mute'}
        </Button>
      )}
      <Button size="small" onClick={() => run({ type: 'remove-guest', guest })}>
        {isWaiting ? 'Turn down' : 'Remove'}
      </Button>
    </GuestRow>
  );
}

function Publishing() {
  const [url, setUrl] = useState('');
  return (
    <Form onSubmit={() => run({ type: 'whip', url })}>
      <WithButton>
        <Field label="WHIP address">
          {(id) => (
            <Input id={id} placeholder="http://server:8889/seminar/whip" value={url} onChange={setUrl} />
          )}
        </Field>
        <Button type="submit" disabled={url.trim() === ''}>
          Publish
        </Button>
      </WithButton>
    </Form>
  );
}

function GuestsDialog({ onClose }: { onClose(): void }) {
  const guests = useVic(({ guests }) => guests);
  const isEncrypted = useVic(({ conference }) => Boolean(conference?.encryption));
  if (!guests) return null;
  const { link, fingerprint, list } = guests;
  return (
    <Dialog title="Invite a guest" onClose={onClose}>
      <Stack>
        <LinkWithCode link={link}>
          <Hint>
            Guests open it in a browser, and wait until you let them in.
            {isEncrypted && ' They need no passphrase.'}
            {fingerprint &&
              ` The browser warns once of vic's own certificate, whose SHA-256 begins ${fingerprint.slice(0, 23)}.`}
          </Hint>
          <FieldRow>
            <Button data-first tone="primary" icon={Copy} onClick={() => copy(link)}>
              Copy link
            </Button>
            <Button onClick={() => run({ type: 'withdraw-link' })}>Withdraw link</Button>
            <Button tone="danger" onClick={() => run({ type: 'guests', on: false }).then(onClose)}>
              No guests
            </Button>
          </FieldRow>
        </LinkWithCode>
        {list.length > 0 && (
          <GuestList>
            {list.map((guest) => (
              <Guest key={guest.id} {...guest} />
            ))}
          </GuestList>
        )}
        <Disclosure label="For a large audience, publish to a media server">
          <Publishing />
        </Disclosure>
      </Stack>
    </Dialog>
  );
}

export function GuestsButton() {
  const [isOpen, setOpen] = useState(false);
  const count = useVic(({ guests }) => guests?.list.length ?? 0);
  const canInvite = useVic((state) => takesPart(state) && state.conference?.multicast);
  if (!canInvite) return null;
  return (
    <>
      <IconButton
        size="large"
        icon={UserPlus}
        label="Invite a guest"
        onClick={() => run({ type: 'guests', on: true }).then(setOpen)}
      >
        {count > 0 && <Count>{count}</Count>}
      </IconButton>
      {isOpen && <GuestsDialog onClose={() => setOpen(false)} />}
    </>
  );
}

export function GuestNotices() {
  const waiting = useVic(({ guests }) => guests?.list.filter(({ status }) => status === 'waiting') ?? []);
  const whip = useVic(({ whip }) => whip);
  const [first, ...more] = waiting;
  return (
    <>
      {first && (
        <Notice
          level="info"
          action={{ label: 'Let in', onClick: () => run({ type: 'admit', guest: first.id }) }}
          otherAction={{ label: 'Turn down', onClick: () => run({ type: 'remove-guest', guest: first.id }) }}
        >
          {`${first.name} (${first.address}) asks to join as a guest.${more.length > 0 ? ` ${more.length} more are waiting.` : ''}`}
        </Notice>
      )}
      {whip && (
        <Notice level="info" action={{ label: 'Stop', onClick: () => run({ type: 'whip', url: null }) }}>
          {whip.connected ? `The stage is being published to ${whip.url}.` : `Connecting to ${whip.url}…`}
        </Notice>
      )}
    </>
  );
}
