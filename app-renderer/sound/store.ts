import { create } from 'zustand';
import type { SoundMemberState } from '../../app-main/api/sound.ts';
import type { State } from '../../app-main/api/state.ts';

/** What only this page knows of the sound. */
export const usePageSound = create(() => ({
  /** It is the one page that plays, and that has the microphone. */
  plays: false,
  /** The browser plays nothing until the user has touched the page. */
  blocked: false,
  devices: [] as readonly MediaDeviceInfo[],
}));

/** In dBov, by SSRC. They are apart from the state, so that only the meters are drawn ten times a second. */
export const useLevels = create<Readonly<Record<string, number | undefined>>>(() => ({}));

type Index = Record<'source' | 'member', ReadonlyMap<number | null, SoundMemberState>>;
const indexes = new WeakMap<object, Index>();

/** The member of the sound session that belongs to a source, or to a member of the video session. */
export function voiceOf({ sound }: State, by: keyof Index, id: number): SoundMemberState | undefined {
  if (!sound) return undefined;
  const keyed = (key: keyof Index) =>
    new Map(Object.values(sound.members).map((voice) => [voice[key], voice]));
  const index = indexes.get(sound.members) ?? { source: keyed('source'), member: keyed('member') };
  indexes.set(sound.members, index);
  return index[by].get(id);
}

/** Without sound of its own, a source speaks from when a bus names it until it names another. */
export function isSpeaking(id: number, state: State): boolean {
  if (state.sources[id]?.content === 'slides') return false;
  if (state.sound && state.sources[id]?.self) return state.sound.speaking;
  return voiceOf(state, 'source', id)?.speaking ?? state.speaker === id;
}

export const soundOnlyMembers = ({ sound }: State): SoundMemberState[] =>
  Object.values(sound?.members ?? {}).filter(({ member }) => member === null);
