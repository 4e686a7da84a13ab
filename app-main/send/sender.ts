import { EventEmitter, once } from 'node:events';
import { formatNamed } from '../../codecs/registry.ts';
import type { EncodedFrame, Format, Size } from '../../codecs/types.ts';
import { MAIN_STREAM } from '../../rtp/local-source.ts';
import type { Trip } from '../../rtp/send/circuit-breaker.ts';
import type { SenderSettings } from '../api/settings.ts';
import type { Device, SenderState } from '../api/state.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure, UsageError } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { parseFormatName } from '../base/values.ts';
import { planCamera } from '../conference/camera-plan.ts';
import type { Connection } from '../conference/connection.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import type { CaptureSettings, SendSettings } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { asAgreed } from './agreed-video.ts';
import type { Devices } from './devices.ts';
import { Relay } from './relay.ts';
import { captureSettings, rateLimit, senderLimits, sendSettings } from './send-settings.ts';

const REOPEN_AFTER_MS = 1000;
/** With `-y`, while someone else speaks. */
const LISTENER_KBPS = 32;

const TRIP_CAUSES: Readonly<Record<Trip, string>> = {
  silence: 'the other side has stopped reporting',
  'not-arriving': 'the other side reports that our packets do not arrive',
  congestion: 'the path is badly congested',
};

interface SenderSurroundings {
  readonly options: Options;
  hasOverlay(): boolean;
  /** What this stream makes of the user's settings, which are for all that we send. */
  shape(wanted: SendSettings): SendSettings;
  shapeCapture?(wanted: CaptureSettings): CaptureSettings;
  /** The format as it is to go on the wire. */
  labelled?(format: Format, frame: EncodedFrame): Format;
}

interface Events {
  changed: [];
  /** The device has opened, or with a failure, transmission could not start or go on. */
  settled: [failure?: Failure];
  /** The input came to its end. */
  ended: [];
}

/** Whether and what we send in one stream. The worker captures and encodes; the connection takes the frames. */
export class Sender extends EventEmitter<Events> {
  transmitting = false;
  /** Who set the lock. */
  lockedBy: 'user' | 'program' | undefined;
  sentSize: Size | undefined;
  /** A window shows the device's pictures, whether they are sent or not. */
  private isPreviewed = false;
  private connection: Connection | undefined;
  private chosen: Device | undefined;
  /** A screen stands in for the chosen device, for one transmission. `resumes` if that was being sent. */
  private sharing: { readonly id: number; readonly device: Device; readonly resumes: boolean } | undefined;
  private shares = 0;
  /** The user's format, while the one that the conference's address names is in its place. */
  private ownFormat: string | undefined;
  private deviceOpen = false;
  /** It worked before, so a failure now means that it was unplugged, and may return. */
  private deviceProven = false;
  private reopenAtMs: number | undefined;
  private yielding = false;
  private relay: Relay | undefined;
  private told = { capture: '', send: '' };

  constructor(
    private readonly stream: number,
    private readonly worker: MediaWorker,
    private readonly settings: Settings,
    private readonly devices: Devices,
    private readonly notices: Notices,
    private readonly around: SenderSurroundings,
  ) {
    super();
    worker.onStream(stream, 'encoded', ({ format: name, frame, capturedMs }) => {
      worker.send({ type: 'frame-taken', stream });
      const format = formatNamed(name);
      if (format && !this.relay?.passes) this.sendFrame(format, frame, capturedMs);
    });
    worker.onStream(stream, 'capture-opened', () => this.noteOpened());
    worker.onStream(stream, 'capture-ended', ({ problem }) => this.handleCaptureEnd(problem));
    worker.onStream(stream, 'send-failed', ({ problem }) => this.fail(problem));
    worker.onRestart(() => {
      this.told = { capture: '', send: '' };
      this.update();
      this.relay?.restart();
    });
  }

  /** The shared screen, or else the chosen device, or else the first camera, or else the test card. */
  get device(): Device {
    return this.sharing?.device ?? this.chosen ?? this.devices.firstCamera ?? this.devices.choose('test');
  }

  get hasOnlyTestCard(): boolean {
    return !this.chosen && !this.devices.firstCamera;
  }

  get state(): Omit<SenderState, 'actual' | 'overlay'> {
    const { settings, connection } = this;
    const { format, fps, kbps, quality } = sendSettings(settings, connection?.plan);
    return {
      allowed: !settings.resources.recvOnly && !connection?.whyOneWay,
      transmitting: this.transmitting,
      deviceOpen: this.deviceOpen,
      locked: this.lockedBy !== undefined,
      share: this.sharing?.id ?? null,
      settings: {
        ...settings.sender,
        device: this.device.id,
        format: formatNamed(format)?.name ?? format,
        fps,
        kbps,
        quality,
      },
      ...senderLimits(settings, connection?.plan),
      devices: this.devices.all,
    };
  }

  private get wanted(): SendSettings {
    return this.around.shape(sendSettings(this.settings, this.connection?.plan));
  }

