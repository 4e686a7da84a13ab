/** Who has which place on a wall. A pure state machine: sightings and the time go in, and seats come out. */
import { Cameras } from './cameras.ts';
import type { CameraFeed, Sighting } from './sighting.ts';

export interface Seat {
  readonly pin?: { readonly slot: number; readonly who: string };
  /** Its source as last seen. Only a pinned seat or an RTSP camera's can be without. */
  holder: Sighting | undefined;
  /** The holder has left the conference, or has timed out. */
  isGone: boolean;
  /** Which of the cameras that answer to its pin it is for. */
  camera?: number;
  /** The holder has it as that camera's restart. */
  isInherited?: boolean;
  /** The RTSP camera that it is kept for. */
  feed?: CameraFeed;
}

/** A dead source that is not pinned keeps its place this long, so that it is missed, and can come back. */
export const LINGER_MS = 30_000;
/** A newcomer may be a seated sender that has restarted. This much silence from that one settles it. */
export const SUCCESSION_MS = 1000;

export const isAlive = ({ holder, isGone }: Seat): boolean => !isGone && (holder?.isAlive ?? false);

/** As it reads from a screen. */
const asShown = (name: string): string => name.normalize('NFKC').replace(/\s+/g, ' ').toLowerCase();

const isNamed = ({ name, address }: Sighting, who = ''): boolean =>
  name !== address && asShown(name) === asShown(who);

const isSender = (source: Sighting, who: string): boolean =>
  (!source.isSlides && (source.cname === who || source.address === who)) || isNamed(source, who);

export const isOfFeed = (source: Pick<Sighting, 'group' | 'feeds'>, feed: string): boolean =>
  source.group === feed || source.feeds.includes(feed);

export const answersTo = (source: Sighting, who: string): boolean =>
  (!source.isSlides && isOfFeed(source, who)) || isSender(source, who);

/** Many senders give no CNAME, and others only some seconds after their first packet. */
function isSameSender(a: Sighting, b: Sighting): boolean {
  return (
    a.group === b.group &&
    a.isSlides === b.isSlides &&
    (a.cname && b.cname ? a.cname === b.cname : a.address === b.address)
  );
}

export class Seating {
  /** By slot. */
  pinned: readonly Seat[] = [];
  /** In order of arrival. */
  others: Seat[] = [];
  private pinnedOnly = false;
  /** When each source was last heard whose restart has its seat. It seems alive a little longer, but needs no other. */
  private readonly succeeded = new Map<number, number>();
  /** By what is pinned. A pin on a feed has none, as it is for whoever sends there. */
  private cameras: ReadonlyMap<string | undefined, Cameras> = new Map();

  /** A pin that stays, or only moves to another slot, keeps its source. */
  pin(pins: Readonly<Record<number, string>>, pinnedOnly: boolean): void {
    const spare = this.pinned.filter(({ pin }) => pin && pins[pin.slot] !== pin.who);
    this.pinned = Object.entries(pins).map(([number, who]) => {
      const slot = Number(number);
      const same = this.pinned.find(({ pin }) => pin?.slot === slot && pin.who === who);
      if (same) return same;
      const index = spare.findIndex(({ pin }) => pin?.who === who);
      const moved = index < 0 ? undefined : spare.splice(index, 1)[0];
      return { holder: undefined, isGone: true, ...moved, pin: { slot, who } };
    });
    this.cameras = new Map(
      Object.values(pins).map((who) => [who, this.cameras.get(who) ?? new Cameras(who)]),
    );
    this.pinnedOnly = pinnedOnly;
    if (pinnedOnly) this.others = [];
  }

  update(sightings: readonly Sighting[], nowMs: number, feeds: readonly CameraFeed[] = []): void {
    const byId = new Map(sightings.map((source) => [source.id, source]));
    for (const seat of [...this.pinned, ...this.others]) {
      const source = seat.holder && !seat.isGone ? byId.get(seat.holder.id) : undefined;
      seat.holder = source ?? seat.holder;
      seat.isGone = !source;
    }
    this.others = this.others.filter(({ holder, isGone }) => !(isGone && holder?.isSlides));
    this.followCameras(sightings, nowMs);
    for (const [id, heardMs] of this.succeeded)
      if (byId.get(id)?.heardMs !== heardMs) this.succeeded.delete(id);
    const alive = sightings.filter((source) => source.isAlive);
    const awaited = this.fillPinned(alive, nowMs);
    this.keepSeatsFor(feeds, sightings);
    if (!this.pinnedOnly) this.seatOthers(alive, awaited, nowMs);
    this.others = this.others.filter(
      (seat) => seat.feed || isAlive(seat) || nowMs - (seat.holder?.heardMs ?? 0) < LINGER_MS,
    );
  }

