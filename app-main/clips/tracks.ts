/** Finds the RTP flows among whatever else was captured. */
import type { PayloadHint, PayloadReader } from '../../codecs/payload-reader.ts';
import type { Coding, SoundHint } from '../../codecs/sound/types.ts';
import type { Multiplex, Size } from '../../codecs/types.ts';
import { sequenceStep } from '../../rtp/packet.ts';
import { MP2T_PAYLOAD_TYPE } from '../../rtp/profile.ts';
import { isSameAddress } from '../../rtp/receive/arrival.ts';
import { isBroadcastParity, PARITY_PORT_STEPS, ristOriginalOf } from '../../rtp/repair/broadcast.ts';
import type { RtpPacket, TransportAddress } from '../../rtp/types.ts';
import type { Conference } from '../conference/conference.ts';
import { layerAddress } from '../transport/ip.ts';
import { offlineConference } from './offline-conference.ts';
import { SoundEvidence } from './sound-evidence.ts';
import { MAX_RESENT_AGE } from './track-repair.ts';

export const MAX_TRACKS = 4096;
export const MAX_REPAIRED_TRACKS = 64;
/** A format shows within a key frame's first packets, or from many of any others. */
const PACKETS_TO_JUDGE = 1000;

/** The packets of one SSRC to one address and port. */
export interface Track {
  readonly to: TransportAddress;
  /** Where its latest packet came from. */
  from: TransportAddress;
  readonly ssrc: number;
  /** The SSRC under which it is played: its own, unless another track has that too. */
  playedSsrc: number;
  layer: number;
  packets: number;
  readonly latest: { sequence: number; payloadType: number };
  /** The track whose lost packets it brings back. */
  repairs: Track | undefined;
  /** Undefined if it was not RTP after all. */
  reader: Pick<PayloadReader, 'kind' | 'format' | 'description' | 'payloadType'> | undefined;
  /** The numbers of a multiplex's programmes that are on air and in the clear at its start, in order. */
  programmes?: readonly number[];
  programmeNames?: ReadonlyMap<number, string>;
  /** Of its pictures, near its start. */
  size?: Size;
  /** The sound that it carries at its start, by programme; 0 where it is no multiplex. */
  ownSound?: ReadonlyMap<number, Coding | undefined>;
  /** How long it ran, by the capture's clock and by its own. */
  readonly span: { firstMs: number; lastMs: number; timestamp: number; ticks: number };
}

type Ends = Pick<Track, 'from' | 'to'>;

export const isVideo = ({ reader }: Track): boolean => reader?.kind === 'video' || reader?.kind === 'unknown';

export const isSound = ({ reader }: Track): boolean => reader?.kind === 'audio';

const keyOf = (to: TransportAddress, ssrc: number): string => `${ssrc} ${to.port} ${to.address}`;

export class Tracks {
  /** In order of appearance; complete after `settle`. */
  all: Track[] = [];
  private readonly byKey = new Map<string, Track>();
  /** To tracks of `byKey`, by address and then by SSRC and port. Spelling a key costs more than the rest of a packet. */
  private readonly shortcuts = new Map<string, Map<number, Track>>();
  private readonly sounds = new WeakMap<Track, SoundEvidence>();
  /** Those that another track repairs. */
  repaired = new Set<Track>();
  private judge: Conference | undefined;
  private serial = 0;
  private hasRefused = false;

  constructor(
    hints: ReadonlyMap<number, PayloadHint>,
    private readonly soundHints: ReadonlyMap<number, SoundHint>,
  ) {
    this.judge = offlineConference(1, { hints }, { onFrame() {} });
  }

  /** Some were left out, and not for want of room among what only looked like RTP. */
  get isOverLimit(): boolean {
    return this.hasRefused && this.all.length > MAX_TRACKS / 2;
  }

  find(to: TransportAddress, ssrc: number): Track | undefined {
    const tag = ssrc ^ (to.port << 16);
    const known = this.shortcuts.get(to.address)?.get(tag);
    if (known?.ssrc === ssrc) return known;
    const track = this.byKey.get(keyOf(to, ssrc));
    if (track) this.shortcuts.set(to.address, (this.shortcuts.get(to.address) ?? new Map()).set(tag, track));
    return track;
  }

  note(packet: RtpPacket, { from, to }: Ends, nowMs: number): void {
    const track = this.find(to, packet.ssrc) ?? this.add(packet, { from, to }, nowMs);
    if (!track) return;
    track.from = from;
    track.latest.sequence = packet.sequence;
    track.latest.payloadType = packet.payloadType;
    const { span } = track;
    span.ticks += (packet.timestamp - span.timestamp) | 0;
    span.timestamp = packet.timestamp;
    span.lastMs = nowMs;
    if (++track.packets > PACKETS_TO_JUDGE || !this.judge) return;
    if (!this.sounds.has(track)) this.sounds.set(track, new SoundEvidence(this.soundHints));
    this.sounds.get(track)?.note(packet, span.ticks);
    // Under a number of its own, two tracks with one SSRC are judged apart.
    const [session] = this.judge.sessions;
    session.receivePacket({ ...packet, ssrc: track.playedSsrc }, packet.payload.length, to, nowMs);
    if (this.judge.nextWakeMs() <= nowMs) session.advance(nowMs);
  }