  /** Takes up the device that the settings name. A saved camera that has since gone is passed over. */
  adoptDevice(): void {
    const { device } = this.settings.sender;
    const { defaultDevice, device: given = defaultDevice } = this.settings.resources;
    if (device === null) return;
    this.chosen = given ? this.devices.choose(device) : this.devices.all.find(({ id }) => id === device);
  }

  /** Nothing goes to a new conference until the user says so. */
  setConnection(connection: Connection | undefined): void {
    this.release();
    this.connection = connection;
    this.yielding = false;
    if (this.stream !== MAIN_STREAM) return;
    this.settings.setSender({ format: this.ownFormat }, false);
    const named = connection?.plan.format;
    const format = named && formatNamed(named)?.encoding ? named : undefined;
    this.ownFormat = format && this.settings.sender.format;
    this.settings.setSender({ format }, false);
  }

  /** Throws if nothing can be sent now. */
  check(): void {
    if (this.settings.resources.recvOnly)
      throw new UsageError('Sending is turned off by the recvOnly resource.');
    if (!this.connection) throw new Failure('Join a conference before transmitting.');
    const { whyOneWay } = this.connection;
    if (whyOneWay) throw new Failure(`${whyOneWay}; join a conference to transmit.`);
    this.checkFormat(this.settings.sender.format);
  }

  transmit(): void {
    this.check();
    this.clearFailure();
    this.transmitting = true;
    this.deviceOpen = true;
    this.update();
  }

  /** It opens the device, and closes it again unless it is being sent by then. */
  preview(on: boolean): void {
    if (on === this.isPreviewed && on === this.deviceOpen) return;
    this.isPreviewed = on;
    if (on) {
      this.clearFailure();
      this.deviceOpen = true;
    } else if (!this.transmitting) {
      this.closeDevice();
    }
    this.update();
  }

  /** Resolves once the device is open, and rejects if it cannot be. One that waits for input counts as open. */
  async opened(): Promise<void> {
    if (this.deviceProven || ['stdin', 'page', 'rtsp'].includes(this.device.kind)) return;
    const [failure] = await once(this, 'settled');
    if (failure) throw failure;
  }

  /** Puts a screen in the device's place, until `stop`, `endSharing` or the choice of another device. */
  share(device: Device): void {
    const resumes = this.sharing?.resumes ?? (this.transmitting && this.device.kind !== 'page');
    this.changeDevice(() => {
      this.sharing = { id: ++this.shares, device, resumes };
    });
    this.update();
  }

  endSharing(): void {
    if (!this.sharing) return;
    if (!this.sharing.resumes) this.stop();
    this.changeDevice(() => {
      this.sharing = undefined;
    });
    this.update();
  }

  stop(): void {
    const { connection, transmitting, stream } = this;
    // Neither may the screen's capture go on, nor the camera open in its place.
    if (this.sharing || this.reopenAtMs !== undefined) this.closeDevice();
    this.sharing = undefined;
    this.clearFailure();
    this.transmitting = false;
    this.sentSize = undefined;
    this.update();
    // Half a frame would leave receivers with a broken picture.
    if (transmitting)
      void connection?.drain(stream).then(() => this.transmitting || connection.stopSending(stream));
  }

  release(): void {
    this.closeDevice();
    this.stop();
    this.emit('settled');
  }

  configure({ quality, device, format, ...rest }: Partial<SenderSettings>): void {
    const name = format === undefined ? undefined : this.checkFormat(parseFormatName(format));
    const agreed = this.connection?.plan.agreement?.video.map((each): string => each.format) ?? [];
    if (name && agreed.length > 0 && !agreed.includes(name))
      throw new Failure(`This call takes only ${[...new Set(agreed)].join(' and ')}.`);
    if (device !== undefined) {
      const chosen = device === null ? undefined : this.devices.choose(device);
      this.changeDevice(() => {
        this.chosen = chosen;
        this.sharing = undefined;
      });
      // Next time, Transmit must not show the screen or a file unasked.
      const lasting = this.device.kind === 'camera' || this.device.kind === 'test';
      this.settings.setSender({ device: this.chosen?.id ?? null, input: null }, lasting);
    }
    if (name) this.ownFormat = undefined;
    this.settings.setSender({ ...rest, format: name });
    if (quality !== undefined) this.settings.setQuality(this.settings.sender.format, quality);
    this.update();
  }

  /** With `-y`, only whoever has the focus sends at the full rate. */
  setFocus(isOurs: boolean): void {
    this.yielding = !isOurs && this.settings.resources.bw_control === true;
    this.update();
  }

  askForKeyFrame(): void {
    if (this.transmitting) this.worker.send({ type: 'key-frame', stream: this.stream });
  }

  tick(nowMs: number): void {
    this.relay?.tick(nowMs);
    if (nowMs < (this.reopenAtMs ?? Infinity)) return;
    this.reopenAtMs = undefined;
    this.update();
  }

  update(): void {
    const { wanted } = this;
    const kbps = this.yielding ? Math.min(wanted.kbps, LISTENER_KBPS) : wanted.kbps;
    this.connection?.setRateLimit(this.stream, rateLimit({ ...wanted, kbps }));
    this.followRate();
    this.emit('changed');
  }

