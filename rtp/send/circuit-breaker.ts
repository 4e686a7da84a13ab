import type { PathSample } from './path-reports.ts';

/** Three of RFC 3550's shortest intervals, which is what each of the RFC's rules comes to for two members. */
const TRIP_AFTER_MS = 15_000;
/** How many times a TCP flow's rate we may send at (section 4.3). */
const TCP_MULTIPLE = 10;
/** Each pause that follows a failed try is twice as long as the last, up to this. */
const LONGEST_PAUSE_MS = 32 * TRIP_AFTER_MS;

/** No reports; reports that show nothing arriving; or far more loss than the rate can justify. */
export type Trip = 'silence' | 'not-arriving' | 'congestion';

/**
 * Stops a unicast stream that is doing harm, or no good (RFC 8083). Only a receiver that has reported
 * on our packets can trip it: many players never send RTCP, and are there all the same.
 *
 * As section 4.5 asks, the stream starts again only on a sign that it may now succeed. A receiver that was
 * silent is heard again. One that went on reporting can give no sign, so it is tried ever more rarely.
 */
export class CircuitBreaker {
  trip: Trip | undefined;
  resumeMs = Infinity;
  private trippedMs = -Infinity;
  private pauseMs = TRIP_AFTER_MS;
  private confirmed: PathSample | undefined;
  /** When the first packet left that no report has confirmed. */
  private unconfirmedSinceMs: number | undefined;
  private heardMs = -Infinity;
  private period: { readonly first: PathSample; roundTripsMs: number; reports: number } | undefined;

  noteSent(nowMs: number): void {
    if (!this.confirmed || this.trip) return;
    this.unconfirmedSinceMs ??= nowMs;
    if (nowMs - this.unconfirmedSinceMs < TRIP_AFTER_MS) return;
    this.open(nowMs - this.heardMs < TRIP_AFTER_MS / 2 ? 'not-arriving' : 'silence', nowMs);
  }

  /** `isNew` is a receiver that was not there before: perhaps the old one, started afresh. */
  noteHeard(isNew: boolean, nowMs: number): void {
    if (this.trip === 'silence' || (this.trip && nowMs - this.heardMs >= TRIP_AFTER_MS))
      this.resumeMs = nowMs;
    else if (isNew && this.trip === 'not-arriving') this.resumeMs = nowMs;
    else if (isNew) this.hasten();
    this.heardMs = nowMs;
  }

  /** `sample` is absent if the report says nothing of our latest packets. */
  noteReport(sample: PathSample | undefined, roundTripMs: number, nowMs: number): void {
    if (this.trip || !sample || sample.index <= (this.confirmed?.index ?? 0)) return;
    this.confirmed = sample;
    this.unconfirmedSinceMs = undefined;
    this.period ??= { first: sample, roundTripsMs: 0, reports: 0 };
    this.period.roundTripsMs += roundTripMs;
    this.period.reports++;
    const { first, roundTripsMs, reports } = this.period;
    if (nowMs - first.atMs < TRIP_AFTER_MS) return;
    this.period = undefined;
    if (outrunsTcp(first, sample, roundTripsMs / reports)) this.open('congestion', nowMs);
    else this.pauseMs = TRIP_AFTER_MS;
  }

  /** The receiver has left, or we have stopped, and what follows is a new start. */
  disarm(): void {
    this.hasten();
    this.pauseMs = TRIP_AFTER_MS;
    this.confirmed = undefined;
    this.unconfirmedSinceMs = undefined;
    this.period = undefined;
  }

  advance(nowMs: number): void {
    if (nowMs < this.resumeMs) return;
    const hasGone = this.confirmed && nowMs - this.heardMs >= TRIP_AFTER_MS;
    this.trip = hasGone ? 'silence' : undefined;
    this.resumeMs = Infinity;
  }

  /** Even then, a pause lasts as long as it took to bring it on. */
  private hasten(): void {
    if (this.trip) this.resumeMs = Math.min(this.resumeMs, this.trippedMs + TRIP_AFTER_MS);
  }

  private open(trip: Trip, nowMs: number): void {
    this.trip = trip;
    this.trippedMs = nowMs;
    this.unconfirmedSinceMs = undefined;
    this.period = undefined;
    this.resumeMs = trip === 'silence' ? Infinity : nowMs + this.pauseMs;
    if (trip !== 'silence') this.pauseMs = Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
  }
}

/** By the simplified TCP throughput equation, in packets. */
function outrunsTcp(first: PathSample, last: PathSample, roundTripMs: number): boolean {
  const packets = last.index - first.index;
  const loss = Math.max(last.lost - first.lost, 0) / packets;
  const tcpPacketsPerMs = 1 / (roundTripMs * Math.sqrt((2 * loss) / 3));
  return packets / (last.atMs - first.atMs) > TCP_MULTIPLE * tcpPacketsPerMs;
}
