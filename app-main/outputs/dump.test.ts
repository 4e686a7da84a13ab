import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readDatagrams } from '../../test/support/captures.ts';
import { startEngine } from '../../test/support/idle-engine.ts';
import { scratchFolder } from '../../test/support/paths.ts';
import { clipPaths } from '../clips/open-clip.ts';
import { writeDump } from './dump.ts';
import { Outputs } from './outputs.ts';

test.each([
  [0, ['a.rtpdump']],
  [1, ['a.rtpdump', 'a.layer1.rtpdump']],
])('a dump with %i upper layers keeps no part of the dump that it replaces', async (numLayers, names) => {
  const folder = scratchFolder();
  for (const part of ['layer1', 'layer2', 'sound']) writeFileSync(join(folder, `a.${part}.rtpdump`), '');
  const { engine, byAddress } = startEngine({ numLayers });
  const path = join(folder, 'a.rtpdump');
  const outputs = new Outputs(engine.notices);
  writeDump(engine, outputs, path, 'session');
  await engine.join(await byAddress());
  await outputs.close();
  expect(clipPaths([path]).map(({ name }) => name)).toEqual(names);
});

test("a camera's packet over TCP that is too long for a dump is left out, with a warning", async () => {
  const { engine, byAddress, told } = startEngine();
  const path = join(scratchFolder(), 'a.rtpdump');
  const outputs = new Outputs(engine.notices);
  writeDump(engine, outputs, path, 'session');
  await engine.join(await byAddress());
  for (const bytes of [0xffff, 999])
    engine.emit('traffic', engine.connection, 'in', 0, 'data', new Uint8Array(bytes).fill(0x80));
  await outputs.close();
  expect(readDatagrams(path).map(({ data }) => data.length)).toContain(999);
  expect(told()).toEqual([expect.stringContaining('are left out of')]);
});
