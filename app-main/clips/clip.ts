import { setImmediate as breathe } from 'node:timers/promises';
import type { PayloadHint } from '../../codecs/payload-reader.ts';
import type { SoundHint } from '../../codecs/sound/formats.ts';
import { VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import { readUint32 } from '../../rtp/bytes.ts';
import type { ClipDatagram } from '../../rtp/clip/types.ts';
import { buildRtp, isRtcp, parseRtp, RTP_HEADER_BYTES } from '../../rtp/packet.ts';
import { parseCompound } from '../../rtp/rtcp/compound.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import type { Key } from '../crypto/key.ts';
import type { Flow } from '../transport/transport.ts';
import { ClipFiles, type ClipPath, type FilesBookmark } from './clip-files.ts';
import { ClipNamesakes } from './clip-namesakes.ts';
import { MAX_REORDER_WAIT_MS } from './offline-conference.ts';
import { Presence } from './presence.ts';
import { withSsrc } from './rewrite.ts';
import { TrackRepair } from './track-repair.ts';
import { isVideo, MAX_TRACKS, type Track, Tracks } from './tracks.ts';
import { type UnwrapOptions, Unwrapper } from './unwrapper.ts';

const MAX_BOOKMARKS = 2048;
const DATAGRAMS_BETWEEN_BREATHS = 4096;
/** A longer step, or one back by more than a second, is a change of clock and not a pause. */
const LONGEST_GAP_MS = 3_600_000;
/** When the capture's clock and the video's own differ by this factor, the capture's is not real. */
const ABSURD_PACE = 4;
/** In the year 2286. A damaged time may be one that no `Date` can hold. */
const LATEST_START_MS = 1e13;

export const SRTP_CURE = 'Give --passphrase-file, or with --sdp the file that has its a=crypto line.';

export interface ClipOptions extends UnwrapOptions {
  readonly hints: ReadonlyMap<number, PayloadHint>;
  readonly program?: number;
  /** Where that is not its first file's. */
  readonly name?: string;
  /** For the user, on which files were taken. */
  readonly remark?: string;
  readonly soundHints: ReadonlyMap<number, SoundHint>;
  /** The key that came with it, even if the clip turned out to be in the clear. */
  readonly givenKey?: Key;
  readonly onProgress?: (fraction: number) => void;
}

export interface ClipPacket {
  /** Since the clip's start; it never goes back. */
  readonly offsetMs: number;
  /** As the file has it, in milliseconds since 1970. */
  readonly capturedMs?: number;
  readonly flow: Flow;
  readonly data: Uint8Array;
  readonly from: TransportAddress;
  readonly to: TransportAddress;
  /** Undefined for RTCP. */
  readonly track: Track | undefined;
  /** It was lost, and a repair packet has brought it back. */
  readonly isRestored?: true;
}

interface Clock {
  offsetMs: number;
  /** The latest reading of the clock that the clip goes by. */
  readingMs: number | undefined;
}

/** A vic's video and sound share an SSRC, so their RTCP is told apart by its port. */
export const isControlOf = (track: Track, { to }: ClipPacket): boolean =>
  to.address === track.to.address && to.port === track.to.port + 1;

/** A clip that has been looked through once: its flows are known, and it can be read from any time. */
export class Clip {
  durationMs = 0;
  datagrams = 0;
  hasControl = false;
  /** When the capture began, in milliseconds since 1970. */
  startMs: number | undefined;
  presence = new Presence();
  private found: Tracks;
  private namesakes = new ClipNamesakes();
  private readonly unwrapper: Unwrapper;
  private readonly repairs = new Map<Track, TrackRepair>();
  private restored: ClipPacket[] = [];
  private bookmarks: { readonly files: FilesBookmark; readonly clock: Clock }[] = [];
  private clock: Clock = { offsetMs: 0, readingMs: undefined };
  /** The track whose timestamps stand in for the capture's times. */
  timekeeper: Track | undefined;

  private constructor(
    readonly name: string,
    readonly files: ClipFiles,
    readonly options: ClipOptions,
  ) {
    this.found = new Tracks(options.hints, options.soundHints);
    this.unwrapper = new Unwrapper(options);
  }

  static async open(paths: readonly ClipPath[], options: ClipOptions): Promise<Clip> {
    const files = await ClipFiles.open(paths);
    const { hints, soundHints } = files.recordings ?? options;
    const keys = files.recordings && { key: undefined, givenKey: undefined };
    const clip = new Clip(options.name ?? paths[0].name, files, { ...options, ...keys, hints, soundHints });
    try {
      await clip.survey();
    } catch (error) {
      clip.close();
      throw error;
    }
    return clip;
  }

  /** A second reader, at the start. It is not to be closed, nor read once this one is. */
  fork(): Clip {
    const fork = new Clip(this.name, this.files.fork(), this.options);
    // It shares all that the survey found, and has only its place to itself.
    const { files, unwrapper, repairs, restored, clock } = fork;
    return Object.assign(fork, this, { files, unwrapper, repairs, restored, clock });
  }

  get tracks(): readonly Track[] {
    return this.found.all;
  }

  /** The base layers of everything that is or may be video, the busiest of known format first. */
  get videoTracks(): Track[] {
    const isKnown = ({ reader }: Track): number => Number(reader?.kind === 'video');
    const bases = this.tracks.filter((track) => isVideo(track) && track.layer === 0);
    return bases.sort((a, b) => isKnown(b) - isKnown(a) || b.packets - a.packets);
  }

  /** What a conference needs, to read it. */
  get reading(): Pick<ClipOptions, 'hints' | 'program'> & { minReorderWaitMs?: number } {
    const { hints, program } = this.options;
    return {
      hints,
      program,
      minReorderWaitMs: this.found.repaired.size > 0 ? MAX_REORDER_WAIT_MS : undefined,
    };
  }

  get lacksKey(): boolean {
    return this.unwrapper.lacksKey;
  }

  get warnings(): string[] {
    const { name, options, files, lacksKey, videoTracks } = this;
    const all = [...(options.remark ? [options.remark] : []), ...files.warnings];
    if (this.found.isOverLimit)
      all.push(`${name} has over ${MAX_TRACKS} streams; the later ones are left out.`);
    if (videoTracks.length === 0) return all;
    if (options.givenKey && !options.key) return [...all, `${name} is not encrypted.`];
    return lacksKey ? [...all, `${name} holds encrypted packets. ${SRTP_CURE}`] : all;
  }

  get layers(): number {
    return this.tracks.reduce((most, { layer }) => Math.max(most, layer + 1), 1);
  }

  /** The next RTCP packet, or RTP packet of a track. */
  next(): ClipPacket | undefined {
    const packet = this.restored.shift() ?? this.read();
    if (packet && !packet.isRestored && this.found.repaired.size > 0) this.repair(packet);
    return packet;
  }

  private repair({ track, data, from, offsetMs }: ClipPacket): void {
    const base = track?.repairs ?? track;
    if (!track || !base || !this.found.repaired.has(base)) return;
    const packet = parseRtp(data);
    if (typeof packet === 'string') return;
    const repair = this.repairs.get(base) ?? new TrackRepair(base.playedSsrc);
    this.repairs.set(base, repair);
    const restored = track.repairs
      ? repair.takeRepair({ ...packet, ssrc: track.ssrc }, offsetMs)
      : repair.takeOriginal(packet, offsetMs);
    if (!track.repairs) base.from = from;
    const common = { offsetMs, flow: 'data', from: base.from, to: base.to, track: base } as const;
    for (const each of restored)
      this.restored.push({ ...common, data: buildRtp({ ...each, ssrc: base.playedSsrc }), isRestored: true });
  }

  private read(): ClipPacket | undefined {
    for (let datagram = this.files.next(); datagram; datagram = this.files.next()) {
      const data = this.unwrap(datagram);
      const isControl = data !== undefined && isRtcp(data);
      const isData = data !== undefined && !isControl && data.length >= RTP_HEADER_BYTES;
      const track = data && isData ? this.found.find(datagram.to, readUint32(data, 8)) : undefined;
      if (!this.timekeeper) this.tick(datagram.timeMs);
      else if (data && track === this.timekeeper) this.tick(readUint32(data, 4) / (VIDEO_CLOCK_HZ / 1000));
      if (!data || !(track || isControl)) continue;
      return {
        offsetMs: this.clock.offsetMs,
        capturedMs: datagram.timeMs,
        flow: track ? 'data' : 'control',
        data: track ? withSsrc(data, track.playedSsrc) : data,
        from: datagram.from,
        to: datagram.to,
        track,
      };
    }
    return undefined;
  }

  /** Goes to a place at or before this time. */
  rewind(toMs = 0): void {
    const earlier = this.bookmarks.filter(({ clock }) => clock.offsetMs < toMs);
    const { files, clock } = earlier.at(-1) ?? this.bookmarks[0];
    this.files.restore(files);
    this.clock = { ...clock };
    this.repairs.clear();
    this.restored = [];
  }

  close(): void {
    this.files.close();
  }

  private tick(readingMs: number): void {
    const { clock } = this;
    const stepMs = readingMs - (clock.readingMs ?? readingMs);
    if (stepMs < 0 && stepMs > -1000) return;
    if (stepMs > 0 && stepMs < LONGEST_GAP_MS) clock.offsetMs += stepMs;
    clock.readingMs = readingMs;
  }

  private unwrap(datagram: ClipDatagram): Uint8Array | undefined {
    const data = this.unwrapper.unwrap(datagram);
    return data && this.namesakes.rename(data, datagram);
  }

  private findTracks(): Promise<void> {
    this.found = new Tracks(this.options.hints, this.options.soundHints);
    this.presence = new Presence();
    this.datagrams = 0;
    return this.index(() => {
      const datagram = this.files.next();
      if (!datagram) return false;
      this.datagrams++;
      if (datagram.timeMs >= 0 && datagram.timeMs < LATEST_START_MS) this.startMs ??= datagram.timeMs;
      this.tick(datagram.timeMs);
      const data = this.unwrap(datagram);
      const packet = data && !isRtcp(data) ? parseRtp(data) : 'runt';
      if (data && isRtcp(data)) this.noteControl(data, datagram.to);
      if (typeof packet === 'string') return true;
      const owner = this.found.find(datagram.to, packet.ssrc)?.from;
      if (owner) this.namesakes.note(packet, datagram, owner, this.clock.offsetMs);
      this.found.note(packet, datagram, this.clock.offsetMs);
      const track = this.found.find(datagram.to, packet.ssrc);
      if (track) this.presence.note(track, 'data', this.clock.offsetMs);
      return true;
    });
  }

  private async survey(): Promise<void> {
    await this.findTracks();
    // What a namesake sent before it was known for one has gone to another's track.
    if (this.namesakes.settle()) await this.findTracks();
    this.found.settle(this.durationMs);

    const [main] = this.videoTracks;
    if (main && hasAbsurdPace(main)) {
      this.timekeeper = main;
      this.presence = new Presence();
      await this.index(() => {
        const packet = this.next();
        if (packet?.track) this.presence.note(packet.track, 'data', packet.offsetMs);
        else if (packet) this.noteControl(packet.data, packet.to);
        return packet !== undefined;
      });
    }
  }

  private noteControl(datagram: Uint8Array, to: TransportAddress): void {
    const { isValid, ssrc, packets } = parseCompound(datagram);
    if (!isValid) return;
    this.hasControl = true;
    this.presence.describe(packets);
    const track = this.found.find({ ...to, port: to.port - 1 }, ssrc) ?? this.found.find(to, ssrc);
    const isBye = packets.some((packet) => packet.kind === 'bye' && packet.ssrcs.includes(ssrc));
    if (track) this.presence.note(track, isBye ? 'bye' : 'report', this.clock.offsetMs);
  }

  /** Reads to the end, leaving evenly spaced bookmarks, and goes back to the start. */
  private async index(step: () => boolean): Promise<void> {
    const mark = (): void => void this.bookmarks.push({ files: this.files.save(), clock: { ...this.clock } });
    this.bookmarks = [];
    mark();
    this.files.skim(true);
    let spacingMs = 1000;
    for (let count = 1; step(); count++) {
      if (this.clock.offsetMs >= this.bookmarks[this.bookmarks.length - 1].clock.offsetMs + spacingMs) mark();
      if (this.bookmarks.length > MAX_BOOKMARKS) {
        this.bookmarks = this.bookmarks.filter((_, index) => index % 2 === 0);
        spacingMs *= 2;
      }
      if (count % DATAGRAMS_BETWEEN_BREATHS > 0) continue;
      this.options.onProgress?.(this.files.progress);
      await breathe();
    }
    this.files.skim(false);
    this.durationMs = this.clock.offsetMs;
    this.rewind();
  }
}

/** Some tools write captures with made-up times. */
function hasAbsurdPace({ span, reader }: Track): boolean {
  const ownMs = span.ticks / (VIDEO_CLOCK_HZ / 1000);
  const pace = (span.lastMs - span.firstMs) / ownMs;
  const isJudgeable = reader?.kind === 'video' && ownMs > 500 && ownMs < LONGEST_GAP_MS;
  return isJudgeable && (pace > ABSURD_PACE || pace < 1 / ABSURD_PACE);
}
