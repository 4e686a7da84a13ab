/** What the user chooses or drops: an SDP file, a playlist or a clip. */
import { MAX_CLIP_FILES, MAX_PLAYLIST_BYTES, MAX_SDP_BYTES } from '../../app-main/api/limits.ts';
import { readBase64 } from '../files.ts';
import { openClip, request } from '../link/main-link.ts';
import { showError } from '../stores/toasts.ts';
import { attempt, join, useJoining } from './joining.ts';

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

async function joinPlaylist(chosen: File): Promise<void> {
  const file = await readBase64(chosen, 'a playlist', MAX_PLAYLIST_BYTES);
  if (file) await join({ type: 'join-playlist', file, name: chosen.name });
}

/** A small capture of a SIP call has m= lines too, but amid control bytes, which no text has. */
async function isSdp(file: File): Promise<boolean> {
  if (/\.sdp$/i.test(file.name)) return true;
  if (file.size > MAX_SDP_BYTES) return false;
  // Without its zero bytes, UTF-16 reads well enough.
  const text = (await file.text().catch(() => '')).replaceAll('\0', '');
  return /^\s*m=/im.test(text) && !/[^\P{Cc}\s]/u.test(text);
}

/** Several files are the parts of one clip. */
export async function openFile(...files: File[]): Promise<void> {
  if (files.length > MAX_CLIP_FILES) return showError(`A clip has at most ${MAX_CLIP_FILES} files.`);
  if (files.length === 1 && /\.m3u8?$/i.test(files[0].name)) return joinPlaylist(files[0]);
  const areSdp = await Promise.all(files.map(isSdp));
  if (files.length === 1 && areSdp[0]) return joinSdp(files[0]);
  if (areSdp.includes(true))
    return showError(`${files[areSdp.indexOf(true)].name} is an SDP file; open it by itself.`);
  // The first names the clip, and the parts of a dump add to its name.
  return attempt(() => openClip(files.sort((a, b) => a.name.length - b.name.length)));
}
