/** Who has which place on a wall. A pure state machine: sightings and the time go in, and seats come out. */

/** What is known of a source at one moment. */
export interface Sighting {
  readonly id: number;
  readonly name: string;
  readonly cname: string | undefined;
  readonly address: string;
  /** The group that it is heard in, as `address/port`. */
  readonly group: string;
  /** The feeds that name that group, as the user wrote them. */
  readonly feeds: readonly string[];
  readonly appearedMs: number;
  /** When its last packet came. */
  readonly heardMs: number;
  readonly isAlive: boolean;
}

export interface Seat {
  readonly pin?: { readonly slot: number; readonly who: string };
  /** Its source as last seen. Only a pinned seat can be without. */
  holder: Sighting | undefined;
  /** The holder has left the conference, or has timed out. */
  isGone: boolean;
}

/** A dead source that is not pinned keeps its place this long, so that it is missed, and can come back. */
export const LINGER_MS = 30_000;
/** A newcomer may be a seated sender that has restarted. This much silence from that one settles it. */
export const SUCCESSION_MS = 1000;

export const isAlive = ({ holder, isGone }: Seat): boolean => !isGone && (holder?.isAlive ?? false);

export const answersTo = (source: Sighting, who: string): boolean =>
  [source.cname, source.address, source.group, ...source.feeds].includes(who);

/** Many senders give no CNAME, and others only some seconds after their first packet. */
function isSameSender(a: Sighting, b: Sighting): boolean {
  return a.group === b.group && (a.cname && b.cname ? a.cname === b.cname : a.address === b.address);
}

export class Seating {
  /** By slot. */
  readonly pinned: readonly Seat[];
  /** In order of arrival. */
  others: Seat[] = [];

  constructor(
    pins: Readonly<Record<number, string>>,
    private readonly pinnedOnly: boolean,
  ) {
    this.pinned = Object.entries(pins).map(([slot, who]) => ({
      pin: { slot: Number(slot), who },
      holder: undefined,
      isGone: true,
    }));
  }

  update(sightings: readonly Sighting[], nowMs: number): void {
    const byId = new Map(sightings.map((source) => [source.id, source]));
    for (const seat of [...this.pinned, ...this.others]) {
      const source = seat.holder && !seat.isGone ? byId.get(seat.holder.id) : undefined;
      seat.holder = source ?? seat.holder;
      seat.isGone = !source;
    }
    const alive = sightings.filter((source) => source.isAlive);
    const awaited = this.fillPinned(alive, nowMs);
    if (!this.pinnedOnly) this.seatOthers(alive, awaited, nowMs);
    this.others = this.others.filter(
      (seat) => isAlive(seat) || nowMs - (seat.holder?.heardMs ?? 0) < LINGER_MS,
    );
  }

  /** Gives the newcomers that may be about to succeed a pinned source. */
  private fillPinned(alive: readonly Sighting[], nowMs: number): Set<Sighting> {
    const awaited = new Set<Sighting>();
    const take = (seat: Seat, suits: (source: Sighting) => boolean): void => {
      for (const source of alive) {
        if (!seat.pin || !answersTo(source, seat.pin.who) || !suits(source)) continue;
        if (this.pinned.some((other) => holds(other, source))) continue;
        const claim = claimOn(seat, source, nowMs);
        if (claim === 'soon') awaited.add(source);
        if (claim !== 'now') continue;
        this.others = this.others.filter((other) => !holds(other, source));
        Object.assign(seat, { holder: source, isGone: false });
      }
    };
    // Where a source answers to several pins, its own old seat comes first, and then the closest fit.
    for (const seat of this.pinned) take(seat, (source) => source.cname === seat.pin?.who);
    for (const seat of this.pinned)
      take(seat, (source) => !!seat.holder && isSameSender(seat.holder, source));
    for (const seat of this.pinned) take(seat, (source) => source.address === seat.pin?.who);
    for (const seat of this.pinned) take(seat, () => true);
    return awaited;
  }

  private seatOthers(alive: readonly Sighting[], awaited: ReadonlySet<Sighting>, nowMs: number): void {
    const seated = new Set([...this.pinned, ...this.others].map((seat) => !seat.isGone && seat.holder?.id));
    for (const source of alive) {
      if (seated.has(source.id) || awaited.has(source)) continue;
      const former = this.others.filter(({ holder }) => holder && isSameSender(holder, source));
      const seat = former.find((each) => claimOn(each, source, nowMs) === 'now');
      if (seat) Object.assign(seat, { holder: source, isGone: false });
      else if (!former.some((each) => claimOn(each, source, nowMs) === 'soon'))
        this.others.push({ holder: source, isGone: false });
    }
  }
}

const holds = (seat: Seat, source: Sighting): boolean => !seat.isGone && seat.holder?.id === source.id;

/** Whether a source that suits a seat can have it. Two that send at once are not one that has restarted. */
function claimOn(seat: Seat, source: Sighting, nowMs: number): 'now' | 'soon' | 'no' {
  if (!seat.holder || !isAlive(seat)) return 'now';
  if (seat.holder.heardMs >= source.appearedMs) return 'no';
  return nowMs - source.appearedMs >= SUCCESSION_MS ? 'now' : 'soon';
}
