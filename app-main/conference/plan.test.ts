import { expect, test } from 'vitest';
import { startEngine } from '../../test/support/idle-engine.ts';

test.each([
  [{ numLayers: 7 }, []],
  [{ numLayers: 8 }, [expect.stringMatching(/^-j 8 is taken as -j 7/)]],
  [{ sessionKey: 'word' }, []],
  [{ sessionKey: 'word', numLayers: 3 }, [expect.stringMatching(/the original vic decrypts only the base/)]],
])('joining with %o warns of %o', async (resources, warnings) => {
  const { engine, byAddress, told } = startEngine(resources);
  await engine.join(await byAddress());
  expect(told()).toEqual(warnings);
});
