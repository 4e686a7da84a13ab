/** From the command line to the walls of a kiosk. */
import { SYSTEM_CLOCK } from '../base/clock.ts';
import { Failure, reasonOf, UsageError } from '../base/errors.ts';
import { readNamed, readText } from '../base/files.ts';
import { say } from '../base/text.ts';
import type { Engine } from '../engine/engine.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { refuseOverlap } from '../outputs/overlap.ts';
import { isKiosk } from '../settings/options.ts';
import { settleWall, type WallSettings } from '../settings/wall-settings.ts';
import type { Feeds } from '../wall/feeds.ts';
import { type FileStamp, stampOf } from '../wall/file-stamp.ts';
import { SaveWatch } from '../wall/save-watch.ts';
import { MAX_WALL_FILE_BYTES, parseWallFile } from '../wall/wall-file.ts';
import { feedsOf } from './feeds.ts';
import { inputsOf, outputsOf } from './named-files.ts';

/** None unless it is a kiosk. */
export function wallsOf({ options, resources }: CommandLine): WallSettings[] {
  if (!isKiosk(options)) {
    if (options.wall || options.presenter) throw new UsageError('The options of a wall need --kiosk.');
    return [];
  }
  if (options.headless)
    throw new UsageError('--headless means no windows and a kiosk is one; give only one.');
  if (options.presenter === 'native' && options.web !== undefined)
    throw new UsageError('--web serves the page, and --presenter native needs none; give only one.');
  const { conferenceName: title } = resources;
  const flags = { ...options.wall, ...(title && { title }) };
  if (options.wallFile === undefined) return [settleWall(flags)];
  const text = readNamed(options.wallFile, (path) => readText(path, MAX_WALL_FILE_BYTES, say));
  return parseWallFile(text, options.wallFile, flags, say);
}

/** Reads the wall file again whenever it is saved, and when the kiosk is asked to. `stamp` is of the first reading. */
export function followWallFile(
  commandLine: CommandLine,
  stamp: FileStamp,
  engine: Engine,
  feeds: Feeds,
): void {
  const { kiosk, notices, options, settings } = engine;
  const path = options.wallFile;
  if (!kiosk || path === undefined) return;

  const apply = async (): Promise<string[]> => {
    watch.known = await stampOf(path);
    if (!watch.known) throw new Failure(`Cannot read ${path}: it is gone, or is no plain file.`);
    const walls = wallsOf(commandLine);
    const list = feedsOf(commandLine, walls, engine.planContext) ?? [];
    refuseOverlap(
      outputsOf(options, settings.resources, feeds.countWith(list)),
      inputsOf(options, settings.resources, { conferences: commandLine.operands, walls }),
    );
    return feeds.change(list, () => kiosk.change(walls));
  };
  const read = async (): Promise<void> => {
    notices.clear('wall-file');
    const [unjoined] = await apply().catch((error) => {
      const text = `${reasonOf(error)} The wall stays as it was.`;
      notices.error('wall-file', text);
      throw new Failure(text);
    });
    say(`${path} was read again.`);
    if (unjoined) throw new Failure(`${unjoined} The rest of ${path} is in force.`);
  };
  let last: Promise<void> = Promise.resolve();
  kiosk.reload = () => {
    last = last.then(read, read);
    return last;
  };
  const watch = new SaveWatch(path, stamp, () => void kiosk.reload().catch(() => {}), SYSTEM_CLOCK);
  engine.once('quit', () => watch.close());
}
