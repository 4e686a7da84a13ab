/** What the walls know of each source: who it is, whether it lives, and what its slot says. */
import type { Slot, SlotStatus } from '../api/wall.ts';
import type { Clock } from '../base/clock.ts';
import type { Connection } from '../conference/connection.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { WallSettings } from '../settings/wall-settings.ts';
import type { Feeds } from './feeds.ts';
import { Pulse } from './pulse.ts';
import { isAlive, type Seat } from './seating.ts';
import type { Sighting } from './sighting.ts';

export interface WatchedParts {
  readonly sources: Sources;
  readonly groups: { connectionOf(source: Source): Connection | undefined };
  groupOf(source: Source): string;
}

export class SourceWatch {
  private readonly pulses = new WeakMap<Source, Pulse>();
  /** Noted once, so that the state does not change with the rounding of two clocks. */
  private readonly lastHeardAtMs = new WeakMap<Seat, { heardMs: number; atMs: number }>();

  constructor(
    private readonly app: WatchedParts,
    private readonly feeds: Feeds,
    private readonly clock: Clock,
  ) {
    app.sources.on('frame', (source) => this.pulseOf(source).noteFrame(source.stream.lastPacketMs));
  }

  private pulseOf(source: Source): Pulse {
    let pulse = this.pulses.get(source);
    if (!pulse) {
      pulse = new Pulse();
      this.pulses.set(source, pulse);
    }
    return pulse;
  }

  sight(source: Source, nowMs: number): Sighting {
    const { id, title, appearedMs, decoded, stream } = source;
    const { sdes, ssrc, address } = stream.origin;
    const pulse = this.pulseOf(source);
    pulse.noteDecoded(decoded, nowMs);
    const group = this.app.groupOf(source);
    return {
      id,
      name: title,
      sdesName: stream.numberAmongProgrammes ? `programme ${stream.numberAmongProgrammes}` : sdes.name,
      cname: sdes.cname,
      ssrc,
      address: address.address,
      port: address.port,
      group,
      feeds: this.feeds.namesOf(this.app.groups.connectionOf(source)),
      isSlides: stream.content === 'slides',
      appearedMs,
      heardMs: stream.lastPacketMs,
      isAlive: pulse.isAlive(stream.lastPacketMs, nowMs),
    };
  }

  largeOf(seat: Seat | undefined): Source | undefined {
    return seat?.feed && this.app.sources.all.find(({ plan }) => plan.largeOf === seat.feed?.group);
  }

  /** An enlarged camera's small stream stays until its large one has a picture. */
  slotOf(seat: Seat, labels: WallSettings['labels'], nowMs: number, isEnlarged = false): Slot {
    const { pin, holder, isGone, feed } = seat;
    const large = isEnlarged ? this.largeOf(seat) : undefined;
    const showsLarge = large && this.sight(large, nowMs).isAlive && this.statusOf(large, nowMs) === 'live';
    const source = showsLarge ? large : isGone ? undefined : this.app.sources.find(holder?.id);
    const status =
      source && (showsLarge || isAlive(seat)) ? this.statusOf(source, nowMs) : holder ? 'lost' : 'absent';
    return {
      source: source?.id ?? null,
      name: (pin && labels[pin.slot]) ?? holder?.name ?? feed?.label ?? pin?.who ?? '',
      status,
      lostAtMs: holder && status === 'lost' ? this.timeOfDay(seat, holder.heardMs) : null,
      pinned: pin !== undefined,
      ...(feed?.trouble && status !== 'live' && { trouble: feed.trouble }),
      ...(status === 'undecodable' && source?.stream.programme?.isScrambled && { isScrambled: true }),
    };
  }

  private statusOf(source: Source, nowMs: number): SlotStatus {
    if (source.muted) return 'muted';
    const isRefused =
      source.stream.oversize || source.stream.problem || (source.lacksDecoder && source.claim.isProven);
    if (isRefused || !source.stream.reader.format || source.decoder?.problem) return 'undecodable';
    return this.pulseOf(source).hasFreshPicture(nowMs) ? 'live' : 'starting';
  }

  private timeOfDay(seat: Seat, heardMs: number): number {
    const noted = this.lastHeardAtMs.get(seat);
    if (noted?.heardMs === heardMs) return noted.atMs;
    const atMs = Math.round(this.clock.wallClockMs(heardMs));
    this.lastHeardAtMs.set(seat, { heardMs, atMs });
    return atMs;
  }
}
