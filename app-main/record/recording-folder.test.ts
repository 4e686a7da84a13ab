import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../test/support/paths.ts';
import { Notices } from '../base/notices.ts';
import { FolderReader } from './meetings.ts';
import { RecordingFolder } from './recording-folder.ts';

test('a recording that cannot be deleted does not keep later ones from their end', async () => {
  const path = scratchFolder();
  // Not even root deletes a folder as a file.
  for (const name of ['a.mkv', 'b.mkv']) mkdirSync(join(path, name));
  writeFileSync(join(path, 'c.mkv'), '');
  const files = readdirSync(path).map((name, at) => ({
    name,
    bytes: 1,
    modifiedMs: at,
    isOwn: true,
    isFinished: true,
  }));
  const reading = vi.spyOn(FolderReader.prototype, 'read').mockResolvedValue(files);
  onTestFinished(() => reading.mockRestore());
  const told = [];
  const folder = new RecordingFolder(path, { keepMs: 1000 }, {}, new Notices((text) => told.push(text)));
  await folder.tidy();
  await folder.tidy();
  expect(readdirSync(path)).toEqual(['a.mkv', 'b.mkv']);
  expect(told.filter((text) => text.includes('cannot delete'))).toEqual([expect.stringContaining('a.mkv')]);
});
