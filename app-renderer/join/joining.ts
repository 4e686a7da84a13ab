/** The ways into a conference or a clip. */
import { create } from 'zustand';
import type { Command } from '../../app-main/api/commands.ts';
import { MAX_SDP_BYTES } from '../../app-main/api/limits.ts';
import { BLANK_KEY, type KeyDraft, keyCommand } from '../controls/key-draft.ts';
import { readBase64 } from '../files.ts';
import { openClip, request } from '../link/main-link.ts';
import { showError } from '../stores/toasts.ts';

interface Joining {
  readonly busy: boolean;
  /** What stands in the Key box. It goes with whichever way in is taken. */
  readonly key: KeyDraft;
  /** An SDP file that names no address, and waits for the user to type one. */
  readonly sdp: { readonly name: string; readonly file: string } | undefined;
}

export const useJoining = create<Joining>(() => ({ busy: false, key: BLANK_KEY, sdp: undefined }));

export const forgetSdp = (): void => useJoining.setState({ sdp: undefined });

async function handOverKey(): Promise<void> {
  const { key } = useJoining.getState();
  if (key.text === '') return;
  await request(keyCommand(key));
  useJoining.setState({ key: { ...key, text: '' } });
}

async function attempt(
  enter: () => Promise<unknown>,
  onFailure: (error: Error) => void = showError,
): Promise<void> {
  useJoining.setState({ busy: true });
  await handOverKey().then(enter).then(forgetSdp, onFailure);
  useJoining.setState({ busy: false });
}

export const join = (command: Command): Promise<void> => attempt(() => request(command));

export function joinTyped(address: string): Promise<void> {
  const { sdp } = useJoining.getState();
  return join(sdp ? { type: 'join-sdp', file: sdp.file, address } : { type: 'join', address });
}

async function joinSdp(chosen: File): Promise<void> {
  const file = await readBase64(chosen, 'an SDP file', MAX_SDP_BYTES);
  if (!file) return;
  await attempt(
    () => request({ type: 'join-sdp', file }),
    (error) => {
      if (error.message.includes('no usable address'))
        useJoining.setState({ sdp: { name: chosen.name, file } });
      showError(error);
    },
  );
}

/** A small capture of a SIP call has m= lines too, but amid control bytes, which no text has. */
async function isSdp(file: File): Promise<boolean> {
  if (/\.sdp$/i.test(file.name)) return true;
  if (file.size > MAX_SDP_BYTES) return false;
  // Without its zero bytes, UTF-16 reads well enough.
  const text = (await file.text().catch(() => '')).replaceAll('\0', '');
  return /^\s*m=/im.test(text) && !/[^\P{Cc}\s]/u.test(text);
}

export async function openFile(file: File): Promise<void> {
  await ((await isSdp(file)) ? joinSdp(file) : attempt(() => openClip(file)));
}
