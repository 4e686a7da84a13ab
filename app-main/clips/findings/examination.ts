/** Finds out what went wrong with each stream of a clip, in one reading and without decoding. */
import type { Frame } from '../../../codecs/types.ts';
import { parseRtp, RTP_HEADER_BYTES } from '../../../rtp/packet.ts';
import { VIDEO_CLOCK_HZ } from '../../../rtp/profile.ts';
import { unwrapRtx } from '../../../rtp/repair/rtx.ts';
import { parseCompound, type RtcpPacket } from '../../../rtp/rtcp/compound.ts';
import type { Request } from '../../../rtp/rtcp/feedback.ts';
import type { RtpPacket } from '../../../rtp/types.ts';
import type { Finding } from '../../api/playback.ts';
import type { Conference } from '../../conference/conference.ts';
import { titleOf } from '../../conference/member-title.ts';
import type { Stream } from '../../conference/stream.ts';
import type { StreamsListener } from '../../conference/streams.ts';
import type { Clip, ClipPacket } from '../clip.ts';
import { whyNoPictures } from '../explain.ts';
import { MAX_REORDER_WAIT_MS, offlineConference } from '../offline-conference.ts';
import { isSound, isVideo, type Track } from '../tracks.ts';
import { PictureMeter } from './picture.ts';
import { withoutSliceBody } from './slice-heads.ts';
import { OPENING_FRAMES, TrackMeter } from './track-meter.ts';
import { clock, duration, finding, rounded } from './words.ts';

/** A stream that ends this long before the capture does has stopped. */
const STOPPED_MS = 5000;
/** Of the streams with open NACKs, a retransmission is tried on the latest so many. */
const MAX_ASKED_TRACKS = 64;
/** RTCP is matched with at most so many tracks of one SSRC. */
const MAX_NAMESAKES = 16;

/** One source, or one track that is not video. */
export interface ExaminedStream {
  readonly title: string;
  /** Of a layered source, the base layer's. */
  readonly meter: TrackMeter;
  readonly video?: { readonly stream: Stream; readonly picture: PictureMeter };
  /** Faults come first. */
  readonly findings: readonly Finding[];
}

export const destinationOf = ({ to }: Track): string => `${to.address}/${to.port}`;

export const descriptionOf = ({ reader, latest }: Track): string =>
  reader?.description || `payload type ${reader?.payloadType ?? latest.payloadType}`;

export const isFault = ({ severity }: Finding): boolean => severity === 'fault';

export const hasFault = ({ findings }: Pick<ExaminedStream, 'findings'>): boolean => findings.some(isFault);

export class Examination {
  /** How many RTCP packets there were of each kind. */
  readonly rtcp: Record<string, number> = {};
  private readonly meters = new Map<Track, TrackMeter>();
  private readonly bySsrc = new Map<number, TrackMeter[]>();
  /** The layers of each source, by the SSRC under which it is played. */
  private readonly layers = new Map<number, TrackMeter[]>();
  private readonly videos = new Map<Stream, { meter: TrackMeter; picture: PictureMeter; lost: number }>();
  private readonly asked = new Set<TrackMeter>();

  /** Give it the packets that `take` asks for. */
  readonly conference: Conference;

  /** Unless it `decodes`, the frames that the listener gets may lack their data. */
  constructor(
    private readonly clip: Clip,
    private readonly decodes: boolean,
    listener?: StreamsListener,
  ) {
    // A packet that comes in the end is told as late, and not as damage too. Layers must stay in step, so cannot wait.
    const reading =
      clip.layers > 1 ? clip.reading : { ...clip.reading, minReorderWaitMs: MAX_REORDER_WAIT_MS };
    this.conference = offlineConference(clip.layers, reading, {
      ...listener,
      onSourceAdded: (stream) => {
        this.addSource(stream);
        listener?.onSourceAdded?.(stream);
      },
      onFrame: (stream, frame) => {
        this.takeFrame(stream, frame);
        listener?.onFrame(stream, frame);
      },
    });
  }

  /** Takes every packet. Says whether the conference has still to be given it. */
  take(clipPacket: ClipPacket): boolean {
    const { track, data, from, offsetMs, capturedMs = offsetMs } = clipPacket;
    if (!track) {
      const { isValid, packets } = parseCompound(data);
      for (const packet of packets) this.takeControl(packet, clipPacket);
      return isValid;
    }
    const packet = parseRtp(data);
    if (typeof packet === 'string') return isVideo(track);
    const arrival = { packet, bytes: data.length, from, atMs: offsetMs };
    let meter = this.meters.get(track);
    if (!meter) {
      const { timekeeper, options } = this.clip;
      const capture = { firstMs: capturedMs, hasRealTimes: !timekeeper, soundHints: options.soundHints };
      meter = this.enrol(new TrackMeter(track, arrival, capture));
    }
    if (clipPacket.isRestored) {
      meter.restored++;
      meter.feedback.takeAnswer(packet.sequence, offsetMs);
    } else {
      meter.push(arrival, capturedMs);
    }
    if (this.asked.size > 0 && track.reader?.kind !== 'video' && !isSound(track) && !track.repairs)
      this.takeRetransmission(packet, track, offsetMs);
    const reader = this.conference.streams.get(track.playedSsrc)?.reader;
    const head =
      this.decodes || packet.payloadType !== reader?.payloadType
        ? packet
        : withoutSliceBody(packet, reader.format?.name);
    if (head === packet || this.clip.layers > 1) return isVideo(track);
    const [session] = this.conference.sessions;
    if (session.nextWakeMs() <= offsetMs) session.advance(offsetMs);
    session.receivePacket(head, data.length, from, offsetMs);
    return false;
  }

