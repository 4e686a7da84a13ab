import type { Member } from '../member.ts';
import { quantile } from '../quantile.ts';
import { Path } from './path.ts';

/** The group slows down for a receiver that bears at least this part of what the median one does. */
const FOLLOWED_SHARE = 0.6;
/** A receiver counts for this long after its last report on us, or for three intervals in a large session. */
const PRESENCE_MS = 15_000;

/** Those who receive us, and the rate that suits them. */
export class Audience {
  /** The slowest receiver's that the group follows; Infinity if none has shown a limit. */
  kbps = Infinity;
  private leastFollowedKbps = 0;
  private readonly paths = new Map<Member, Path>();

  pathTo(member: Member): Path {
    const path = this.paths.get(member) ?? new Path();
    this.paths.set(member, path);
    return path;
  }

  roundTripMs(member: Member): number | undefined {
    return this.paths.get(member)?.roundTripMs ?? member.roundTripMs;
  }

  forget(member: Member): void {
    this.paths.delete(member);
  }

  /** Its link is too slow for what the others get, so repairs would only crowd it more. */
  isLeftBehind(member: Member): boolean {
    return (this.paths.get(member)?.kbps ?? Infinity) < this.leastFollowedKbps;
  }

  /** Chooses the rate, and gives the paths to the vics that are followed. */
  review(limitKbps: number, intervalMs: number, nowMs: number): Path[] {
    const presenceMs = Math.max(PRESENCE_MS, 3 * intervalMs);
    const present = [...this.paths].filter(([, { heardMs }]) => nowMs - heardMs < presenceMs);
    const rates = present.map(([, { kbps }]) => Math.min(kbps, limitKbps));
    this.leastFollowedKbps = FOLLOWED_SHARE * (quantile(rates, 0.5) ?? 0);
    const followed = present.filter(([member]) => !this.isLeftBehind(member));
    this.kbps = followed.reduce((least, [, { kbps }]) => Math.min(least, kbps), Infinity);
    return followed.flatMap(([{ isVic }, path]) => (isVic ? [path] : []));
  }
}
