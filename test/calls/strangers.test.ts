import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseRtp } from '../../rtp/packet.ts';
import { KEY_FRAME_REQUEST, KEY_FRAME_TYPE } from '../../rtp/sip/keypad.ts';
import { freePort, run } from '../support/processes.ts';
import { range } from '../support/rtp.ts';
import { offerAt, openCaller, openSocket } from './support/caller.ts';
import { expectCall, startPhone } from './support/phones.ts';

test('what is malformed gets an error, a name stays text, and nothing is sent before the ACK', async () => {
  const port = freePort();
  const green = startPhone('Green', [`--listen=${port}`], { host: 2 });
  const [caller, sound, video] = await Promise.all([
    openCaller(port),
    openSocket(),
    openSocket(),
    green.listening(),
  ]);
  await green.command({ type: 'configure', keyFramePeriodMs: 600_000 });
  const body = offerAt(sound.port, `m=video ${video.port} RTP/AVP 120`, 'a=rtpmap:120 H264/90000');
  const invite = (id: string, options = {}) => caller.request('INVITE', id, { body, ...options });
  const wrong = {
    sequence: [invite('sequence').replace('CSeq: 1', 'CSeq: one'), '400'],
    from: [invite('from').replace('From: ', 'Form: '), '400'],
    large: [invite('large', { body: body + 'a=x\r\n'.repeat(4000) }), '413'],
    method: [caller.request('SUBSCRIBE', 'method'), '405'],
    sdp: [invite('sdp', { body: 'v=0\r\nm=audio\r\n' }), '400'],
    format: [invite('format', { body: offerAt(sound.port).replace('AVP 0', 'AVP 18') }), '488'],
  };
  for (const [id, [text, status]] of Object.entries(wrong)) {
    await caller.send(text);
    await expect.poll(() => caller.statuses(id), { message: id }).toEqual([status]);
  }
  expect(await green.state()).toMatchObject({ call: { state: 'idle' }, phone: { history: [] } });

  await caller.send(invite('good', { name: '\u202e<i>\u009b31m$(id)' }));
  await green.call({ state: 'ringing', name: '<i> 31m$(id)', peer: 'sip:door@10.77.0.1' });
  await green.ctl('answer');
  await expect.poll(() => caller.statuses('good')).toEqual(['180', '200']);
  // Its answer has been sent twice.
  await expect
    .poll(() => caller.messages('good').filter((text) => text.includes('m=audio')).length)
    .toBeGreaterThan(1);
  expect([sound.received, video.received, (await green.state()).sender.deviceOpen]).toEqual([[], [], false]);
  await caller.send(caller.request('ACK', 'good'));

  const keyFrames = () =>
    video.received
      .map(parseRtp)
      .filter((packet) => typeof packet !== 'string' && (packet.payload[0] & 0x1f) === 7);
  await expect.poll(() => video.received.length).toBeGreaterThan(12);
  expect(keyFrames()[0]).toMatchObject({ payloadType: 120, payload: expect.objectContaining({ 1: 66 }) });
  await expect.poll(() => sound.received[0]?.length).toBe(12 + 160);
  const before = keyFrames().length;
  await caller.send(
    caller.request('INFO', 'good', { sequence: 2, type: KEY_FRAME_TYPE, body: KEY_FRAME_REQUEST }),
  );
  await expect.poll(() => keyFrames().length).toBe(before + 1);

  // Our own pictures go back with no key frame among them, and it has promised no RTCP feedback.
  const videoPort = Number(/m=video (\d+)/.exec(caller.messages('good').join())?.[1]);
  video.socket.on('message', (datagram) => {
    if ((datagram[12] & 0x1f) === 1)
      video.socket.send(Buffer.from(datagram).fill(7, 8, 12), videoPort, '10.77.0.2');
  });
  await expect.poll(() => caller.messages('good').join()).toContain('picture_fast_update');
  expect(green.stderr()).not.toMatch(/[\u202e\u009b]/);
});

test('a flood rings nobody, and the call in progress goes on and can be ended', async () => {
  const port = freePort();
  const green = startPhone('Green', [`--listen=${port}`, '--auto-answer'], { host: 2 });
  const caller = await openCaller(port);
  await green.listening();
  const red = startPhone('Red', [`sip:10.77.0.2:${port}`], { host: 3 });
  await expectCall(red, green, 'direct');

  let [count, isOver] = [0, false];
  const flooding = (async () => {
    for (; count < 20_000 && !isOver; count++) {
      await caller.send(
        caller.request(count % 2 ? 'OPTIONS' : 'INVITE', `flood${count}`, { body: offerAt(9) }),
      );
      if (count % 20 === 0) await new Promise((resolve) => setTimeout(resolve, 5));
    }
  })();
  await green.until(({ notices }) => notices.some(({ id }) => id === 'call-flood'));
  await Promise.all([red.goesOn(), green.goesOn()]);
  expect([red.statsOf().lost, green.statsOf().lost]).toEqual([0, 0]);
  await red.stop();
  // The flood may take the line as soon as it is free.
  await green.until(({ phone }) =>
    phone.history.some(({ name, ending }) => name === 'Red' && ending === 'hung-up-there'),
  );
  isOver = true;
  await flooding;
  const statuses = range(0, 40).flatMap((at) => caller.statuses(`flood${2 * at}`));
  expect(new Set(statuses)).toEqual(new Set(['486', '503']));

  const programs = String(await run(['pgrep', '-x', 'vic-sip', '-P', green.child.pid as number]))
    .trim()
    .split('\n');
  for (const pid of programs)
    expect(readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/NoNewPrivs:\s1\nSeccomp:\s2/);
});