  private addSource(stream: Stream): void {
    const meter = this.layers.get(stream.origin.ssrc)?.find(({ track }) => track.layer === 0);
    if (meter) this.videos.set(stream, { meter, picture: new PictureMeter(meter.firstMs), lost: 0 });
  }

  private takeFrame(stream: Stream, frame: Frame): void {
    const video = this.videos.get(stream);
    if (!video) return;
    const { meter, picture } = video;
    const atMs = this.timeOf(stream, frame);
    picture.push(frame, atMs, stream.reader.format?.startsAnywhere ?? false);
    if (frame.key) meter.feedback.takeKeyFrame(atMs, frame.intact ? meter.lastMs : atMs);
    if (stream.watch.lost > video.lost) meter.noteContinuityLoss(stream.watch.lost - video.lost, atMs);
    video.lost = stream.watch.lost;
  }

  /** When a frame that has just been made arrived. */
  timeOf(stream: Stream, frame: Frame): number {
    const meter = this.videos.get(stream)?.meter;
    // Packets that all bear one timestamp do not show where a frame begins.
    if (!meter || meter.track.span.ticks === 0) return meter?.lastMs ?? 0;
    const layers = this.layers.get(meter.track.playedSsrc) ?? [];
    if (!stream.programme && stream.frames <= OPENING_FRAMES) {
      const timestamp = (stream.firstTimestamp + frame.ticks) >>> 0;
      const openingMs = Math.min(
        ...layers.map(({ openingTimesMs }) => openingTimesMs.get(timestamp) ?? Infinity),
      );
      if (openingMs < Infinity) return openingMs;
    }
    // A frame may have no packet in the base layer.
    return layers.length > 1 ? stream.lastPacketMs : stream.arrivalOf(frame);
  }

  /** Call it once, at the end. The sources come first, in order of appearance. */
  finish(): ExaminedStream[] {
    for (const meter of this.meters.values()) meter.finish();
    const sources = [...this.videos].map(([stream, { meter, picture }]): ExaminedStream => {
      picture.finish(meter.lastMs);
      const { name, number } = stream.programme ?? {};
      const programme = stream.numberAmongProgrammes
        ? ` (programme ${number}${name ? `, ${name}` : ''})`
        : '';
      const what = stream.reader.format ? `${stream.reader.format.label} video` : descriptionOf(meter.track);
      return {
        title: `${what}${programme} from ${titleOf(stream.origin)} to ${destinationOf(meter.track)}`,
        meter,
        video: { stream, picture },
        findings: this.sorted(meter, this.sourceFindings(stream, meter, picture)),
      };
    });
    const others = [...this.meters.values()].filter(({ track }) => !isVideo(track));
    return [
      ...sources,
      ...others.map((meter) => ({
        title: `${descriptionOf(meter.track)} to ${destinationOf(meter.track)}`,
        meter,
        findings: this.sorted(meter, meter.findings),
      })),
    ];
  }

  private enrol(meter: TrackMeter): TrackMeter {
    const { track } = meter;
    this.meters.set(track, meter);
    this.bySsrc.set(track.ssrc, [...(this.bySsrc.get(track.ssrc) ?? []), meter].slice(0, MAX_NAMESAKES));
    if (isVideo(track))
      this.layers.set(track.playedSsrc, [...(this.layers.get(track.playedSsrc) ?? []), meter]);
    return meter;
  }

  private takeControl(packet: RtcpPacket, clipPacket: ClipPacket): void {
    const { offsetMs, from } = clipPacket;
    this.rtcp[packet.kind] = (this.rtcp[packet.kind] ?? 0) + 1;
    if (packet.kind === 'feedback') {
      for (const request of packet.requests) {
        const meter = this.subjectOf(request.mediaSsrc, clipPacket);
        if (!meter) continue;
        meter.feedback.takeRequest(this.judgeable(request, meter, offsetMs), offsetMs);
        if (request.type === 'nack' && this.asked.size < MAX_ASKED_TRACKS) this.asked.add(meter);
      }
    } else if ('blocks' in packet) {
      for (const block of packet.blocks)
        this.subjectOf(block.ssrc, clipPacket)?.feedback.takeReport(
          packet.ssrc,
          from.address,
          block,
          offsetMs,
        );
    }
  }

