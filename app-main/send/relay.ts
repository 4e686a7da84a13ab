/** An RTSP camera as our own: its frames are sent on as they are, or else go to the worker to be coded anew. */
import type { EncodedFrame, Format, Frame } from '../../codecs/types.ts';
import { monotonicMs } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import { type Notices, SideNotices } from '../base/notices.ts';
import { Connection, IGNORING } from '../conference/connection.ts';
import type { SessionPlan } from '../conference/plan.ts';
import type { Stream } from '../conference/stream.ts';
import { DecoderFeed, LIVE } from '../receive/decoder-feed.ts';
import type { Settings } from '../settings/settings.ts';
import { RELAYED_SOURCE } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { RelayJudge } from './relay-judge.ts';

/** Their depacketizers give just what their packetizers take. */
const PASSABLE = ['h264', 'h265'];

export interface RelayListener {
  /** The rate at which this format may be sent as it is. Undefined if it may not. */
  roomKbps(format: Format): number | undefined;
  onFrame(format: Format, frame: EncodedFrame, capturedMs: number): void;
  /** `passes` has changed. */
  onChanged(): void;
  /** What waiting will not cure. */
  onFailed(problem: string): void;
}

export class Relay {
  private readonly judge = new RelayJudge();
  private readonly feed: DecoderFeed;
  private connection: Connection | undefined;
  private isClosed = false;

  constructor(
    /** As it was typed, password and all. */
    readonly address: string,
    planned: Promise<SessionPlan>,
    private readonly worker: MediaWorker,
    settings: Settings,
    notices: Notices,
    private readonly listener: RelayListener,
  ) {
    this.feed = new DecoderFeed({
      decode: (frame, show) =>
        worker.sendFrame({ source: RELAYED_SOURCE, frame, show, arrivedMs: undefined }),
      close: () => worker.send({ type: 'close-decoder', source: RELAYED_SOURCE }),
    });
    const watch = (plan: SessionPlan): void => {
      if (this.isClosed) return;
      this.connection = new Connection(plan, settings, new SideNotices(notices, '-device'), {
        ...IGNORING,
        // Of a multiplex, only the first programme.
        onFrame: (stream, frame) => stream.carrier || this.take(stream, frame),
      });
      this.connection.start();
    };
    planned.then(watch).catch((error) => this.isClosed || listener.onFailed(reasonOf(error)));
  }

  /** The encoder has nothing to do. */
  get passes(): boolean {
    return this.judge.passes;
  }

  /** Call it every second. */
  tick(nowMs: number): void {
    const { camera } = this.connection?.plan ?? {};
    this.connection?.tick(nowMs);
    if (camera?.state.trouble === 'password') this.listener.onFailed(camera.problem ?? '');
  }

  /** The worker is a new one. */
  restart(): void {
    this.feed.restart(monotonicMs());
  }

  close(): void {
    this.isClosed = true;
    void this.connection?.leave();
    this.worker.send({ type: 'remove-source', source: RELAYED_SOURCE });
  }

  private take({ reader: { format } }: Stream, frame: Frame): void {
    if (this.isClosed || !format) return;
    const { judge, listener, passes } = this;
    const { data, key, size } = frame;
    const nowMs = monotonicMs();
    if (!size) return;
    judge.note(frame, PASSABLE.includes(format.name) ? listener.roomKbps(format) : undefined, nowMs);
    if (judge.passes !== passes) listener.onChanged();
    this.feed.push(frame, format.startsAnywhere ?? false, nowMs);
    this.feed.setDemand(judge.passes ? undefined : LIVE, nowMs);
    if (judge.passes) listener.onFrame(format, { data, key, size }, judge.capturedMs(frame, nowMs));
  }
}
