/** Joins the worker's parts, and hands each message from main to the one that it is for. */
import { FORMATS } from '../../codecs/registry.ts';
import { media } from '../../native/media.ts';
import type { StreamNews, ToWorker, WorkerAnswers, WorkerRequest } from '../workers/media-protocol.ts';
import { Capture } from './capture/capture.ts';
import { Devices, listDevices } from './capture/devices.ts';
import { PageFeed } from './capture/page.ts';
import { Y4mInput } from './capture/stdin.ts';
import { InheritedStdin, RelayedStdin } from './capture/stdin-bytes.ts';
import { Composer } from './compose/composer.ts';
import { HardwarePolicy } from './hardware/policy.ts';
import { Trials } from './hardware/trials.ts';
import type { MainChannel } from './main-channel.ts';
import { messageOf } from './problems.ts';
import { Receiver } from './receive/receiver.ts';
import { nameDraft, openDraft } from './record/drafts.ts';
import { isInUse, mend } from './record/mend.ts';
import { thumbnailOf } from './record/thumbnail.ts';
import { Writers } from './record/writer.ts';
import { canEncode } from './send/encoders.ts';
import { decodeImage } from './send/overlays.ts';
import { Sender } from './send/sender.ts';
import { FilePlayers } from './show/file-players.ts';
import { LastPictures } from './show/last-pictures.ts';
import { serveRenderer } from './show/renderer.ts';
import { ScreenWalls } from './show/wall-screen.ts';
import { startTracing, tracer } from './tracer.ts';

/** Codecs that come and go leave holes in the heap, which would look like a leak for hours. */
const RELEASE_INTERVAL_MS = 30_000;

export function serve({ tell, hasStdin, listen }: MainChannel): void {
  const lastPictures = new LastPictures((watches) => tell({ type: 'watched', watches }));
  const hardware = new HardwarePolicy(tell);
  const trials = new Trials();
  const receiver = new Receiver(lastPictures, hardware, tell);
  const files = new FilePlayers(lastPictures, tell);
  const walls = new ScreenWalls(lastPictures, tell);
  const writers = new Writers();
  let composer: Composer | undefined;
  const page = new PageFeed();
  const relayedStdin = new RelayedStdin(() => tell({ type: 'want-stdin' }));
  const stdin = new Y4mInput(hasStdin ? new InheritedStdin() : relayedStdin, (line) =>
    tell({ type: 'stdin-header', line }),
  );
  const devices = new Devices(stdin, page, lastPictures);
  const outgoing = new Map<number, { sender: Sender; capture: Capture }>();

  function outgoingStream({ stream }: { stream: number }) {
    const known = outgoing.get(stream);
    if (known) return known;
    const tellOfIt = (news: StreamNews): void => tell({ ...news, stream });
    const sender = new Sender(hardware, tellOfIt);
    const made = { sender, capture: new Capture(devices, sender, tellOfIt, lastPictures) };
    outgoing.set(stream, made);
    return made;
  }

  async function answer(request: WorkerRequest): Promise<WorkerAnswers[WorkerRequest['type']]> {
    switch (request.type) {
      case 'ping':
        return media.longestComputationMs();
      case 'list-devices':
        return listDevices();
      case 'check-image':
        (await decodeImage(request.file)).free();
        return null;
      case 'snapshot':
        return lastPictures.snapshot(request.source);
      case 'still':
        return lastPictures.snapshot(request.source, request.room);
      case 'play-file':
        return files.play(request.source, request.path);
      case 'write':
        return writers.write(request);
      case 'compose':
        if (request.composition) composer = new Composer(request.composition, hardware);
        if (!composer) throw new Error('the media worker stopped');
        return composer.take(request);
      case 'mend':
        return mend(request.path);
      case 'is-in-use':
        return isInUse(request.path);
      case 'thumbnail':
        return thumbnailOf(request.path, request.room);
      case 'open-draft':
        return openDraft(request.folder);
      case 'name-draft':
        return nameDraft(request.draft, request.path);
      case 'describe-gpu':
        return media.describeGpu(request.device);
      case 'try-gpu':
        return trials.run(request);
      case 'drain':
        await receiver.drain();
        tracer?.flush();
        return null;
    }
  }

  function obey(message: ToWorker): unknown {
    switch (message.type) {
      case 'frames':
        return receiver.decode(message.frames);
      case 'decoder-calls':
        return receiver.noteCallsIn(message.path);
      case 'close-decoder':
        return receiver.closeDecoder(message.source);
      case 'remove-source':
        files.stop(message.source);
        return receiver.removeSource(message.source);
      case 'frames-out':
        return receiver.writeFrames(message.source, message.path, message.resume);
      case 'wall':
        return walls.change(message);
      case 'wall-shown':
        return walls.shown(message);
      case 'adjust':
        return lastPictures.adjust(message.source, message.adjustment);
      case 'capture':
        return outgoingStream(message).capture.use(message.settings);
      case 'send':
        return outgoingStream(message).sender.use(message.settings);
      case 'overlays':
        return outgoingStream(message).sender.overlays.use(message.overlays);
      case 'key-frame':
        return outgoingStream(message).sender.requestKeyFrame();
      case 'frame-taken':
        return outgoingStream(message).sender.noteTaken();
      case 'hardware':
        return hardware.obey(message.orders);
      case 'trace':
        return startTracing(tell);
      case 'stdin':
        return relayedStdin.receive(message.data);
      case 'resume-stdin':
        return stdin.resume(message.headerLine);
      case 'request':
        return answer(message.request).then(
          (value) => tell({ type: 'answer', id: message.id, value }),
          (error) => tell({ type: 'answer', id: message.id, problem: messageOf(error) }),
        );
    }
  }

  setInterval(() => media.releaseFreeMemory(), RELEASE_INTERVAL_MS).unref();
  listen(obey, (link) => serveRenderer(link, lastPictures, page));
  tell({
    type: 'ready',
    formats: FORMATS.filter(({ encoding }) => encoding && canEncode(encoding)).map(({ name }) => name),
    ffmpegVersion: media.ffmpegVersion,
  });
}
