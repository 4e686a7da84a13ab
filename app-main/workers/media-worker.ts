import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { CrashWitness } from './crash-witness.ts';
import { FrameDelay } from './frame-delay.ts';
import type {
  FromWorker,
  SourceFrame,
  StreamNews,
  ToWorker,
  WorkerAnswers,
  WorkerRequest,
} from './media-protocol.ts';
import { Supervisor } from './supervisor.ts';
import type { SpawnWorker } from './worker-process.ts';

/** Main's side of the media worker. */
export class MediaWorker extends Supervisor<FromWorker> {
  /** The formats that can be sent; undefined until the first worker says. */
  formats: readonly string[] | undefined;
  private readonly requests = new Map<
    number,
    { resolve(value: unknown): void; reject(error: Error): void }
  >();
  private readonly delays = new Map<number, FrameDelay<SourceFrame>>();
  readonly witness = new CrashWitness((path) => this.send({ type: 'decoder-calls', path }));
  private batch: SourceFrame[] = [];
  private nextRequestId = 1;

  constructor(spawn: SpawnWorker, onGaveUp: (failure: Failure) => void) {
    super('media', spawn, () =>
      onGaveUp(new Failure('The media worker cannot start; `npm run build` makes it anew for this FFmpeg.')),
    );
    this.on('answer', ({ id, value, problem }) => {
      const request = this.requests.get(id);
      this.requests.delete(id);
      if (problem === undefined) request?.resolve(value);
      else request?.reject(new Failure(problem));
    });
    this.on('ready', ({ formats }) => {
      this.formats = formats;
    });
    this.onRestart(() => this.witness.noteRestart(monotonicMs()));
    let headerLine: string | undefined;
    this.on('stdin-header', ({ line }) => {
      headerLine = line;
    });
    this.onRestart(() => headerLine && this.send({ type: 'resume-stdin', headerLine }));
  }

  send(message: ToWorker, link?: unknown): void {
    if (message.type === 'close-decoder') this.delays.get(message.source)?.flush();
    if (message.type === 'remove-source') this.delayFrames(message.source, 0);
    this.sendBatch();
    this.process?.send(message, link);
  }

  /** As `on`, for one of the streams that we send. */
  onStream<Type extends StreamNews['type']>(
    stream: number,
    type: Type,
    listener: (news: Extract<FromWorker, { type: Type }>) => void,
  ): void {
    this.on(type, (news) => 'stream' in news && news.stream === stream && listener(news));
  }

  override stop(): void {
    super.stop();
    this.witness.stop();
  }

  sendFrame(frame: SourceFrame): void {
    if (this.process) this.witness.start();
    const delay = this.delays.get(frame.source);
    if (delay) delay.push(frame);
    else this.addToBatch(frame);
  }

  /** Keeps each of a source's frames from its decoder for a while, so that its sound can catch up. */
  delayFrames(source: number, delayMs: number, earlyMs = 0): void {
    const delay = this.delays.get(source) ?? new FrameDelay((frame: SourceFrame) => this.addToBatch(frame));
    delay.delayMs = delayMs;
    delay.earlyMs = earlyMs;
    this.delays.set(source, delay);
    if (delayMs + earlyMs > 0) return;
    delay.flush();
    this.delays.delete(source);
  }

  request<Request extends WorkerRequest>(request: Request): Promise<WorkerAnswers[Request['type']]> {
    return new Promise((resolve, reject) => {
      if (!this.process) throw new Failure('The media worker is restarting; try again.');
      if (request.type === 'drain') for (const delay of this.delays.values()) delay.flush();
      const id = this.nextRequestId++;
      this.requests.set(id, { resolve: resolve as (value: unknown) => void, reject });
      this.send({ type: 'request', id, request });
    });
  }

  protected ping(): Promise<unknown> {
    return this.request({ type: 'ping' });
  }

  protected forget(): void {
    for (const delay of this.delays.values()) delay.flush();
    this.batch = [];
    for (const request of this.requests.values())
      request.reject(new Failure('The media worker stopped; try again.'));
    this.requests.clear();
  }

  /** The frames of one turn of the event loop travel as one message. */
  private addToBatch(frame: SourceFrame): void {
    if (this.batch.push(frame) === 1) setImmediate(() => this.sendBatch());
  }

  private sendBatch(): void {
    if (this.batch.length === 0) return;
    const message: ToWorker = { type: 'frames', frames: this.batch };
    this.process?.send(message);
    this.batch = [];
  }
}

const RESTARTS_THAT_WORRY = 3;
const WITHIN_MS = 60_000;

/** One restart of the worker passes unseen. When it keeps dying, video is not flowing, and the user must know. */
export function reportRepeatedRestarts(worker: MediaWorker, notices: Notices): void {
  let restartsMs: number[] = [];
  let calm: NodeJS.Timeout | undefined;
  worker.onRestart(() => {
    const nowMs = monotonicMs();
    restartsMs = [...restartsMs.filter((atMs) => nowMs - atMs < WITHIN_MS), nowMs];
    if (restartsMs.length < RESTARTS_THAT_WORRY) return;
    notices.error(
      'worker',
      'The media worker keeps stopping. Try another format or size, or mute the newest source.',
    );
    clearTimeout(calm);
    calm = setTimeout(() => notices.clear('worker'), WITHIN_MS).unref();
  });
}
