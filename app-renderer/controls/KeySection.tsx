import { Lock, LockOpen } from 'lucide-react';
import { useState } from 'react';
import { Button } from '../../ui/controls/Button.tsx';
import { FieldRow, Form } from '../../ui/controls/Fields.tsx';
import { Facts } from '../../ui/shell/Facts.tsx';
import { Section } from '../../ui/shell/SidePanel.tsx';
import { request, run } from '../link/main-link.ts';
import { showError } from '../stores/toasts.ts';
import { useVic } from '../stores/vic.ts';
import { KeyFields } from './KeyFields.tsx';
import { BLANK_KEY, keyCommand } from './key-draft.ts';

export function KeySection() {
  const encryption = useVic(({ conference }) => conference?.encryption);
  const playsClip = useVic(({ playback }) => playback !== null);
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
      <Form onSubmit={submit}>
        <KeyFields draft={draft} isSet={Boolean(encryption)} onChange={setDraft} />
        <FieldRow>
          <Button type="submit" icon={Lock} disabled={busy || draft.text === ''}>
            {encryption ? 'Change key' : 'Set key'}
          </Button>
          {encryption && (
            <Button icon={LockOpen} disabled={busy} onClick={() => run({ type: 'clear-key' })}>
              Remove key
            </Button>
          )}
        </FieldRow>
      </Form>
    </Section>
  );
}
