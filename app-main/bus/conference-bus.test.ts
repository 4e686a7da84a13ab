import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { startEngine } from '../../test/support/idle-engine.ts';
import { listenToBus } from './conference-bus.ts';

/** Its port is above the ephemeral ones. */
const BUS = { channel: 8000, address: '224.255.222.239', port: 65_007 };

test('the warning that the bus cannot be heard goes when we leave, and when it can be heard', async () => {
  const { engine, byAddress, told } = startEngine();
  const occupier = createSocket('udp4').unref().bind(BUS.port, BUS.address);
  await once(occupier, 'listening');
  const warning = [expect.stringContaining('The Conference Bus cannot be heard')];
  listenToBus(engine, BUS.channel);

  await engine.join(await byAddress());
  expect(told()).toEqual(warning);
  await engine.leave();
  expect(told()).toEqual([]);

  await engine.join(await byAddress());
  expect(told()).toEqual(warning);
  await once(occupier.close(), 'close');
  engine.emit('tick', engine.joined);
  expect(told()).toEqual([]);
});
