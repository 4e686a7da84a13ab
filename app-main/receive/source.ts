import type { Format, Size } from '../../codecs/types.ts';
import { NO_ADJUSTMENT } from '../api/adjustment.ts';
import type { Placement } from '../api/state.ts';
import { displayText } from '../base/text.ts';
import { titleOf } from '../conference/member-title.ts';
import type { SessionPlan } from '../conference/plan.ts';
import type { Stream } from '../conference/stream.ts';
import type { DecoderReport } from '../workers/media-protocol.ts';
import { type Claim, PROOF_FRAMES } from './decoder-budget.ts';
import type { DecoderFeed } from './decoder-feed.ts';
import { counterReadings, type Reading, Sampler } from './sampler.ts';

/** A rate over less than this is mostly the first key frame. */
const SHORTEST_SAMPLE_MS = 500;

/** A sign that came and went each second would flicker. */
const POOR_FOR_SAMPLES = 4;

/** A BYE is acted on within moments, so one who goes after this much silence has timed out. */
const CUT_OFF_AFTER_MS = 5000;

/** What the user has chosen for a source, which passes to its sender's next. */
export type Choices = Pick<
  Source,
  'order' | 'muted' | 'adjustment' | 'chosenFormat' | 'onGpu' | 'lastViewerBounds'
>;

/** What its feed says of it. */
export type SourcePlan = Pick<SessionPlan, 'label' | 'isStandIn' | 'largeOf'>;

export interface Rates {
  readonly fps: number;
  readonly kbps: number;
  readonly packets: number;
  readonly missing: number;
}

/** A stream of video, with what the user chose for it and what its decoder has said. */
export class Source {
  /** The user has done something with it, so it is remembered when it goes. */
  isFollowed = false;
  muted = false;
  chosenFormat: Format | undefined;
  /** Null follows the preference. */
  onGpu: boolean | null = null;
  adjustment = NO_ADJUSTMENT;
  /** When the user took it off the list, which its next packet undoes. */
  dismissedMs: number | undefined;
  lastViewerBounds: Placement | undefined;
  decoded = 0;
  /** Someone wants its pictures, and it is not muted. */
  isWanted = false;
  /** Its pictures are wanted, but the limits leave it no decoder. */
  lacksDecoder = false;
  decoder: DecoderReport | undefined;
  /** Smoothed by `filterGain`; undefined until the first sample. */
  rates: Rates | undefined;
  readonly sampler: Sampler;
  private poorSamplesLeft = 0;
  private readonly decoderCounters: Record<string, number> = {};

  constructor(
    readonly id: number,
    readonly order: number,
    readonly stream: Stream,
    readonly feed: DecoderFeed,
    readonly appearedMs: number,
    readonly plan: SourcePlan = {},
  ) {
    this.sampler = new Sampler(Math.min(stream.firstPacketMs, appearedMs));
  }

  get title(): string {
    const { origin, programme, numberAmongProgrammes: number } = this.stream;
    const { label } = this.plan;
    const name = displayText(programme?.name);
    if (this.stream.content === 'slides') return `${titleOf(origin)} (slides)`;
    if (!number) return label ?? (name || titleOf(origin));
    // A feed's label cannot tell its programmes apart.
    return name && !label ? name : `${label ?? titleOf(origin)}, ${name || `programme ${number}`}`;
  }

  get choices(): Choices | undefined {
    const { order, muted, adjustment, chosenFormat, onGpu, lastViewerBounds } = this;
    return this.isFollowed ? { order, muted, adjustment, chosenFormat, onGpu, lastViewerBounds } : undefined;
  }

  isSameSenderAs({ stream: { origin } }: Source): boolean {
    const { sdes, address } = this.stream.origin;
    return (
      sdes.cname === origin.sdes.cname &&
      sdes.name === origin.sdes.name &&
      address.address === origin.address.address
    );
  }

  /** For one that is being removed: it did not say that it leaves. */
  isCutOff(nowMs: number): boolean {
    const { lastPacketMs, origin, self } = this.stream;
    return !self && nowMs - Math.max(lastPacketMs, origin.lastControlMs ?? 0) > CUT_OFF_AFTER_MS;
  }

