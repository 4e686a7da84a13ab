import type { Count } from '../shared/counters.ts';
import type { Frame, Programme } from '../types.ts';
import { ProgrammeClock } from './programme-clock.ts';
import { BROADCAST_FRAMINGS, PesSoundReader } from './sound-reader.ts';
import { BUILDERS } from './stream-types.ts';
import type { ElementaryStream } from './tables.ts';
import type { TransportPacket } from './transport-packet.ts';
import { VideoReader } from './video-reader.ts';

/** As many as fit Ethernet, and so as many as a lost datagram is taken to have held. */
const PACKETS_IN_DATAGRAM = 7;

/** Reads one programme's video and sound, wherever its map moves them, on one clock. */
export class ProgrammeReader implements Programme {
  name = '';
  packets = 0;
  lost = 0;
  isScrambled = false;
  /** What has come since its last frame. */
  heldBytes = 0;
  video: (ElementaryStream & { readonly reader: VideoReader }) | undefined;
  sound: PesSoundReader | undefined;
  soundStream: ElementaryStream | undefined;
  private readonly clock: ProgrammeClock;

  constructor(
    readonly number: number,
    ticks: number,
    private readonly onFrame: (frame: Frame) => void,
    private readonly count: Count,
  ) {
    this.clock = new ProgrammeClock(ticks);
  }

  /** Says whether the video is elsewhere than it was. */
  follow(video: ElementaryStream): boolean {
    if (video.pid === this.video?.pid && video.streamType === this.video.streamType) return false;
    this.video?.reader.flush();
    this.open(video);
    return true;
  }

  /** Takes the first that we play. A description for the blind is only for when there is no other. */
  followSound(streams: readonly ElementaryStream[]): void {
    const playable = streams.filter(({ streamType }) => BROADCAST_FRAMINGS.has(streamType));
    const stream = playable.find(({ isCommentary }) => !isCommentary) ?? playable.at(0);
    if (stream?.pid === this.soundStream?.pid && stream?.streamType === this.soundStream?.streamType) return;
    const framing = stream && BROADCAST_FRAMINGS.get(stream.streamType);
    this.soundStream = stream;
    this.sound = framing && new PesSoundReader(framing(), this.clock);
  }

  /** Lets go of the frame in the making. */
  startAfresh(): void {
    if (this.video) this.open(this.video);
  }

  push(packet: TransportPacket): void {
    if (packet.pid !== this.video?.pid) {
      this.sound?.push(packet);
      return;
    }
    // A programme that is off air may still have its clock sent.
    if (packet.payload.length > 0) this.packets++;
    if (packet.unreadable === 'Scrambled') this.isScrambled = true;
    else this.heldBytes += packet.payload.length;
    this.video?.reader.push(packet);
  }

  private open({ pid, streamType }: ElementaryStream): void {
    const builder = BUILDERS.get(streamType)?.((frame) => this.deliver(frame), this.count);
    const noteMissing = (packets: number): void => {
      this.lost += Math.ceil(packets / PACKETS_IN_DATAGRAM);
    };
    const reader = builder && new VideoReader(builder, this.clock, this.count, noteMissing);
    this.video = reader && { pid, streamType, reader };
    this.heldBytes = 0;
  }

  private deliver(frame: Frame): void {
    this.heldBytes = 0;
    if (frame.intact) this.isScrambled = false;
    this.onFrame({ ...frame, ticks: this.clock.ticksOfFrame(frame.ticks), programme: this.number });
  }
}