  /** vic's dumps have only the retransmissions that their writer needed, so other members' NACKs cannot be judged. */
  private judgeable(request: Request, { ledger }: TrackMeter, nowMs: number): Request {
    if (request.type !== 'nack' || this.clip.files.kind !== 'rtpdump') return request;
    return {
      ...request,
      sequences: request.sequences.filter((sequence) => ledger.lacks(sequence, nowMs)),
    };
  }

  /** Sound, video, layers and a relay's two legs may share an SSRC. RTCP goes to a track's group, or comes from its receiver. */
  private subjectOf(ssrc: number, { from, to }: ClipPacket): TrackMeter | undefined {
    const all = this.bySsrc.get(ssrc) ?? [];
    if (all.length < 2) return all[0];
    const isAt = ({ track }: TrackMeter, { address, port }: ClipPacket['to']): boolean =>
      address === track.to.address && (port === track.to.port || port === track.to.port + 1);
    return all.find((meter) => isAt(meter, to)) ?? all.find((meter) => isAt(meter, from));
  }

  /**
   * One in a stream of its own (RFC 4588) shares the port or the SSRC, or goes to the control port as vic's do.
   * It begins with the number that was asked for.
   */
  private takeRetransmission(packet: RtpPacket, track: Track, atMs: number): void {
    for (const meter of this.asked) {
      const { from, to, ssrc, playedSsrc, layer, reader } = meter.track;
      const isSameWay =
        from.address === track.from.address &&
        to.address === track.to.address &&
        ([to.port, to.port + 1].includes(track.to.port) || ssrc === track.ssrc);
      if (!meter.feedback.hasNacks) this.asked.delete(meter);
      const original =
        isSameWay && meter.track !== track && unwrapRtx(packet, playedSsrc, reader?.payloadType ?? 0);
      if (!original || !meter.takeRetransmission(original.sequence, atMs) || !isVideo(meter.track)) continue;
      const bytes = RTP_HEADER_BYTES + original.payload.length;
      this.conference.sessions[layer].receivePacket(original, bytes, from, atMs);
    }
  }

  private sourceFindings(stream: Stream, meter: TrackMeter, picture: PictureMeter): Finding[] {
    const isUnread = stream.frames === 0 || !!stream.oversize || !!stream.problem;
    const why = isUnread ? whyNoPictures(stream, picture.keyFrames) : undefined;
    const upper = (this.layers.get(stream.origin.ssrc) ?? []).filter((layer) => layer !== meter);
    // A new page takes most of a second to leave. Only loss would show that a link has a part in it.
    const isSlowByDesign =
      this.clip.presence.senderOf(meter.track).content === 'slides' && meter.ledger.losses.total === 0;
    return [
      ...(why
        ? [finding('no-picture', !!stream.reader.format, [], why)]
        : picture.findings(
            [meter, ...upper].flatMap(({ breaks }) => breaks),
            this.hasUnusedParity(meter),
          )),
      ...meter.findings.filter(({ kind }) => kind !== 'delay' || !isSlowByDesign),
      ...upper.flatMap(({ track, findings }) =>
        findings.map((each) => ({ ...each, text: `Layer ${track.layer}: ${each.text}` })),
      ),
      ...(meter.sentSets?.findings(picture.keyFrames) ?? []),
    ];
  }

  /** Only a transport stream's parity is applied to a clip. */
  private hasUnusedParity({ track }: TrackMeter): boolean {
    const isItsParity = (other: Track): boolean =>
      !other.repairs &&
      other.to.address === track.to.address &&
      other.from.address === track.from.address &&
      /FEC/i.test(other.reader?.description ?? '');
    return this.clip.tracks.some(isItsParity);
  }

  private sorted(meter: TrackMeter, findings: readonly Finding[]): Finding[] {
    const all = [...findings, ...this.captureFindings(meter)];
    return [...all.filter(isFault), ...all.filter((each) => !isFault(each))];
  }

  private captureFindings({ track, lastMs, figures }: TrackMeter): Finding[] {
    const { timekeeper, durationMs, presence } = this.clip;
    const { ticks, firstMs: capturedFromMs, lastMs: capturedUntilMs } = track.span;
    const hasStopped =
      isVideo(track) &&
      !timekeeper &&
      // The reading may have been stopped instead.
      figures.packets >= track.packets &&
      durationMs - lastMs > STOPPED_MS &&
      !presence.staysOf(track).at(-1)?.hasSaidBye;
    return [
      track === timekeeper &&
        finding(
          'timestamps',
          false,
          [],
          `Its timestamps span ${duration((1000 * ticks) / VIDEO_CLOCK_HZ)} and its times in the capture ${duration(capturedUntilMs - capturedFromMs)},`,
          "so either those times are made up, or the sender's clock is not 90 kHz.",
          'Times here go by the timestamps, and stalls, bursts and drift are not judged.',
        ),
      hasStopped &&
        finding(
          'stop',
          false,
          [{ fromMs: rounded(lastMs), untilMs: rounded(lastMs) }],
          `It stopped at ${clock(lastMs)} with no BYE, ${duration(durationMs - lastMs)} before the capture ends.`,
        ),
    ].filter((each) => each !== false);
  }
}
