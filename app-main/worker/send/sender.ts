/** Decides which captured pictures are encoded, and when, and which become key frames. */
import { setTimeout as sleep } from 'node:timers/promises';
import { formatNamed } from '../../../codecs/registry.ts';
import { frameBytes, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import { media, type NativePicture } from '../../../native/media.ts';
import { MAX_SCREEN_FPS } from '../../api/meeting.ts';
import { monotonicMs } from '../../base/clock.ts';
import {
  isStillFrame,
  OUR_ENCODER,
  type SendSettings,
  type StreamNews,
} from '../../workers/media-protocol.ts';
import type { PictureOrigin } from '../capture/device.ts';
import { EncoderPlacement } from '../hardware/encoder-placement.ts';
import type { HardwarePolicy } from '../hardware/policy.ts';
import type { Tell } from '../main-channel.ts';
import { messageOf } from '../problems.ts';
import { Signal } from '../signal.ts';
import { tracer } from '../tracer.ts';
import { Overlays } from './overlays.ts';
import { Pacer } from './pacer.ts';
import { encodedFps, Pipeline, type PipelineSettings } from './pipeline.ts';

/** We would rather send the next picture than one that has waited, but not wait longer for it than this. */
const NEXT_PICTURE_WAIT_MS = 100;
/** A still picture is sent again, which lets the encoder sharpen it and shows that we are alive. */
const REPEAT_MS = 500;
/** A slide is sent again at the full rate until this long after it last gained. */
const SHARPENING_MS = 1000;
/** So that no two frames share an RTP timestamp. */
const MIN_STEP_MS = 2000 / VIDEO_CLOCK_HZ;

/** Frames that pile up before main lengthen its turns, until it reads no report or request any more. */
const MAX_UNTAKEN_MS = 250;

export interface Captured {
  readonly picture: NativePicture;
  readonly origin: PictureOrigin;
  readonly capturedMs: number;
}

export class Sender {
  readonly overlays: Overlays;
  /** Raised when sending starts or stops, and when the encoder becomes free. */
  readonly changed = new Signal();
  private readonly pipeline: Pipeline;
  private sending: { plan: PipelineSettings; readonly pacer: Pacer } | undefined;
  private latest: Captured | undefined;
  private latestIsSent = false;
  private busy = false;
  private timer: NodeJS.Timeout | undefined;
  private keyWanted = false;
  private lastKeyMs = 0;
  private lastEncodedMs = 0;
  private lastGainMs = 0;
  private lastCapturedMs = 0;
  private nextReadMs = 0;
  /** When each frame was told that main has not yet answered. */
  private untakenMs: number[] | undefined;

  constructor(
    hardware: HardwarePolicy,
    private readonly tell: Tell<StreamNews>,
  ) {
    this.overlays = new Overlays((problem) => tell({ type: 'overlay-failed', problem }));
    this.pipeline = new Pipeline(this.overlays, new EncoderPlacement(hardware));
  }

  get plan(): PipelineSettings | undefined {
    return this.sending?.plan;
  }

  use(settings: SendSettings | undefined): void {
    const { encoding, startsAnywhere = false } = (settings && formatNamed(settings.format)) ?? {};
    if (settings && encoding) {
      const refreshesItself = startsAnywhere && 'createEncoder' in encoding;
      const plan = { ...settings, encoding, rateControl: encoding.rateControl, refreshesItself };
      this.keyWanted ||= !this.sending;
      this.sending ??= { plan, pacer: new Pacer(plan) };
      this.sending.plan = plan;
      this.sending.pacer.change(plan, monotonicMs());
      this.schedule();
    } else {
      this.stop();
      if (settings)
        this.tell({ type: 'send-failed', problem: `Cannot send ${settings.format}. Choose another format.` });
    }
    this.changed.raise();
  }

  noteTaken(): void {
    const wasAhead = this.isAhead;
    this.untakenMs ??= [];
    this.untakenMs.shift();
    if (!wasAhead) return;
    this.changed.raise();
    this.schedule();
  }

  requestKeyFrame(): void {
    this.keyWanted = true;
    this.schedule();
  }

  /** Takes the picture, which a later one replaces if the encoder or the limits keep it waiting. */
  offer(captured: Captured): void {
    if (this.plan?.isSlides && this.latest && media.areAlike(this.latest.picture, captured.picture)) {
      captured.picture.free();
      return;
    }
    this.forgetPicture();
    if (!this.sending) {
      captured.picture.free();
      return;
    }
    this.latest = captured;
    this.latestIsSent = false;
    this.schedule(true);
  }

  /**
   * Takes the picture, and unless it is a slide encodes it whatever the limits say, as soon as we are sending.
   * Resolves when the next one may be read.
   */
  async send(captured: Captured, isWanted: () => boolean): Promise<void> {
    await this.changed.until(() => !isWanted() || (this.sending && !this.busy && !this.isAhead));
    if (isWanted() && this.plan?.isSlides) return this.offerInTime(captured);
    if (isWanted()) await this.encode(captured);
    else captured.picture.free();
    const aheadMs = (this.sending?.pacer.floodDueMs ?? 0) - monotonicMs();
    if (aheadMs > 0) await sleep(aheadMs);
  }

  /** Its device has gone, so it must not be repeated. */
  forgetPicture(): void {
    clearTimeout(this.timer);
    this.latest?.picture.free();
    this.latest = undefined;
  }

  /** A new page is many intervals in leaving, so slides must leave pictures out. They are read as a file is played. */
  private async offerInTime({ origin, ...captured }: Captured): Promise<void> {
    const { fps = MAX_SCREEN_FPS, mismatch, suitableSize } = origin;
    this.offer({ ...captured, origin: { fps, mismatch, suitableSize } });
    this.nextReadMs = Math.max(this.nextReadMs, captured.capturedMs - REPEAT_MS) + 1000 / fps;
    await sleep(Math.max(this.nextReadMs - monotonicMs(), 0));
  }

  private get isAhead(): boolean {
    return monotonicMs() - (this.untakenMs?.[0] ?? Infinity) > MAX_UNTAKEN_MS;
  }

  private stop(): void {
    this.sending = undefined;
    this.forgetPicture();
    if (!this.busy) this.pipeline.closeEncoder();
  }

  /** `isNew` means that this is the first chance that the latest picture has had. */
  private schedule(isNew = false): void {
    clearTimeout(this.timer);
    const { latest, sending } = this;
    if (this.busy || this.isAhead || !latest || !sending) return;
    let wantedMs = latest.capturedMs + (isNew ? 0 : NEXT_PICTURE_WAIT_MS);
    if (this.latestIsSent && !this.keyWanted) {
      const stillMs = Math.min(REPEAT_MS, sending.plan.keyFramePeriodMs);
      const intervalMs = 1000 / encodedFps(sending.plan, latest.origin);
      const sharpens = sending.plan.isSlides && this.lastEncodedMs - this.lastGainMs < SHARPENING_MS;
      // Later than the next picture would come, so that a film is not sent twice over.
      const gapMs = this.lastEncodedMs - latest.capturedMs < intervalMs ? 2 * intervalMs : intervalMs;
      wantedMs = this.lastEncodedMs + (sharpens ? gapMs : Math.max(stillMs, 2 * intervalMs));
    }
    const nowMs = monotonicMs();
    const waitMs = Math.max(wantedMs, sending.pacer.dueMs(this.keyWanted)) - nowMs;
    if (waitMs > 0) {
      this.timer = setTimeout(() => this.schedule(), Math.ceil(waitMs));
      return;
    }
    const capturedMs = this.latestIsSent ? nowMs : latest.capturedMs;
    this.latestIsSent = true;
    void this.encode({ picture: latest.picture.share(), origin: latest.origin, capturedMs });
  }

  /** It is due now if the next picture would be too late. Half an interval allows for jitter. */
  private isKeyDue(plan: PipelineSettings, origin: PictureOrigin, nowMs: number): boolean {
    const intervalMs = 1000 / encodedFps(plan, origin);
    const nextMs = nowMs + Math.max(nowMs - this.lastEncodedMs, intervalMs) - intervalMs / 2;
    return !plan.refreshesItself && nextMs - this.lastKeyMs > plan.keyFramePeriodMs;
  }

  private async encode({ picture, origin, capturedMs }: Captured): Promise<void> {
    const { sending } = this;
    if (!sending) return picture.free();
    const { plan, pacer } = sending;
    const startedMs = monotonicMs();
    const key = this.keyWanted ? 'asked' : this.isKeyDue(plan, origin, startedMs) ? 'routine' : undefined;
    this.busy = true;
    this.keyWanted = false;
    this.lastEncodedMs = startedMs;
    try {
      const frames = await this.pipeline.encode(picture, origin, plan, key);
      for (const frame of this.sending === sending ? frames : []) {
        if (origin.sendsEveryPicture) pacer.chargeUnpaced(frameBytes(frame), startedMs);
        else pacer.charge(frameBytes(frame), startedMs, frame.isUnhurried);
        if (!isStillFrame(frame)) this.lastGainMs = startedMs;
        if (frame.key) this.lastKeyMs = startedMs;
        this.lastCapturedMs = Math.max(capturedMs, this.lastCapturedMs + MIN_STEP_MS);
        if (tracer) this.trace(capturedMs, startedMs);
        this.untakenMs?.push(monotonicMs());
        this.tell({ type: 'encoded', format: plan.format, frame, capturedMs: this.lastCapturedMs });
      }
    } catch (error) {
      this.pipeline.closeEncoder();
      // Settings that came meanwhile deserve a try of their own.
      if (this.plan === plan) this.fail(plan, error);
    }
    picture.free();
    this.busy = false;
    if (!this.sending) this.pipeline.closeEncoder();
    this.changed.raise();
    this.schedule(!this.latestIsSent);
  }

  private trace(capturedMs: number, startedMs: number): void {
    const id = { owner: OUR_ENCODER, frame: this.lastCapturedMs };
    tracer?.add({ ...id, stage: 'capture', startMs: capturedMs, endMs: startedMs, hardware: false });
    tracer?.end({ ...id, stage: 'encode', startMs: startedMs }, this.pipeline.gpu);
  }

  private fail(plan: PipelineSettings, error: unknown): void {
    this.stop();
    const reason = messageOf(error).replace(/\.$/, '');
    this.tell({
      type: 'send-failed',
      problem: `Cannot encode ${plan.format}: ${reason}. Try another format or size.`,
    });
  }
}
