import { EventEmitter } from 'node:events';
import type { SoundPacket } from '../../codecs/sound/types.ts';
import { type Frame, frameBytes } from '../../codecs/types.ts';
import { NO_ADJUSTMENT } from '../api/adjustment.ts';
import type { Adjustment } from '../api/state.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Stream } from '../conference/stream.ts';
import type { StreamsListener } from '../conference/streams.ts';
import { Successions } from '../conference/successions.ts';
import type { Settings } from '../settings/settings.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { DecoderBudget, IDLE_MS, PROOF_FRAMES } from './decoder-budget.ts';
import { type DecodeDemand, DecoderFeed, LIVE, MAX_ALL_HISTORY_BYTES } from './decoder-feed.ts';
import { type Choices, Source, type SourcePlan } from './source.ts';

interface Events {
  added: [Source];
  removed: [Source];
  /** The user has taken it off the list. */
  dismissed: [Source];
  /** The sender of the followed source with this `order` is back. The old source may still be there. */
  succeeded: [order: number, heir: Source];
  /** Comes before the decoder gets the frame. */
  frame: [Source, Frame];
  /** What it carries beside its video, on the clock of its frames. */
  sound: [Source, SoundPacket];
  /** Something that shows has changed. */
  changed: [];
}

/** The sources of video, and which of them are decoded: the unmuted ones that someone wants. */
export class Sources extends EventEmitter<Events> implements StreamsListener {
  private readonly byId = new Map<number, Source>();
  private readonly byStream = new Map<Stream, Source>();
  private readonly demands = new Map<Source, Map<string, DecodeDemand>>();
  private readonly budget = new DecoderBudget<Source>({
    isIdle: (source) => !source.isWanted || this.latestFrameMs - source.stream.lastFrameMs > IDLE_MS,
    displace: (source) => this.takeDecoder(source),
  });
  private readonly successions = new Successions<Source, Choices>({
    senderOf: ({ stream: { origin, programme, content } }) => {
      const { ssrc, address, sdes, lastDataMs } = origin;
      return { ssrc, address, sdes, lastDataMs, program: content === 'slides' ? content : programme?.number };
    },
    choicesOf: ({ choices }) => choices,
    inherit: (heir, choices) => this.inherit(heir, choices),
  });
  private latestFrameMs = 0;
  private unreviewedBytes = 0;
  readonly counters = { 'Histories-Dropped': 0 };
  private watched = new Map<number, DecodeDemand>();
  private appearances = 0;
  private held = false;

  constructor(
    private readonly worker: MediaWorker,
    private readonly settings: Settings,
  ) {
    super();
    worker.on('watched', ({ watches }) => {
      this.watched = new Map(
        watches.map(({ source, intervalMs }) => [source, { intervalMs, everyFrame: intervalMs === 0 }]),
      );
      for (const source of this.all) this.updateDemand(source);
    });
    worker.on('decoders', ({ reports }) => {
      for (const report of reports) {
        const source = this.byId.get(report.source);
        const before = source?.decoder;
        source?.takeReport(report);
        if (before?.aspect !== report.aspect || before?.problem !== report.problem) this.emit('changed');
      }
    });
    worker.on('decode-again', ({ source }) => {
      const feed = this.byId.get(source)?.feed;
      if (!feed?.frames.length) return;
      feed.finish();
      feed.restart(monotonicMs());
    });
    worker.onRestart(() => {
      for (const source of this.all) {
        if (source.adjustment !== NO_ADJUSTMENT) this.adjust(source, {});
        if (worker.witness.suspects(source.id)) {
          source.feed.discard();
          source.stream.askForKeyFrame();
        }
        source.feed.restart(monotonicMs());
      }
    });
  }

  /** In order of appearance. */
  get all(): Source[] {
    return [...this.byId.values()];
  }

  /** Without those that the user has dismissed. */
  get listed(): Source[] {
    return this.all.filter((source) => source.dismissedMs === undefined);
  }

  get ownCamera(): Source | undefined {
    return this.all.find(({ stream }) => stream.self && stream.content === 'camera');
  }

  find(id: number | null | undefined): Source | undefined {
    return typeof id === 'number' ? this.byId.get(id) : undefined;
  }

  get(id: number): Source {
    const source = this.byId.get(id);
    if (!source) throw new Failure(`There is no source ${id}; it may have left.`);
    return source;
  }

  onSourceAdded(stream: Stream, plan?: SourcePlan): void {
    let id = stream.origin.ssrc;
    while (this.byId.has(id)) id += 2 ** 32;
    const feed = new DecoderFeed({
      decode: (frame, show) =>
        this.worker.sendFrame({ source: id, frame, show, arrivedMs: stream.arrivalOf(frame) }),
      close: () => this.worker.send({ type: 'close-decoder', source: id }),
    });
    const source = new Source(id, this.appearances++, stream, feed, monotonicMs(), plan);
    source.muted = this.settings.preferences.muteNewSources && !stream.self;
    this.byId.set(id, source);
    this.byStream.set(stream, source);
    this.demands.set(source, new Map());
    this.updateDemand(source);
    this.emit('added', source);
    this.successions.add(source, source.appearedMs);
    this.emit('changed');
  }

  onSourceRemoved(stream: Stream): void {
    const source = this.byStream.get(stream);
    if (!source) return;
    source.feed.flush();
    this.byId.delete(source.id);
    this.byStream.delete(stream);
    this.demands.delete(source);
    this.budget.release(source);
    this.worker.send({ type: 'remove-source', source: source.id });
    this.emit('removed', source);
    this.successions.remove(source);
    this.emit('changed');
  }