  /** Tells the worker whatever has changed, the rate that the path and the repairs leave among it. */
  followRate(): void {
    const { stream } = this;
    const wanted = this.around.shape(
      sendSettings(this.settings, this.connection?.plan, ['camera', 'test'].includes(this.device.kind)),
    );
    const { encoderKbps = wanted.kbps, trip } =
      this.connection?.conference.outgoingStream(stream).sender ?? {};
    if (trip && this.transmitting) {
      this.notices.warn(
        'circuit-breaker',
        `Sending has paused, since ${TRIP_CAUSES[trip]}. It resumes ${trip === 'silence' ? 'when they are back' : 'by itself'}.`,
      );
    } else {
      this.notices.clear('circuit-breaker');
    }
    this.followRelay();
    const send =
      this.transmitting && !trip && !this.relay?.passes ? { ...wanted, kbps: encoderKbps } : undefined;
    const capturing = this.deviceOpen && this.reopenAtMs === undefined;
    const usual = { ...captureSettings(this.settings, this.device.id), isPreviewed: this.isPreviewed };
    const capture = capturing ? (this.around.shapeCapture?.(usual) ?? usual) : undefined;
    const told = { send: JSON.stringify(send) ?? '', capture: JSON.stringify(capture) ?? '' };
    // The size to send comes first, since it decides the camera's mode.
    if (told.send !== this.told.send) this.worker.send({ type: 'send', stream, settings: send });
    if (told.capture !== this.told.capture) this.worker.send({ type: 'capture', stream, settings: capture });
    this.told = told;
  }

  private sendFrame(format: Format, frame: EncodedFrame, capturedMs: number): void {
    const agreed = asAgreed(format, this.connection?.plan.agreement);
    if (!this.transmitting || !agreed) return;
    this.sentSize = frame.size;
    this.connection?.sendFrame(
      this.stream,
      this.around.labelled?.(agreed, frame) ?? agreed,
      frame,
      capturedMs,
    );
  }

  private noteOpened(): void {
    this.deviceProven = true;
    this.clearFailure();
    this.emit('settled');
  }

  /** An RTSP camera is asked only while it is sent. */
  private followRelay(): void {
    const { settings } = this;
    const address = this.transmitting ? this.devices.addressOf(this.device) : undefined;
    if (address === this.relay?.address) return;
    this.relay?.close();
    this.relay = undefined;
    if (!address) return;
    const options = { ...this.around.options, audio: false } as const;
    const plan = planCamera(address, { resources: settings.resources, options, interface: '' });
    this.relay = new Relay(address, plan, this.worker, settings, this.notices, {
      roomKbps: (format) => this.roomAsItIs(format),
      onFrame: (...frame) => this.sendFrame(...frame),
      onChanged: () => this.followRate(),
      onFailed: (problem) => this.fail(problem),
    });
  }

  /** The rate for frames that we did not code. Undefined if the user wants anything that takes an encoder. */
  private roomAsItIs({ name }: Format): number | undefined {
    const { format, size, layers } = this.wanted;
    const { encoderKbps, trip } = this.connection?.conference.outgoingStream(this.stream).sender ?? {};
    const isPlain =
      name === format && !size && layers === 1 && this.settings.resources.framerate === undefined;
    return isPlain && !trip && !this.around.hasOverlay() ? encoderKbps : undefined;
  }

  private changeDevice(change: () => void): void {
    const before = this.device.id;
    change();
    if (this.device.id === before) return;
    this.clearFailure();
    this.deviceProven = false;
    this.reopenAtMs = undefined;
  }

  private clearFailure(): void {
    for (const id of ['sender', 'device']) this.notices.clear(id);
  }

  private closeDevice(): void {
    this.deviceOpen = false;
    this.deviceProven = false;
    this.reopenAtMs = undefined;
  }

  private checkFormat(name: string): string {
    if (!formatNamed(name)?.encoding)
      throw new UsageError(`${name} can only be received; choose another format.`);
    if (this.worker.formats?.includes(name) === false) {
      throw new Failure(`This system's FFmpeg has no encoder for ${name}; choose another format.`);
    }
    return name;
  }

  private handleCaptureEnd(problem: string | undefined): void {
    this.told.capture = '';
    if (!this.deviceOpen) return;
    if (problem === undefined) {
      this.release();
      this.emit('ended');
    } else if (this.deviceProven && this.transmitting && this.device.kind !== 'stdin') {
      this.notices.error('sender', `${problem} Sending resumes when it is back.`);
      this.reopenAtMs = monotonicMs() + REOPEN_AFTER_MS;
    } else {
      this.fail(problem);
    }
  }

  private fail(problem: string): void {
    const wasWanted = this.transmitting;
    this.emit('settled', new Failure(problem));
    this.release();
    // Under its own id it says that the user still means to send.
    this.notices.error(wasWanted ? 'sender' : 'device', problem);
  }
}
