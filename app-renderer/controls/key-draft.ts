import type { CommandOf } from '../../app-main/api/commands.ts';

/** A key as it is being typed. Once it is handed to main, no window sees it again. */
export interface KeyDraft {
  readonly kind: 'passphrase' | 'original';
  readonly text: string;
}

export const BLANK_KEY: KeyDraft = { kind: 'passphrase', text: '' };

export const keyCommand = ({ kind, text }: KeyDraft): CommandOf<'key'> => ({ type: 'key', [kind]: text });
