import type { SoundPacket } from '../../codecs/sound/formats.ts';
import { monotonicMs, wallClockMs } from '../base/clock.ts';
import type { PlacedSound } from '../workers/media-protocol.ts';
import { Recording, type RecordingContext } from './recording.ts';
import { SoundAlignment } from './sound-alignment.ts';

/** A sender's sound often starts just before its video, which is not worth a file of its own. */
export const WAIT_FOR_VIDEO_MS = 1500;
/** Nor is what trails the video of a sender that leaves. */
const SHORTEST_MS = 500;
/** The shortest packets, for that wait. */
const MAX_HELD_PACKETS = WAIT_FOR_VIDEO_MS / 2.5;

/** The sound of someone who has no file of video to put it in. */
export class SoundRecording extends Recording {
  private readonly startedMs = monotonicMs();
  private readonly alignment = new SoundAlignment();
  private held: PlacedSound[] = [];

  constructor(
    context: RecordingContext,
    private readonly speaker: { readonly title: string },
  ) {
    super(context);
    this.alignment.noteFrame(0, this.startedMs);
  }

  protected get title(): string {
    return this.speaker.title;
  }

  push(packet: SoundPacket): void {
    const sound = this.alignment.place(packet, monotonicMs(), undefined);
    if (sound && this.held.push(sound) > MAX_HELD_PACKETS) this.held.shift();
    this.writeAfter(WAIT_FOR_VIDEO_MS);
  }

  override tick(): void {
    this.writeAfter(WAIT_FOR_VIDEO_MS);
    super.tick();
  }

  /** The video has come. */
  forgetHeld(): void {
    this.held = [];
  }

  override close(): Promise<void> {
    this.writeAfter(SHORTEST_MS);
    return super.close();
  }

  private writeAfter(waitMs: number): void {
    this.checkWriter();
    if (this.held.length === 0 || !this.canStart || monotonicMs() - this.startedMs < waitMs) return;
    const writer =
      this.writer ??
      this.openWriter({ startedAtMs: wallClockMs(this.startedMs), unseenFrames: 0, isSoundOnly: true });
    writer.hasSound = true;
    for (const sound of this.held.splice(0)) this.writeSound(sound);
  }
}
