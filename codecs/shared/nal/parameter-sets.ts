import { splitUnits } from './annex-b.ts';
import type { ParameterSet, ReadUnit } from './types.ts';

/** Real sets have tens of bytes, or hundreds with scaling lists. */
export const MAX_SET_BYTES = 2048;
/** All are repeated with each key frame. Beyond this many, the longest unseen is forgotten. */
const MAX_SETS = 32;

/** The latest parameter set of each type and id. */
export class ParameterSets {
  private readonly bySlot = new Map<number, ReadUnit>();
  private sorted: readonly ReadUnit[] | undefined;

  keep({ kind, slot }: ParameterSet, data: Uint8Array): void {
    this.sorted = undefined;
    this.bySlot.delete(slot);
    this.bySlot.set(slot, { kind, data: new Uint8Array(data) });
    const [oldest] = this.bySlot.keys();
    if (this.bySlot.size > MAX_SETS) this.bySlot.delete(oldest);
  }

  /** In the order that a decoder needs. */
  all(): readonly ReadUnit[] {
    this.sorted ??= [...this.bySlot].sort(([a], [b]) => a - b).map(([, set]) => set);
    return this.sorted;
  }
}

/** The units in an SDP `sprop-` list. Cameras add quotes, start codes and entries that are not base64. */
export function readSprop(list = ''): Uint8Array[] {
  return list.split(',').flatMap((entry) => {
    try {
      const text = atob(entry.replace(/["=]/g, ''));
      return splitUnits(Uint8Array.from(text, (character) => character.charCodeAt(0)));
    } catch {
      return [];
    }
  });
}
