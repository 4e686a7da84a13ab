/** What a viewer saw of one source, as far as its frames tell without being decoded. */
import { type Frame, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import type { Finding, TimeSpan } from '../../api/playback.ts';
import { overlaps } from '../spans.ts';
import { Episodes } from './episodes.ts';
import { GAP, HELD_UP_MS, PAUSE_MS } from './gaps.ts';
import { MissingSets } from './parameter-sets.ts';
import { Series, sum, UsualInterval } from './series.ts';
import { clock, duration, finding, howLong, percent, rounded, when } from './words.ts';

const MAX_SIZES_LISTED = 16;
/** Longer than this is too long to wait for a picture, or for damage to end. */
const LONG_WAIT_MS = 5000;
const RARE_KEY_FRAMES_MS = 10_000;
/** Of each kind, the longest so many are kept for stills. */
const MOMENTS_KEPT = 3;
/** A still of damage is taken this far in, where it has spread and is not yet washed out. */
const DAMAGE_SHOWS_MS = 200;
/** Damage begins within this long of the loss that causes it. */
const LOSS_SHOWS_MS = 400;

const UNUSED_PARITY = 'This is without the FEC in the capture, so a receiver may have done better.';

export interface PictureFigures {
  /** Before the first frame at which a decoder can start. */
  readonly waitedMs: number;
  readonly frozenMs: number;
  readonly damagedMs: number;
  /** Null with fewer than two key frames. */
  readonly keyFrameIntervalMs: number | null;
  readonly longestWithoutKeyFrameMs: number;
}

/** A picture worth showing, and the key frame from which it is made. */
export interface Moment {
  readonly kind: 'whole' | 'damaged' | 'frozen';
  readonly atMs: number;
  readonly keyMs: number;
  readonly lastedMs: number;
}

interface Damage {
  readonly fromMs: number;
  readonly keyMs: number;
  /** Without the time for which it was frozen. */
  lastedMs: number;
  /** The latest frame that is fit for a still. */
  shownMs: number;
  /** An intra refresh has begun since, and is through when the next begins. */
  isRefreshing: boolean;
}

export class PictureMeter {
  keyFrames = 0;
  readonly keyFrameSeries: Series;
  readonly sizes = new Set<string>();
  readonly frozen = new Episodes(0);
  readonly damaged = new Episodes(0);
  moments: Moment[] = [];
  /** When there was first a picture. */
  shownMs: number | undefined;
  private readonly missingSets = new MissingSets();
  private readonly usual = new UsualInterval();
  private frames = 0;
  private lastMs: number;
  private newestTicks = -Infinity;
  private firstKeyMs = 0;
  private startFromMs = 0;
  private keyMs: number;
  private longestKeyless: TimeSpan;
  private damage: Damage | undefined;
  private isFrozenByFault = false;
  private endsDamaged = false;
  /** The longest that damage has waited for a key frame. */
  private longestUnmendedMs = 0;
  /** Its frames stand alone or renew the picture piece by piece, so none is a key frame to wait for. */
  private startsAnywhere = false;

  /** `startMs` is when its first packet came. */
  constructor(private readonly startMs: number) {
    this.lastMs = this.keyMs = startMs;
    this.longestKeyless = { fromMs: startMs, untilMs: startMs };
    this.keyFrameSeries = new Series(startMs, sum);
  }

  push(frame: Frame, arrivedMs: number, startsAnywhere: boolean): void {
    const { key, intact, afterLoss, size, ticks } = frame;
    const atMs = Math.max(arrivedMs, this.lastMs);
    const mediaMs = (ticks - this.newestTicks) / (VIDEO_CLOCK_HZ / 1000);
    if (this.shownMs !== undefined) this.passTime(atMs, mediaMs, afterLoss);
    if (this.frames++ > 0 && !afterLoss) this.usual.add(atMs - this.lastMs);
    this.lastMs = atMs;
    this.newestTicks = Math.max(this.newestTicks, ticks);
    this.startsAnywhere = startsAnywhere;
    this.missingSets.push(frame, atMs);
    if (size && this.sizes.size < MAX_SIZES_LISTED) this.sizes.add(`${size.width}x${size.height}`);
    // An intra refresh makes a whole picture only with the one before it.
    if (key) this.startFromMs = frame.gradual && this.keyFrames > 0 ? this.keyMs : atMs;
    if (key) this.noteKeyFrame(atMs);
    if (key || (startsAnywhere && intact)) this.shownMs ??= atMs;
    if (this.shownMs === undefined) return;

    const isWholeKey = key && intact && !frame.gradual;
    const isBroken = !intact || (afterLoss && !isWholeKey);
    if (isWholeKey || (!isBroken && (startsAnywhere || (key && this.damage?.isRefreshing))))
      this.endDamage(atMs);
    if (isBroken) {
      this.damage ??= { fromMs: atMs, keyMs: this.entryMs, lastedMs: 0, shownMs: atMs, isRefreshing: false };
      this.damage.isRefreshing = false;
    } else if (key && this.damage) {
      this.damage.isRefreshing = true;
    }
    if (!this.damage) this.noteWhole(atMs);
    else if (atMs - this.damage.fromMs <= DAMAGE_SHOWS_MS) this.damage.shownMs = atMs;
  }

  /** `endMs` is when its last packet came. */
  finish(endMs: number): void {
    this.endsDamaged = !!this.damage?.lastedMs;
    this.noteKeyless(endMs);
    this.endDamage(this.lastMs);
    const restMs = endMs - this.lastMs;
    if (
      this.shownMs !== undefined &&
      restMs >= Math.max(PAUSE_MS.fault, GAP.intervals * Math.min(this.usual.ms, 1000))
    )
      this.freeze(endMs, true);
    this.lastMs = Math.max(this.lastMs, endMs);
  }

  get figures(): PictureFigures {
    const { keyFrames, longestKeyless } = this;
    return {
      waitedMs: rounded((this.shownMs ?? this.lastMs) - this.startMs),
      frozenMs: rounded(this.frozen.total),
      damagedMs: rounded(this.damaged.total),
      keyFrameIntervalMs: keyFrames > 1 ? rounded((this.keyMs - this.firstKeyMs) / (keyFrames - 1)) : null,
      longestWithoutKeyFrameMs: rounded(longestKeyless.untilMs - longestKeyless.fromMs),
    };
  }

  /**
   * `breaks` are where packets were lost or too late, or the sender restarted. With `hasUnusedParity`,
   * a receiver may have mended what vic has not.
   */
  findings(breaks: readonly TimeSpan[], hasUnusedParity: boolean): Finding[] {
    const { frozen, damaged, shownMs, startMs } = this;
    const { waitedMs } = this.figures;
    const lifeMs = this.lastMs - startMs;
    // The first picture may have begun before the capture did.
    const unexplained = damaged.spans
      .filter(
        (span) =>
          span.fromMs > (shownMs ?? 0) + 1 &&
          ![...breaks, ...frozen.spans].some((each) => overlaps(span, each, LOSS_SHOWS_MS)),
      )
      .map(({ fromMs }) => ({ fromMs, untilMs: fromMs }));
    const waited = [{ fromMs: rounded(startMs), untilMs: rounded(startMs + waitedMs) }];
    return [
      this.frames > 0 &&
        !this.startsAnywhere &&
        (shownMs === undefined || waitedMs >= PAUSE_MS.note) &&
        finding(
          'no-picture',
          shownMs === undefined || waitedMs > LONG_WAIT_MS,
          waited,
          shownMs === undefined
            ? `There was no picture: in its ${duration(lifeMs)} it has no key frame that a decoder can start from.`
            : `There was no picture for the first ${duration(waitedMs)}, until a key frame came at ${clock(shownMs)}.`,
        ),
      frozen.count > 0 &&
        finding(
          'frozen',
          this.isFrozenByFault,
          frozen.spans,
          `The picture froze ${howLong(frozen)}.`,
          frozen.total > 0.05 * lifeMs && `That is ${percent(frozen.total, lifeMs)} of the time.`,
          hasUnusedParity && breaks.length > 0 && damaged.count === 0 && UNUSED_PARITY,
        ),
      damaged.count > 0 &&
        finding(
          'damaged',
          true,
          damaged.spans,
          `The picture was damaged ${howLong(damaged)}.`,
          damaged.total > 0.05 * lifeMs && `That is ${percent(damaged.total, lifeMs)} of the time.`,
          unexplained.length > 0 &&
            `No packet is missing ${when(unexplained)}: what was sent there is itself malformed or cut short.`,
          this.endsDamaged && !this.startsAnywhere && 'No key frame came to mend it before the end.',
          hasUnusedParity && UNUSED_PARITY,
        ),
      ...this.missingSets.findings(),
      this.spacingFinding(),
    ].filter((each) => each !== false);
  }

  /** From where a decoder must be fed, to show the present picture. */
  private get entryMs(): number {
    return this.startsAnywhere ? Math.max(this.keyMs, this.lastMs - RARE_KEY_FRAMES_MS) : this.startFromMs;
  }

  private spacingFinding(): Finding | false {
    const { longestWithoutKeyFrameMs: longestMs, keyFrameIntervalMs } = this.figures;
    const { fromMs, untilMs } = this.longestKeyless;
    const isFault = this.longestUnmendedMs > LONG_WAIT_MS;
    if (this.startsAnywhere || this.keyFrames === 0 || (longestMs <= RARE_KEY_FRAMES_MS && !isFault))
      return false;
    return finding(
      'key-frames',
      isFault,
      [],
      keyFrameIntervalMs === null
        ? `There was only one key frame, at ${clock(this.keyMs)}.`
        : `Key frames came every ${duration(keyFrameIntervalMs)} on average, and there was none from ${clock(fromMs)} to ${clock(untilMs)}.`,
      isFault
        ? 'That is why damage lasted so long: send them more often, or on request.'
        : `A receiver that joins or loses a packet may wait ${duration(longestMs)} for one, unless it can ask.`,
    );
  }

  /** The picture that was up has stood until `untilMs`. */
  private passTime(untilMs: number, mediaMs: number, afterLoss: boolean): void {
    const stoodMs = untilMs - this.lastMs;
    const isFault = afterLoss || stoodMs - mediaMs >= HELD_UP_MS;
    const leastMs = isFault ? GAP.ms : PAUSE_MS.note;
    if (
      stoodMs >= leastMs &&
      stoodMs >= (afterLoss ? 1.5 * Math.min(this.usual.ms, 1000) : GAP.intervals * this.usual.ms)
    )
      this.freeze(untilMs, isFault || stoodMs >= PAUSE_MS.fault);
    else if (this.damage) this.damage.lastedMs += stoodMs;
  }

  private freeze(untilMs: number, isFault: boolean): void {
    const lastedMs = untilMs - this.lastMs;
    this.frozen.add(this.lastMs, untilMs, lastedMs);
    this.isFrozenByFault ||= isFault;
    this.keep({ kind: 'frozen', atMs: this.lastMs, keyMs: this.entryMs, lastedMs });
  }

  private endDamage(untilMs: number): void {
    const { damage } = this;
    this.damage = undefined;
    // A frame that the capture's end cuts short was never seen.
    if (!damage?.lastedMs) return;
    this.damaged.add(damage.fromMs, untilMs, damage.lastedMs);
    this.keep({ kind: 'damaged', atMs: damage.shownMs, keyMs: damage.keyMs, lastedMs: damage.lastedMs });
  }

  /** A second in, a camera has found its exposure and an encoder its rate. */
  private noteWhole(atMs: number): void {
    const first = this.moments.find(({ kind }) => kind === 'whole');
    if (first && atMs - (this.shownMs ?? 0) > 1000) return;
    this.moments = this.moments.filter((moment) => moment !== first);
    this.keep({ kind: 'whole', atMs, keyMs: this.entryMs, lastedMs: 0 });
  }

  private keep(moment: Moment): void {
    const alike = [...this.moments.filter(({ kind }) => kind === moment.kind), moment];
    const [surplus] = alike.sort((a, b) => b.lastedMs - a.lastedMs).slice(MOMENTS_KEPT);
    this.moments = [...this.moments, moment].filter((each) => each !== surplus);
  }

  private noteKeyFrame(atMs: number): void {
    this.noteKeyless(atMs);
    if (this.keyFrames++ === 0) this.firstKeyMs = atMs;
    this.keyMs = atMs;
    this.keyFrameSeries.add(atMs, 1);
  }

  private noteKeyless(untilMs: number): void {
    const longest = this.longestKeyless;
    const unmendedMs = Math.min(this.damage?.lastedMs ?? 0, untilMs - this.keyMs);
    this.longestUnmendedMs = Math.max(this.longestUnmendedMs, unmendedMs);
    if (untilMs - this.keyMs > longest.untilMs - longest.fromMs)
      this.longestKeyless = { fromMs: this.keyMs, untilMs };
  }
}
