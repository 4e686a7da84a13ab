import { expect, test } from 'vitest';
import { startEngine } from '../../test/support/idle-engine.ts';
import { planAddress } from './plan.ts';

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

test.each([
  ['0.0.0.0/5004', {}, 'Incoming on port 5004'],
  ['[::]:5004', { localPort: 6000 }, 'Incoming on port 6000'],
  ['10.0.0.7/5004', {}, '10.0.0.7/5004'],
])('%s with %o is titled %s', async (address, options, title) => {
  expect(await planAddress(address, { resources: {}, options, interface: '' })).toMatchObject({ title });
});