  onFrame(stream: Stream, frame: Frame): void {
    const source = this.byStream.get(stream);
    if (!source) return;
    const { feed, dismissedMs } = source;
    const wasWaiting = feed.waitingForKeyFrame;
    this.emit('frame', source, frame);
    this.latestFrameMs = stream.lastFrameMs;
    // One that was refused asks again at the next tick, or as soon as it has proven itself.
    const mayAsk = source.isWanted && (!source.lacksDecoder || stream.frames <= PROOF_FRAMES);
    if (mayAsk && !this.budget.holds(source, source.claim)) this.updateDemand(source);
    feed.push(frame, stream.reader.format?.startsAnywhere ?? false, stream.lastPacketMs, stream.holdsPicture);
    this.unreviewedBytes += frameBytes(frame);
    if (this.unreviewedBytes > MAX_ALL_HISTORY_BYTES / 16) this.limitHistories();
    source.dismissedMs = undefined;
    if (wasWaiting !== feed.waitingForKeyFrame || dismissedMs !== undefined) this.emit('changed');
  }

  onSound(stream: Stream, packet: SoundPacket): void {
    const source = this.byStream.get(stream);
    if (source && !this.held) this.emit('sound', source, packet);
  }

  /** Has a source decoded, or no longer, for a reason other than being on screen. */
  demand(source: Source, reason: string, wanted: boolean, demand = LIVE): void {
    if (wanted) this.demands.get(source)?.set(reason, demand);
    else this.demands.get(source)?.delete(reason);
    this.updateDemand(source);
  }

  /** While held, nothing is decoded. Afterwards each decoder catches up from its last key frame. */
  hold(held: boolean): void {
    this.held = held;
    for (const source of this.all) this.updateDemand(source);
  }

  mute(source: Source, muted: boolean): void {
    source.muted = muted;
    this.updateDemand(source);
  }

  dismiss(source: Source): void {
    source.dismissedMs = monotonicMs();
    this.emit('dismissed', source);
  }

  adjust(source: Source, changes: Partial<Adjustment>): void {
    source.adjustment = { ...source.adjustment, ...changes };
    this.worker.send({ type: 'adjust', source: source.id, adjustment: source.adjustment });
  }

  async snapshot(source: Source): Promise<Uint8Array> {
    const reason = `snapshot at ${monotonicMs()}`;
    this.demand(source, reason, true);
    try {
      await this.worker.request({ type: 'drain' });
      return await this.worker.request({ type: 'snapshot', source: source.id });
    } finally {
      this.demand(source, reason, false);
    }
  }

  /** Resolves when every frame so far is decoded, and its picture is out. */
  async finishDecoding(): Promise<void> {
    for (const { id, feed } of this.all) {
      feed.flush();
      this.worker.send({ type: 'close-decoder', source: id });
    }
    await this.worker.request({ type: 'drain' });
  }

  clear(): void {
    for (const { stream } of this.all) this.onSourceRemoved(stream);
    this.successions.clear();
  }

  tick(nowMs: number): void {
    this.successions.review(nowMs);
    for (const source of this.all) {
      source.feed.advance(nowMs);
      source.sample(this.settings.preferences, nowMs);
      if (source.lacksDecoder) this.updateDemand(source);
      if (source.stream.lastPacketMs > (source.dismissedMs ?? Infinity)) source.dismissedMs = undefined;
    }
  }

  private inherit(heir: Source, { order, muted, adjustment, chosenFormat, ...rest }: Choices): void {
    Object.assign(heir, rest, { isFollowed: true });
    this.mute(heir, muted);
    if (adjustment !== NO_ADJUSTMENT) this.adjust(heir, adjustment);
    if (chosenFormat) heir.chooseFormat(chosenFormat);
    const oldSelf = this.all.find((source) => source.order === order);
    if (oldSelf) oldSelf.isFollowed = false;
    this.emit('succeeded', order, heir);
  }

  private isWanted(source: Source): boolean {
    const demands = this.demands.get(source);
    return !!demands && !source.muted && !this.held && (demands.size > 0 || this.watched.has(source.id));
  }

  private updateDemand(source: Source): void {
    const isWanted = this.isWanted(source);
    source.isWanted = isWanted;
    source.lacksDecoder = isWanted && !this.budget.grant(source, source.claim);
    source.feed.setDemand(
      isWanted && !source.lacksDecoder ? this.demandFor(source) : undefined,
      monotonicMs(),
    );
  }

  private demandFor(source: Source): DecodeDemand {
    const watch = this.watched.get(source.id);
    const all = [...(this.demands.get(source)?.values() ?? []), ...(watch ? [watch] : [])];
    return {
      intervalMs: Math.min(...all.map(({ intervalMs }) => intervalMs)),
      everyFrame: all.some(({ everyFrame }) => everyFrame),
    };
  }

  /** Its last picture goes too. It asks again with its next frame. */
  private takeDecoder(source: Source): void {
    source.feed.setDemand(undefined, monotonicMs());
    source.feed.restart(monotonicMs());
    this.worker.send({ type: 'remove-source', source: source.id });
    if (source.adjustment !== NO_ADJUSTMENT) this.adjust(source, {});
  }

  /** The longest go first. */
  private limitHistories(): void {
    this.unreviewedBytes = 0;
    const { all } = this;
    let excessBytes = all.reduce((sum, { feed }) => sum + feed.historyBytes, -MAX_ALL_HISTORY_BYTES);
    for (const { feed, stream } of all.sort((a, b) => b.feed.historyBytes - a.feed.historyBytes)) {
      if (excessBytes <= 0) return;
      excessBytes -= feed.historyBytes;
      feed.dropHistory(stream.reader.format?.startsAnywhere ?? false);
      this.counters['Histories-Dropped']++;
    }
  }
}
