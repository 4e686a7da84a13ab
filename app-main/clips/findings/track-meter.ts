import { namedFormat } from '../../../codecs/sound/formats.ts';
import type { SoundHint } from '../../../codecs/sound/types.ts';
import { hashedSsrc } from '../../../rtp/namesakes.ts';
import { STATIC_TYPES, VIDEO_CLOCK_HZ } from '../../../rtp/profile.ts';
import type { Arrival } from '../../../rtp/receive/arrival.ts';
import type { Finding, TimeSpan } from '../../api/playback.ts';
import { isSound, isVideo, type Track } from '../tracks.ts';
import { BurstMeter } from './bursts.ts';
import { ContinuityMeter } from './continuity.ts';
import { Episodes } from './episodes.ts';
import { FeedbackMeter, type RequestFigures } from './feedback.ts';
import { GapMeter } from './gaps.ts';
import { type JitterFigures, JitterSampler } from './jitter.ts';
import { SentSets } from './parameter-sets.ts';
import { sequenceFindings } from './sequence-findings.ts';
import { SequenceLedger } from './sequence-ledger.ts';
import { Series, sum } from './series.ts';
import { TransitMeter } from './transit.ts';
import { duration, finding, rounded, when, whole } from './words.ts';

export const OPENING_FRAMES = 64;
const USUAL_RATES_HZ = [8000, 16_000, 24_000, 32_000, 44_100, 48_000, VIDEO_CLOCK_HZ];

/** Of one SSRC to one address and port, as captured: before any repair. */
export interface NetworkFigures extends RequestFigures {
  readonly firstMs: number;
  readonly lastMs: number;
  /** Duplicates too. */
  readonly packets: number;
  readonly lost: number;
  readonly lossRuns: number;
  readonly longestLossRun: number;
  readonly reordered: number;
  readonly duplicates: number;
  readonly restarts: number;
  /** With RTP headers. */
  readonly kbps: number;
  /** Null where the timestamps' rate is unknown, or there are none. */
  readonly jitter: JitterFigures | null;
  readonly driftPpm: number | null;
  /** The buffer that its largest burst needs. */
  readonly burstBytes: number | null;
}

/** By its type or SDP, or else the usual rate that its timestamps keep. */
function clockRateOf(track: Track, soundHints: ReadonlyMap<number, SoundHint>): number | undefined {
  const { payloadType = -1, kind } = track.reader ?? {};
  if (kind === 'video') return VIDEO_CLOCK_HZ;
  const named = isSound(track) ? namedFormat(payloadType, soundHints.get(payloadType)) : undefined;
  const { ticks, firstMs, lastMs } = track.span;
  const keptHz = (1000 * ticks) / (lastMs - firstMs);
  return (
    named?.clockRateHz ??
    STATIC_TYPES[payloadType]?.[1] ??
    USUAL_RATES_HZ.find((rateHz) => Math.abs(keptHz / rateHz - 1) < 0.04)
  );
}

/** All that one track's packets show. */
export class TrackMeter {
  readonly feedback = new FeedbackMeter();
  readonly ledger: SequenceLedger;
  readonly byteSeries: Series;
  readonly sentSets: SentSets | undefined;
  readonly transit: TransitMeter | undefined;
  /** Lost packets that vic has restored from the capture's parity or retransmissions. */
  restored = 0;
  /** Those of them that came in a stream of their own, which only an examination applies. */
  private resentApart = 0;
  /** Packets that came after a NACK, and had not come before. */
  private resent = 0;
  readonly firstMs: number;
  lastMs: number;
  /** It is MPEG-TS straight in UDP, so its RTP headers are of our making. */
  readonly isBare: boolean;
  private readonly continuity: ContinuityMeter | undefined;
  /** The datagrams that its video's continuity counters show to be missing, and RTP's numbers do not. */
  private readonly videoBreaks = new Episodes();
  /** When its first frames began, by timestamp. They are made only later, all at once, when their format is known. */
  readonly openingTimesMs = new Map<number, number>();
  private packets = 0;
  private bytes = 0;
  private readonly hasFrozenTimestamps: boolean;
  private readonly jitter: JitterSampler | undefined;
  private readonly gaps: GapMeter | undefined;
  private readonly bursts: BurstMeter | undefined;

  /** The first packet has still to be pushed. Without `hasRealTimes`, the times of arrival prove nothing. */
  constructor(
    readonly track: Track,
    first: Arrival,
    capture: { firstMs: number; hasRealTimes: boolean; soundHints: ReadonlyMap<number, SoundHint> },
  ) {
    const { span, from, ssrc, packets } = track;
    const spanMs = span.lastMs - span.firstMs;
    const rateHz = clockRateOf(track, capture.soundHints);
    this.isBare = ssrc === hashedSsrc(`${from.address}/${from.port}`);
    if (this.isBare) this.continuity = new ContinuityMeter();
    this.hasFrozenTimestamps = span.ticks === 0 && spanMs > 1000 && track.reader?.kind === 'video';
    const ticksPerMs = rateHz && !this.isBare && !this.hasFrozenTimestamps ? rateHz / 1000 : undefined;
    this.firstMs = this.lastMs = first.atMs;
    this.byteSeries = new Series(first.atMs, sum);
    this.sentSets = track.layer === 0 ? SentSets.of(track.reader?.format?.name) : undefined;
    if (ticksPerMs) this.jitter = new JitterSampler(first.packet.timestamp, capture.firstMs, ticksPerMs);
    if (capture.hasRealTimes) {
      this.gaps = new GapMeter(first, ticksPerMs);
      this.bursts = new BurstMeter(packets / Math.max(spanMs, 1000));
      if (ticksPerMs) this.transit = new TransitMeter(first, ticksPerMs);
    }
    this.ledger = new SequenceLedger(first, (rateHz ?? VIDEO_CLOCK_HZ) / 1000, {
      onAdvance: (arrival, step) => {
        this.gaps?.push(arrival, step);
        this.transit?.push(arrival, step);
      },
      isInBurst: () => this.bursts?.isInBurst ?? false,
      wasAskedFor: (sequence) => this.feedback.takeAnswer(sequence, this.lastMs),
    });
  }

