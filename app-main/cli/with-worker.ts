import { MediaWorker } from '../media/media-worker.ts';
import { forkWorker } from '../media/worker-process.ts';
import { say } from '../text.ts';

/** Lends a media worker to a command that has no engine. */
export async function withWorker<Result>(work: (worker: MediaWorker) => Promise<Result>): Promise<Result> {
  const worker = new MediaWorker(forkWorker, (failure) => say(failure.message));
  try {
    return await work(worker);
  } finally {
    worker.stop();
  }
}
