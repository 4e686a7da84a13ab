import type { Entry } from './wire.ts';

/** Of texts, and of hands. The ids of both fit one datagram. */
export const MAX_RECENT_ENTRIES = 100;

export const inOrder = (a: Entry, b: Entry): number => a.stamp - b.stamp || a.id - b.id;

/** The newest entries. Whoever has been given the same ones, in any order, keeps the same. */
export class RecentEntries {
  /** Oldest first. */
  all: Entry[] = [];

  /** With `oneEach`, a person's entry replaces their earlier one. */
  constructor(private readonly oneEach: boolean) {}

  /** An entry with a lower stamp would not be kept. */
  get floor(): number {
    return this.all.length < MAX_RECENT_ENTRIES ? 0 : this.all[0].stamp;
  }

  /** Whether it is new, and would be kept. */
  wants(entry: Entry): boolean {
    const { all, oneEach } = this;
    if (all.length === MAX_RECENT_ENTRIES && inOrder(entry, all[0]) < 0) return false;
    return !all.some(
      (kept) => kept.id === entry.id || (oneEach && kept.ssrc === entry.ssrc && inOrder(kept, entry) > 0),
    );
  }

  add(entry: Entry): void {
    const others = this.oneEach ? this.all.filter((kept) => kept.ssrc !== entry.ssrc) : this.all;
    this.all = [...others, entry].sort(inOrder).slice(-MAX_RECENT_ENTRIES);
  }
}
