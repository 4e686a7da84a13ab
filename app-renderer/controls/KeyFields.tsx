import { FieldRow, type Option, SecretField, Select } from '../../ui/controls/Fields.tsx';
import type { KeyDraft } from './key-draft.ts';

const KINDS: Option<KeyDraft['kind']>[] = [
  { value: 'passphrase', label: 'SRTP' },
  { value: 'original', label: 'Original, weak' },
];

const HINTS = { passphrase: 'Passphrase', original: '[Rijndael/]key' };

interface KeyFieldsProps {
  draft: KeyDraft;
  /** There is a key already, which this one would replace. */
  isSet: boolean;
  onChange(draft: KeyDraft): void;
}

export function KeyText({ draft, isSet, onChange }: KeyFieldsProps) {
  return (
    <SecretField
      label={isSet ? 'New key' : 'Key'}
      value={draft.text}
      placeholder={isSet || draft.kind === 'original' ? HINTS[draft.kind] : 'None'}
      onChange={(text) => onChange({ ...draft, text })}
    />
  );
}

export function CipherSelect({ draft, onChange }: Omit<KeyFieldsProps, 'isSet'>) {
  return (
    <Select
      label="Cipher"
      value={draft.kind}
      options={KINDS}
      onChange={(kind) => onChange({ ...draft, kind })}
    />
  );
}

export function KeyFields(props: KeyFieldsProps) {
  return (
    <FieldRow>
      <KeyText {...props} />
      <CipherSelect {...props} />
    </FieldRow>
  );
}
