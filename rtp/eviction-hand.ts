/** How many entries one search looks at, so that a flood costs little. */
const TRIES = 16;

/** Goes round a full table in search of an entry to evict. Each search starts where the last ended. */
export class EvictionHand<Entry> {
  private hand: Iterator<Entry, undefined> | undefined;

  constructor(private readonly entries: () => Iterator<Entry, undefined>) {}

  find(isEvictable: (entry: Entry) => boolean): Entry | undefined {
    for (let tries = 0; tries < TRIES; tries++) {
      this.hand ??= this.entries();
      const entry = this.hand.next().value;
      if (entry === undefined) this.rest();
      else if (isEvictable(entry)) return entry;
    }
    return undefined;
  }

  /** Call it now and then: an idle iterator keeps every outgrown version of its map alive. */
  rest(): void {
    this.hand = undefined;
  }
}
