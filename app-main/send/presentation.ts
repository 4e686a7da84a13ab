import { h264 } from '../../codecs/h264/format.ts';
import type { EncodedFrame, Format } from '../../codecs/types.ts';
import { SLIDES_STREAM } from '../../rtp/local-source.ts';
import { MAX_SCREEN_FPS, type PresentationState } from '../api/meeting.ts';
import type { Device } from '../api/state.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import { type Notices, SideNotices } from '../base/notices.ts';
import type { Connection } from '../conference/connection.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import { isStillFrame, type SendSettings } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { SharedSoundKind } from '../workers/sound-protocol.ts';
import { asAgreed } from './agreed-video.ts';
import type { Devices } from './devices.ts';
import { Sender } from './sender.ts';
import { h264ForSlides } from './slides-format.ts';

/** Of the rate, while the camera is on too. Slides that change take more than the usual to reach `READABLE_KBPS`. */
const SLIDES_SHARE = { usual: 2 / 3, most: 0.8, still: 0.1 };
const READABLE_KBPS = 300;
const STILL_AFTER_MS = 1500;
/** A vic asks for a key frame when it needs one. Others wait for this, or for the next page. */
const KEY_FRAME_PERIOD_MS = { amongVics: 120_000, amongOthers: 30_000 };

const changingShare = (kbps: number): number =>
  Math.min(Math.max(READABLE_KBPS / kbps, SLIDES_SHARE.usual), SLIDES_SHARE.most);

interface PresentationParts {
  readonly worker: MediaWorker;
  readonly settings: Settings;
  readonly devices: Devices;
  readonly notices: Notices;
  readonly options: Options;
  readonly connection: Connection | undefined;
  /** The camera's. */
  readonly sender: Sender;
  readonly sound: {
    readonly isOn: boolean;
    start(): Promise<void>;
    readonly microphone: {
      share(what: SharedSoundKind | undefined): void;
      addSoundtrack(samples: Float32Array, atMs: number): void;
    };
  };
}

/** Our slides: a second stream beside the camera's, within the same rate. */
export class Presentation {
  readonly sender: Sender;
  private current:
    | { readonly id: number; readonly label: string; readonly withComputerSound: boolean }
    | undefined;
  private presentations = 0;
  private hasSoundtrack = false;
  private sharedSound: SharedSoundKind | undefined;
  private changedMs = -Infinity;
  private demand: 'none' | 'still' | 'changing' = 'none';
  private lastFormat: Format | undefined;

  constructor(private readonly app: PresentationParts) {
    const { worker, settings, devices, notices, options } = app;
    this.sender = new Sender(SLIDES_STREAM, worker, settings, devices, new SideNotices(notices, '-slides'), {
      options,
      hasOverlay: () => false,
      shape: (wanted) => this.shapeSlides(wanted),
      shapeCapture: (wanted) => ({ ...wanted, input: undefined, controls: {}, withSound: true }),
      labelled: (format, frame) => this.labelled(format, frame),
    });
    this.sender.on('changed', () => this.follow());
    worker.onStream(SLIDES_STREAM, 'soundtrack', ({ samples, atMs }) => {
      this.hasSoundtrack = true;
      this.follow();
      app.sound.microphone.addSoundtrack(samples, atMs);
    });
    worker.onStream(SLIDES_STREAM, 'encoded', ({ frame }) => {
      if (!isStillFrame(frame)) this.changedMs = monotonicMs();
      this.follow();
    });
  }

  get state(): PresentationState | null {
    const { current, sender, sharedSound } = this;
    if (!current || !sender.transmitting) return null;
    return { id: current.id, source: sender.device.id, label: current.label, sound: sharedSound ?? null };
  }

  /** As they go on the wire. Undefined while there are no slides. */
  get format(): Format | undefined {
    return this.sender.transmitting ? this.lastFormat : undefined;
  }

  /** Throws if nothing can be sent now. */
  start(device: Device, { label = device.label, withComputerSound = false } = {}): void {
    this.sender.check();
    if (!this.app.connection?.takesSlides)
      throw new Failure(
        "The other side takes one video; choose the slides as your device, in the camera's place.",
      );
    this.current = { id: ++this.presentations, label, withComputerSound };
    this.changedMs = monotonicMs();
    this.hasSoundtrack = false;
    this.sender.share(device);
    this.sender.transmit();
  }

  stop(): void {
    if (this.sender.transmitting) this.sender.release();
  }

  /** What the slides leave of the user's settings. */
  shapeCamera(wanted: SendSettings): SendSettings {
    const taken = { none: 0, still: SLIDES_SHARE.still, changing: changingShare(wanted.kbps) }[this.demand];
    return { ...wanted, kbps: wanted.kbps * (1 - taken) };
  }

  /** Call it every second. Who is there, and whether the camera is on, may have changed. */
  tick(nowMs: number): void {
    this.sender.tick(nowMs);
    if (this.sender.transmitting) this.sender.update();
  }

  private shapeSlides(wanted: SendSettings): SendSettings {
    const { worker, sender: camera, connection, settings } = this.app;
    // Only H.264 is tuned for text. A call may have agreed on a lesser profile of it, or not on it at all.
    const canH264 = worker.formats?.includes('h264') && asAgreed(h264, connection?.plan.agreement);
    const format = canH264 && !wanted.format.startsWith('h264/') ? 'h264' : wanted.format;
    const areAllVics = [...(connection?.conference.members.values() ?? [])].every(({ isVic }) => isVic);
    const isScreen = ['screen', 'page'].includes(this.sender.device.kind);
    return {
      ...wanted,
      format,
      isSlides: true,
      size: undefined,
      layers: 1,
      fps: isScreen ? MAX_SCREEN_FPS : 30,
      kbps: wanted.kbps * (camera.transmitting ? changingShare(wanted.kbps) : 1),
      keyFramePeriodMs:
        settings.resources.keyFramePeriod === undefined
          ? KEY_FRAME_PERIOD_MS[areAllVics ? 'amongVics' : 'amongOthers']
          : wanted.keyFramePeriodMs,
    };
  }

  /** A receiver takes another payload type for another stream, which must begin with a key frame. */
  private labelled(format: Format, { key }: EncodedFrame): Format {
    const { connection } = this.app;
    if (format !== h264 || !connection) this.lastFormat = format;
    else if (key) this.lastFormat = h264ForSlides(connection.plan, connection.conference.members.values());
    return this.lastFormat ?? format;
  }

  private shareSound(what: SharedSoundKind | undefined): void {
    const { sound, options, notices } = this.app;
    this.sharedSound = what;
    sound.microphone.share(what);
    if (what && !sound.isOn && options.audio !== false)
      sound
        .start()
        .catch((error) => notices.error('sound', `The slides go without sound. ${reasonOf(error)}`));
  }

  private follow(): void {
    const { sender, current, app } = this;
    const ofFile = this.hasSoundtrack ? 'soundtrack' : undefined;
    const sound = sender.transmitting ? (current?.withComputerSound ? 'computer' : ofFile) : undefined;
    if (sound !== this.sharedSound) this.shareSound(sound);

    // Only libx264 changes its rate without a key frame.
    const isStill = monotonicMs() - this.changedMs > STILL_AFTER_MS && app.settings.sender.format === 'h264';
    const demand = sender.transmitting ? (isStill ? 'still' : 'changing') : 'none';
    if (demand === this.demand) return;
    this.demand = demand;
    app.sender.update();
  }
}