  /** Undefined recognizes it again. */
  chooseFormat(format: Format | undefined): void {
    this.chosenFormat = format;
    this.stream.reader.override(format);
  }

  get size(): Size | undefined {
    return this.stream.size ?? this.decoder?.size;
  }

  get claim(): Claim {
    const { width = 0, height = 0 } = this.size ?? {};
    return {
      pixels: this.stream.oversize ? 0 : width * height,
      isProven: this.stream.frames >= PROOF_FRAMES,
    };
  }

  /** Width over height as shown. */
  get aspect(): number | undefined {
    const { size, decoder } = this;
    if (!size) return undefined;
    const isCurrent = decoder?.size?.width === size.width && decoder.size.height === size.height;
    return (isCurrent && decoder.aspect) || size.width / size.height;
  }

  get lossPercent(): number {
    const { packets = 0, missing = 0 } = this.rates ?? {};
    return missing > 0 ? (100 * missing) / (packets + missing) : 0;
  }

  /** Its picture has lately been damaged or held, in spite of any repair. */
  get isPoor(): boolean {
    return this.poorSamplesLeft > 0;
  }

  takeReport(report: DecoderReport): void {
    this.decoder = report;
    this.decoded += report.decoded;
    for (const [name, gain] of Object.entries(report.counters)) {
      this.decoderCounters[name] = (this.decoderCounters[name] ?? 0) + gain;
    }
  }

  sample(gains: { readonly filterGain: number; readonly statsFilter: number }, nowMs: number): void {
    if (nowMs - this.appearedMs < SHORTEST_SAMPLE_MS) return;
    this.sampler.sample(this.readings(), gains.statsFilter, nowMs);
    const isHarmed = ['Damaged-Frames', 'Held-Frames'].some((row) => this.sampler.latest(row) > 0);
    this.poorSamplesLeft = isHarmed ? POOR_FOR_SAMPLES : Math.max(this.poorSamplesLeft - 1, 0);
    const next = (rate: keyof Rates, row: string): number =>
      this.sampler.smooth(this.rates?.[rate], this.sampler.latest(row), gains.filterGain);
    this.rates = {
      fps: next('fps', 'Frames'),
      kbps: next('kbps', 'Kilobits'),
      packets: next('packets', 'Packets'),
      missing: next('missing', 'Missing'),
    };
  }

  private readings(): Reading[] {
    const { stream } = this;
    const { reception, badControl, repair, roundTripMs = repair?.roundTripMs } = stream.origin;
    // Some formats count them too, under a name of their own.
    const { 'Damaged-Frame': _, ...readerCounters } = stream.reader.counters;
    return [
      ...counterReadings('Network', {
        Kilobits: (stream.ownBytes * 8) / 1000,
        Frames: stream.frames,
        Packets: stream.total('packets'),
        Missing: stream.total('lost'),
        Repaired: stream.total('repaired'),
        'Packets-Asked': stream.total('packetsAsked'),
        'Key-Frames-Asked': stream.total('keyFramesAsked'),
        Misordered: stream.total('misordered'),
        Late: stream.total('late'),
        Dups: stream.total('duplicates'),
        Restarts: stream.total('restarts'),
        ...badControl,
      }),
      { group: 'Timing', name: 'Jitter (ms)', value: reception.jitterMs },
      { group: 'Timing', name: 'Playout delay (ms)', value: repair?.playoutDelayMs ?? 0 },
      ...(roundTripMs === undefined
        ? []
        : [{ group: 'Timing', name: 'Round trip (ms)', value: roundTripMs } as const]),
      ...counterReadings('Decoder', {
        Decoded: this.decoded,
        'Damaged-Frames': stream.damagedFrames,
        'Oversize-Frames': stream.oversizeFrames,
        'Held-Frames': stream.heldFrames,
        ...readerCounters,
        ...this.decoderCounters,
      }),
    ];
  }
}