  /** `capturedMs` is its time in the file, whether or not that is real. */
  push(arrival: Arrival, capturedMs: number): void {
    const { packet, atMs, bytes } = arrival;
    this.lastMs = atMs;
    this.bytes += bytes;
    if (this.packets++ > 0) this.jitter?.push(packet.timestamp, packet.marker, capturedMs);
    if (this.openingTimesMs.size < OPENING_FRAMES && !this.openingTimesMs.has(packet.timestamp))
      this.openingTimesMs.set(packet.timestamp, atMs);
    if (this.feedback.awaits(packet.sequence) && this.ledger.lacks(packet.sequence, atMs)) {
      this.resent++;
      // A receiver may ask for a frame's last packet before a later one shows it to be missing.
      this.feedback.takeAnswer(packet.sequence, atMs);
    }
    this.ledger.push(arrival);
    this.bursts?.push(atMs, bytes);
    this.byteSeries.add(atMs, bytes);
    this.sentSets?.push(packet);
    this.continuity?.push(packet.payload, atMs);
  }

  /** Says whether it brings back a packet that was lacking. */
  takeRetransmission(sequence: number, atMs: number): boolean {
    const restores = this.feedback.awaits(sequence) && this.ledger.lacks(sequence, atMs);
    this.feedback.takeAnswer(sequence, atMs);
    this.restored += Number(restores);
    this.resentApart += Number(restores);
    return restores;
  }

  noteContinuityLoss(datagrams: number, atMs: number): void {
    this.videoBreaks.add(atMs, atMs, datagrams);
    this.ledger.lossSeries.add(atMs, datagrams);
  }

  finish(): void {
    const format = this.track.reader?.format;
    this.ledger.finish();
    this.transit?.finish();
    this.feedback.finish(this.lastMs, !!format && !format.startsAnywhere);
  }

  /** Where a frame may have been spoiled on its way. */
  get breaks(): TimeSpan[] {
    const { losses, reordered, restarts } = this.ledger;
    return [losses, reordered, restarts, this.videoBreaks].flatMap(({ spans }) => spans);
  }

  get figures(): NetworkFigures {
    const { firstMs, lastMs, packets, ledger } = this;
    const losses = this.isBare ? this.videoBreaks : ledger.losses;
    return {
      firstMs: rounded(firstMs),
      lastMs: rounded(lastMs),
      packets,
      lost: losses.total,
      lossRuns: losses.count,
      longestLossRun: losses.worst.amount,
      reordered: ledger.reordered.count,
      duplicates: ledger.duplicates.count,
      restarts: ledger.restarts.count,
      kbps: lastMs > firstMs ? rounded((8 * this.bytes) / (lastMs - firstMs), 1) : 0,
      jitter: this.jitter?.figures ?? null,
      driftPpm: this.transit?.driftPpm ?? null,
      burstBytes: this.bursts ? rounded(this.bursts.largest.queuedBytes) : null,
      ...this.feedback.figures,
    };
  }

  get findings(): Finding[] {
    const { ledger, gaps, track } = this;
    if (!isVideo(track) && !isSound(track)) return [];
    return [
      ...sequenceFindings(ledger, this.restored, this.resentApart),
      this.continuityFinding(),
      ...(gaps?.findings(isSound(track)) ?? []),
      ...(this.bursts?.findings(ledger.losses.spans) ?? []),
      ...(this.transit?.findings(gaps?.stalls.spans ?? [], ledger.losses.spans, isSound(track)) ?? []),
      this.hasFrozenTimestamps &&
        finding(
          'timestamps',
          true,
          [],
          `The RTP timestamps never advance in its ${duration(this.lastMs - this.firstMs)}, so a receiver that plays by them shows one frame, or all at once.`,
        ),
      ...this.feedback.findings(ledger.losses.total, ledger.reordered.count + this.resent),
    ].filter((each) => each !== false);
  }

  private continuityFinding(): Finding | false {
    const { videoBreaks } = this;
    const { count, spans } = this.continuity?.breaks.count ? this.continuity.breaks : videoBreaks;
    return (
      count > 0 &&
      finding(
        'loss',
        true,
        spans,
        `The transport stream's continuity counters break ${count > 1 ? `${whole(count)} times, ` : ''}${when(spans)}.`,
        this.isBare
          ? `Datagrams were lost or out of order${videoBreaks.total > 0 ? `, ${whole(videoBreaks.total)} at the least` : ''}; without RTP they cannot be counted exactly.`
          : 'No RTP packet is missing there, so it was damaged before it was put into RTP.',
      )
    );
  }
}
