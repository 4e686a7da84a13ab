/** Looks after the folder of recordings. Once vic has started, nothing here makes its thread wait for the disk. */
import { accessSync, constants } from 'node:fs';
import { access, lstat, readdir, rm, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { sizeText } from '../api/recorded.ts';
import { monotonicMs } from '../base/clock.ts';
import { Lane, makeFolderSoon } from '../base/disk.ts';
import { Failure, fileFailure, reasonOf } from '../base/errors.ts';
import { makeFolder } from '../base/files.ts';
import type { Notices } from '../base/notices.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { FolderReader, idOf, type Meeting, meetingsOf, type RecordingFile } from './meetings.ts';
import { CHAT_NAME, expired, isOrphan, type Retention } from './retention.ts';
import { type Space, SpaceWatch } from './space-watch.ts';

const WRITABLE = constants.W_OK | constants.X_OK;
const DISK_TIMEOUT_MS = 5000;
/** A large folder is looked through less often, so that this takes no more than a fiftieth of the time. */
const TIDY = { leastIntervalMs: 2000, restFactor: 50 };
const THUMBNAIL_ROOM = { width: 320, height: 180 };

export class RecordingFolder {
  readonly lane = new Lane();
  readonly space = new SpaceWatch();
  /** By `--keep-days` and `--keep-size`. */
  readonly deleted = { files: 0, bytes: 0 };
  tidying: Promise<void> | undefined;
  private readonly reader: FolderReader;
  /** By name and size: unfinished files about which nothing can be done. */
  private readonly unmendable = new Set<string>();
  private nextTidyMs = 0;
  private isMeasuring = false;

  constructor(
    readonly path: string,
    private readonly retention: Retention,
    private readonly worker: MediaWorker,
    private readonly notices: Notices,
  ) {
    this.reader = new FolderReader(path);
  }

  /** Makes it, checks that it can be written, and puts it in order. It waits for the disk, so it is for the start. */
  prepare(): void {
    try {
      makeFolder(this.path);
      accessSync(this.path, WRITABLE);
    } catch (error) {
      throw this.refusal(error);
    }
    void this.tidy();
  }

  /** As `prepare`, for a vic that is in a conference. */
  async prepareSoon(): Promise<void> {
    const made = this.lane.run(() => makeFolderSoon(this.path).then(() => access(this.path, WRITABLE)));
    const late = delay(DISK_TIMEOUT_MS, undefined, { ref: false }).then(() =>
      Promise.reject(new Error('its disk does not answer')),
    );
    await Promise.race([made, late]).catch((error) => {
      throw this.refusal(error);
    });
    void this.tidy();
  }

  /** Call it once a second, with what has been written while anything is recorded. A fault has its own notice. */
  tick(nowMs: number, writtenBytes: number | undefined, hasFault: boolean): void {
    const { retention, space, notices } = this;
    if ((retention.keepMs ?? retention.keepBytes) !== undefined && nowMs >= this.nextTidyMs) void this.tidy();
    if (writtenBytes === undefined) space.forget();
    else if (!this.isMeasuring)
      void this.measure().then((found) => found && space.note(found, writtenBytes, nowMs));
    if (space.isLow && !hasFault) notices.warn('record-space', space.warning(this.path));
    else notices.clear('record-space');
  }

  /** Undefined if the folder has gone. */
  async measure(): Promise<Space | undefined> {
    this.isMeasuring = true;
    const status = await this.lane.run(() => statfs(this.path)).catch(() => undefined);
    this.isMeasuring = false;
    return status && { freeBytes: status.bavail * status.bsize, totalBytes: status.blocks * status.bsize };
  }

  /** Finishes what was left unfinished, and deletes what is not to be kept. It never rejects. */
  tidy(): Promise<void> {
    this.tidying ??= this.tidyOnce().finally(() => {
      this.tidying = undefined;
    });
    return this.tidying;
  }

  /** The oldest first. */
  async meetings(): Promise<Meeting[]> {
    return meetingsOf(await this.read());
  }

  async meeting(id: string): Promise<Meeting> {
    const meeting = (await this.meetings()).find((each) => idOf(each) === id);
    if (!meeting) throw new Failure(`That recording is no longer in ${this.path}.`);
    return meeting;
  }

  /** A JPEG file, of whoever has the most video. Undefined if nobody has any that can be read. */
  async thumbnail({ files }: Meeting): Promise<Uint8Array | undefined> {
    const [file] = files.filter(({ hasVideo }) => hasVideo).sort((a, b) => b.bytes - a.bytes);
    if (!file) return undefined;
    const path = join(this.path, file.name);
    return this.worker.request({ type: 'thumbnail', path, room: THUMBNAIL_ROOM }).catch(() => undefined);
  }

  async delete({ files }: Meeting): Promise<void> {
    for (const { name, isFinished } of files) {
      if (!isFinished && (await this.worker.request({ type: 'is-in-use', path: join(this.path, name) })))
        throw new Failure('That is still being recorded, or is open in another program.');
    }
    for (const { name } of files) {
      await this.remove(name).catch((error) => {
        throw new Failure(`Cannot delete ${join(this.path, name)}: ${reasonOf(error)}.`);
      });
    }
    await this.removeChats(files);
  }

  private refusal(error: unknown): Failure {
    const isFile = ['EEXIST', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
    return new Failure(`Cannot record in ${this.path}: ${isFile ? 'it is not a folder' : reasonOf(error)}.`);
  }

  private read(): Promise<RecordingFile[]> {
    return this.lane
      .run(() => this.reader.read())
      .catch((error) => {
        if (error.code === 'ENOENT') return [];
        throw fileFailure('read', this.path, error);
      });
  }

  private remove(name: string): Promise<void> {
    return this.lane.run(() => rm(join(this.path, name), { force: true }));
  }

  /** Gives their names. */
  private async removeChats(gone: readonly RecordingFile[]): Promise<string[]> {
    const staying = await this.read();
    const removed: string[] = [];
    for (const name of (await this.lane.run(() => readdir(this.path))).filter((each) =>
      CHAT_NAME.test(each),
    )) {
      const status = await this.lane.run(() => lstat(join(this.path, name)));
      if (!status.isFile() || !isOrphan(status.mtimeMs, gone, staying)) continue;
      await this.remove(name);
      removed.push(name);
    }
    return removed;
  }

  private async tidyOnce(): Promise<void> {
    const startMs = monotonicMs();
    let restMs = TIDY.leastIntervalMs;
    try {
      const files = await this.read();
      restMs = Math.max(restMs, TIDY.restFactor * (monotonicMs() - startMs));
      // First, since mending needs a little room.
      await this.expire(files);
      for (const file of files) if (file.isOwn && !file.isFinished) await this.mend(file);
    } catch (error) {
      this.notices.warn('record-tidy', reasonOf(error));
    }
    this.nextTidyMs = monotonicMs() + Math.min(restMs, 60_000);
  }

  private async mend({ name, bytes }: RecordingFile): Promise<void> {
    const [path, key] = [join(this.path, name), `${name} ${bytes}`];
    if (this.unmendable.has(key)) return;
    const outcome = await this.worker.request({ type: 'mend', path }).catch((error) => {
      // It has only been renamed for its sender, or vic is leaving.
      if (this.worker.pid !== undefined && !reasonOf(error).includes('no such file'))
        this.notices.warn('record-tidy', `Cannot finish ${path}: ${reasonOf(error).replace(/\.$/, '')}.`);
    });
    if (outcome === 'left') this.unmendable.add(key);
    if (outcome === 'mended')
      this.notices.inform(
        'record-mended',
        `${path} was left unfinished, and now has its index and its length.`,
      );
  }

  private async expire(files: readonly RecordingFile[]): Promise<void> {
    const gone: RecordingFile[] = [];
    let problem: string | undefined;
    for (const { file, flag } of expired(files, this.retention, Date.now())) {
      const path = join(this.path, file.name);
      try {
        await this.remove(file.name);
      } catch (error) {
        problem ??= `${flag} cannot delete ${path}: ${reasonOf(error)}.`;
        continue;
      }
      gone.push(file);
      this.deleted.files++;
      this.deleted.bytes += file.bytes;
      this.notices.inform('record-deleted', `Deleted ${path} (${sizeText(file.bytes)}), because of ${flag}.`);
    }
    if (problem) this.notices.warn('record-tidy', problem);
    for (const name of gone.length > 0 ? await this.removeChats(gone) : [])
      this.notices.inform('record-deleted', `Deleted ${join(this.path, name)}, with its recordings.`);
  }
}
