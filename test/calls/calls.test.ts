import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { freePort } from '../support/processes.ts';
import { freeGroup, runVic } from '../support/vic.ts';
import { expectCall, startPhone } from './support/phones.ts';

const DEVICES_OFF = { sender: { deviceOpen: false }, sound: null, conference: null };

test('a call rings with no device open, is answered, held and resumed, and ends at both ends', async () => {
  const port = freePort();
  const green = startPhone('Green', [`--listen=${port}`], { host: 2 });
  await green.listening();
  const red = startPhone('Red', [`sip:10.77.0.2:${port}`]);
  await Promise.all([
    red.call({ state: 'dialing', alerting: true }),
    green.call({ state: 'ringing', name: 'Red' }),
  ]);
  for (const phone of [red, green]) expect(await phone.state()).toMatchObject(DEVICES_OFF);

  await expect
    .poll(() => [red, green].map(({ stats }) => stats()?.call.state))
    .toEqual(['dialing', 'ringing']);

  const third = await runVic(['--headless', `sip:10.77.0.2:${port}`], { host: 3 });
  expect(third).toMatchObject({ status: 1, stderr: `vic: 10.77.0.2:${port} is busy.\n` });

  await green.ctl('answer');
  await expectCall(red, green, 'direct');
  const { encryption } = await red.until(({ call }) => call.encryption?.code && call);
  expect(encryption).toEqual({
    name: 'DTLS-SRTP AEAD_AES_128_GCM',
    weak: false,
    code: expect.stringMatching(/^\d{3} \d{3}$/),
  });
  await green.call({ encryption });

  await expect.poll(() => [red.statsOf().name, green.statsOf().name]).toEqual(['Green', 'Red']);
  await red.ctl('keypad', '1#1');
  await green.call({ keysHeard: '1#1' });

  await green.ctl('hold', 'on');
  await red.call({ heldByThem: true });
  for (const phone of [red, green])
    await phone.until(({ sender, sound }) => !sender.deviceOpen && sound?.microphone === 'off');
  await green.ctl('hold', 'off');
  await red.call({ heldByThem: false, encryption });
  await Promise.all([red.goesOn(), green.goesOn()]);

  await green.ctl('hang-up');
  expect(await green.state()).toMatchObject({ ...DEVICES_OFF, call: { state: 'ended' } });
  expect(await red.exited).toBe(0);
  expect(red.stderr()).toContain('has hung up.');
  expect(red.stats().call).toMatchObject({ state: 'ended', peer: `sip:10.77.0.2:${port}`, path: 'direct' });
  expect((await green.state()).phone.history).toMatchObject([
    { name: 'Red', ending: 'hung-up' },
    { ending: 'missed' },
  ]);
  expect([await red.heard(), await green.heard()]).toEqual([['Green'], ['Red']]);
});

test('--auto-answer takes only those that it names, who are found on the LAN and may add video later', async () => {
  const port = freePort();
  const green = startPhone('Green', [`--listen=${port}`, '--auto-answer=10.77.0.1,fd77::1', '-f', 'vp8'], {
    host: 2,
  });
  const red = startPhone('Red', [`--listen=${freePort()}`]);
  const found = await red.until(({ phone }) =>
    phone.nearby.find(({ address }) => address.endsWith(`@10.77.0.2:${port}`)),
  );
  expect(found.name).toBe('Green');

  const stranger = runVic(['--headless', found.address], { host: 3 });
  await green.call({ state: 'ringing' });
  await green.ctl('decline');
  expect(await stranger).toMatchObject({ status: 1, stderr: expect.stringContaining('declined the call.') });

  await red.ctl('call', `sip:[fd77::2]:${port}`, 'video=false');
  await red.sees('Green');
  expect(await red.state()).toMatchObject({ sender: { deviceOpen: false }, call: { path: 'direct' } });
  await red.ctl('transmit', 'on');
  await expectCall(red, green, 'direct');
  expect([red.statsOf().format, green.statsOf().format]).toEqual(['vp8', 'h264']);

  await green.stop();
  await red.call({ state: 'ended', ending: { cause: 'hung-up-there', text: expect.any(String) } });
  await red.until(({ phone }) => phone.nearby.every(({ address }) => address !== found.address));
  await red.ctl('call', found.address);
  await red.call({ ending: { cause: 'unreachable', text: expect.stringContaining('cannot be reached') } });
});

test('a vic that was built without the libraries says so, and joins conferences', async () => {
  const env = { VIC_ADDONS: scratchFolder() };
  for (const name of readdirSync(join(ROOT, 'dist')).filter((each) => each.endsWith('.node')))
    symlinkSync(join(ROOT, 'dist', name), join(env.VIC_ADDONS, name));
  const [call, conference] = await Promise.all([
    runVic(['--headless', 'sip:10.77.0.2'], { env }),
    runVic(['--headless', '--duration', 0.1, freeGroup().address], { env }),
  ]);
  expect([call.status, conference.status, call.stderr]).toEqual([
    1,
    0,
    expect.stringContaining('built without SIP calls'),
  ]);
});