  /** Each camera that no pin names has a seat, in the order given, whichever answers first. */
  private keepSeatsFor(feeds: readonly CameraFeed[], sightings: readonly Sighting[]): void {
    for (const seat of this.pinned) {
      const { pin: { who = '' } = {}, holder } = seat;
      seat.feed = feeds.find((feed) =>
        holder ? holder.group === feed.group : isOfFeed(feed, who) || asShown(feed.label) === asShown(who),
      );
    }
    const unpinned = this.pinnedOnly
      ? []
      : feeds.filter((feed) => !this.pinned.some((seat) => seat.feed === feed));
    const kept = unpinned.map((feed) => {
      const seat = this.others.find((each) => each.feed?.group === feed.group) ?? {
        holder: undefined,
        isGone: true,
      };
      const first = seat.isGone && sightings.find(({ group }) => group === feed.group);
      return Object.assign(seat, { feed }, first && { holder: first, isGone: false });
    });
    this.others = [...kept, ...this.others.filter(({ feed }) => !feed)];
  }

  private followCameras(sightings: readonly Sighting[], nowMs: number): void {
    for (const [who = '', cameras] of this.cameras)
      cameras.update(
        sightings.filter((source) => isSender(source, who)),
        nowMs,
      );
    for (const seat of this.pinned) {
      const cameras = this.cameras.get(seat.pin?.who);
      const camera = seat.holder && cameras?.cameraOf(seat.holder);
      if (camera === undefined || camera === seat.camera) continue;
      // What was taken for its camera's restart has proved to be another camera.
      const own = seat.isInherited && cameras?.streamOf(seat.camera);
      Object.assign(seat, own ? { holder: own, isGone: true } : { camera });
    }
  }

  /** Gives the newcomers that may be about to succeed a pinned source. */
  private fillPinned(alive: readonly Sighting[], nowMs: number): Set<Sighting> {
    const awaited = new Set<Sighting>();
    const take = (seat: Seat, suits: (source: Sighting) => boolean): void => {
      const cameras = this.cameras.get(seat.pin?.who);
      for (const source of alive) {
        if (!seat.pin || !suits(source) || !answersTo(source, seat.pin.who)) continue;
        if (awaited.has(source) || this.succeeded.has(source.id)) continue;
        if (this.pinned.some((other) => holds(other, source))) continue;
        const own = cameras?.streamOf(seat.camera);
        if (own?.address === source.address && own.id !== source.id) continue;
        const claim = claimOn(seat, source, nowMs);
        if (claim === 'soon') awaited.add(source);
        if (claim !== 'now') continue;
        this.others = this.others.filter((other) => !holds(other, source));
        this.handOver(seat, source);
        seat.camera = cameras?.cameraOf(source);
        seat.isInherited = own?.id === source.id;
      }
    };
    // Where a source answers to several pins, its own old seat comes first, and then the closest fit.
    for (const seat of this.pinned) take(seat, (source) => source.cname === seat.pin?.who);
    for (const seat of this.pinned) take(seat, (source) => isNamed(source, seat.pin?.who));
    for (const seat of this.pinned)
      take(seat, (source) => !!seat.holder && isSameSender(seat.holder, source));
    for (const seat of this.pinned) take(seat, (source) => source.address === seat.pin?.who);
    for (const seat of this.pinned) take(seat, () => true);
    return awaited;
  }

  private handOver(seat: Seat, source: Sighting): void {
    const { holder } = seat;
    if (holder && holder.heardMs < source.appearedMs) this.succeeded.set(holder.id, holder.heardMs);
    Object.assign(seat, { holder: source, isGone: false });
  }

  private seatOthers(alive: readonly Sighting[], awaited: ReadonlySet<Sighting>, nowMs: number): void {
    const seated = new Set([...this.pinned, ...this.others].map((seat) => !seat.isGone && seat.holder?.id));
    for (const source of alive) {
      if (seated.has(source.id) || awaited.has(source) || this.succeeded.has(source.id)) continue;
      const former = this.others.filter(({ holder }) => holder && isSameSender(holder, source));
      const seat = former.find((each) => claimOn(each, source, nowMs) === 'now');
      if (seat) this.handOver(seat, source);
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