  /** Drops what was not RTP, and tells layers from mere namesakes. */
  settle(nowMs: number): void {
    this.judge?.flush(nowMs);
    for (const [key, track] of this.byKey) {
      const stream = this.judge?.streams.get(track.playedSsrc);
      const { kind, format, description, payloadType, multiplex, sound: own } = stream?.reader ?? {};
      const sound = kind !== 'audio' && this.sounds.get(track)?.proven;
      // Retransmissions are the exception. So many are another stream, which happens to be numbered alike.
      if (track.repairs && payloadType === MP2T_PAYLOAD_TYPE && track.packets > track.repairs.packets / 2)
        track.repairs = undefined;
      track.programmes = multiplex && watchable(multiplex);
      track.programmeNames =
        multiplex && new Map([...multiplex.programmes].map(([number, { name }]) => [number, name]));
      track.size = stream?.size;
      const carriers = multiplex ? [...multiplex.programmes.values()] : [{ number: 0, sound: own }];
      track.ownSound = new Map(carriers.map(({ number, sound }) => [number, sound?.format]));
      if (track.repairs) track.reader = repairReader(track);
      else if (sound) track.reader = { kind: 'audio', format: undefined, description: sound, payloadType };
      else if (kind) track.reader = { kind, format, description: description ?? '', payloadType };
      else this.byKey.delete(key);
    }
    this.judge = undefined;
    this.shortcuts.clear();
    this.all = [...this.byKey.values()];
    this.repaired = new Set(this.all.flatMap(({ repairs }) => repairs ?? []));

    const owners = new Map<number, Track>();
    const rank = (track: Track): number => (track.reader?.kind === 'video' ? 0 : 0x10000) + track.to.port;
    for (const track of [...this.all].sort((a, b) => rank(a) - rank(b))) {
      const owner = owners.get(track.ssrc);
      track.layer = owner ? layerAbove(owner, track) : 0;
      track.playedSsrc = track.ssrc;
      if (owner && track.layer > 0) {
        track.reader = owner.reader;
        continue;
      }
      while (owners.has(track.playedSsrc)) track.playedSsrc = (track.playedSsrc + 1) >>> 0;
      owners.set(track.playedSsrc, track);
    }
  }

  private add(packet: RtpPacket, ends: Ends, nowMs: number): Track | undefined {
    const { ssrc, timestamp, sequence, payloadType } = packet;
    if (this.byKey.size >= MAX_TRACKS && this.serial++ % MAX_TRACKS === 0) {
      // Other traffic looks like RTP by chance, but seldom twice with one SSRC.
      for (const [key, { packets }] of this.byKey) if (packets === 1) this.byKey.delete(key);
      this.shortcuts.clear();
    }
    if (this.byKey.size >= MAX_TRACKS) {
      this.hasRefused = true;
      return undefined;
    }
    const span = { firstMs: nowMs, lastMs: nowMs, timestamp, ticks: 0 };
    const repairs =
      this.repaired.size < MAX_REPAIRED_TRACKS ? repairedBy(packet, ends, this.byKey) : undefined;
    if (repairs) this.repaired.add(repairs);
    const track = {
      ...ends,
      latest: { sequence, payloadType },
      repairs,
      ssrc,
      playedSsrc: ++this.serial,
      layer: 0,
      packets: 0,
      reader: undefined,
      span,
    };
    this.byKey.set(keyOf(ends.to, ssrc), track);
    return track;
  }
}

const watchable = ({ programmes }: Multiplex): number[] =>
  [...programmes.values()]
    .filter(({ packets, isScrambled }) => packets > 0 && !isScrambled)
    .map(({ number }) => number)
    .sort((a, b) => a - b);

function repairReader({ latest: { payloadType } }: Track): Track['reader'] {
  const description = payloadType === MP2T_PAYLOAD_TYPE ? 'RIST retransmissions' : 'SMPTE 2022-1 FEC';
  return { kind: 'repair', format: undefined, description, payloadType };
}

/** The transport stream that a new track repairs, if its first packet shows it to be RIST's or SMPTE 2022-1's. */
function repairedBy(
  packet: RtpPacket,
  { from, to }: Ends,
  tracks: ReadonlyMap<string, Track>,
): Track | undefined {
  const original = ristOriginalOf(packet);
  if (original) {
    const base = tracks.get(keyOf(to, original.ssrc));
    const age =
      base?.latest.payloadType === MP2T_PAYLOAD_TYPE
        ? sequenceStep(packet.sequence, base.latest.sequence)
        : -1;
    return base && isSameAddress(base.from, from) && age >= 0 && age < MAX_RESENT_AGE ? base : undefined;
  }
  if (!isBroadcastParity(packet)) return undefined;
  const fits = (base: Track): boolean =>
    base.latest.payloadType === MP2T_PAYLOAD_TYPE &&
    !base.repairs &&
    base.from.address === from.address &&
    base.to.address === to.address &&
    PARITY_PORT_STEPS.includes(to.port - base.to.port);
  return [...tracks.values()].filter(fits).at(-1);
}

/** 0 if `track` is no layer of `base`. */
function layerAbove(base: Track, { to }: Track): number {
  const layer = (to.port - base.to.port) / 2;
  if (!Number.isInteger(layer) || layer < 1 || layer >= (base.reader?.format?.encoding?.maxLayers ?? 1))
    return 0;
  return to.address === layerAddress(base.to, layer).address ? layer : 0;
}
