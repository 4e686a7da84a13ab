import { Lock, LockOpen } from 'lucide-react';
import { useState } from 'react';
import { Button } from '../../ui/controls/Button.tsx';
import { FieldRow, Form } from '../../ui/controls/Fields.tsx';
import { Facts } from '../../ui/shell/Facts.tsx';
import { Section } from '../../ui/shell/SidePanel.tsx';
import { request, run } from '../link/main-link.ts';
import { ask } from '../stores/page.ts';
import { showError } from '../stores/toasts.ts';
import { currentState, isOnAir, useVic } from '../stores/vic.ts';
import { KeyFields } from './KeyFields.tsx';
import { BLANK_KEY, keyCommand } from './key-draft.ts';

function removeKey(): void {
  const remove = () => void run({ type: 'clear-key' });
  const text = 'You are on air. Without the key, anyone on the network can see and hear what you send.';
  if (isOnAir(currentState())) ask({ title: 'Go on in the clear?', text, yes: 'Remove key', onYes: remove });
  else remove();
}

export function KeySection() {
  const encryption = useVic(({ conference }) => conference?.encryption);
  const playsClip = useVic(({ playback }) => playback !== null);
  const isCall = useVic(({ call }) => call.state === 'up');
  const [draft, setDraft] = useState(BLANK_KEY);
  const [busy, setBusy] = useState(false);
  if (playsClip) return null;

  async function submit() {
    setBusy(true);
    await request(keyCommand(draft)).then(() => setDraft({ ...draft, text: '' }), showError);
    setBusy(false);
  }

  const inUse = encryption ? `${encryption.name}${encryption.weak ? ', which is weak' : ''}` : undefined;
  return (
    <Section title="Encryption">
      <Facts facts={[{ name: 'In use', value: inUse ?? 'None: anyone can watch' }]} />
      {!isCall && (
        <Form onSubmit={submit}>
          <KeyFields draft={draft} isSet={Boolean(encryption)} onChange={setDraft} />
          <FieldRow>
            <Button type="submit" icon={Lock} disabled={busy || draft.text === ''}>
              {encryption ? 'Change key' : 'Set key'}
            </Button>
            {encryption && (
              <Button icon={LockOpen} disabled={busy} onClick={removeKey}>
                Remove key
              </Button>
            )}
          </FieldRow>
        </Form>
      )}
    </Section>
  );
}
