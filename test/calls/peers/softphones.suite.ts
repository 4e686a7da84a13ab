import { describe, expect, test } from 'vitest';
import { startPhone } from '../support/phones.ts';
import { type Softphone, startBaresip, startLinphone } from './softphones.ts';

type Case = [
  name: string,
  start: () => Promise<Softphone>,
  cipher: RegExp | null,
  video: string | null,
  sound: string,
];

const CASES: Case[] = [
  [
    'baresip: H.264 and Opus, in the clear',
    () => startBaresip({ sound: 'opus', video: 'H264' }),
    null,
    'h264',
    'opus',
  ],
  [
    'baresip: VP8 and G.722, with keys in SDP',
    () => startBaresip({ sound: 'G722', video: 'VP8', parameters: ';mediaenc=srtp' }),
    /^SRTP/,
    'vp8',
    'g722',
  ],
  [
    'baresip: H.264 and A-law, with ICE, DTLS and rtcp-mux',
    () =>
      startBaresip({
        sound: 'PCMA',
        video: 'H264',
        parameters: ';mediaenc=dtls_srtp;medianat=ice',
        config: 'rtcp_mux yes',
      }),
    /^DTLS/,
    'h264',
    'pcma',
  ],
  [
    'baresip: µ-law alone, with DTLS on two ports',
    () => startBaresip({ sound: 'PCMU', parameters: ';mediaenc=dtls_srtp' }),
    /^DTLS/,
    null,
    'pcmu',
  ],
  ['Linphone: set to no encryption', () => startLinphone('none'), null, 'vp8', 'opus'],
  ['Linphone: keys in SDP', () => startLinphone('srtp'), /^SRTP/, 'vp8', 'opus'],
  [
    'Linphone: ICE, and DTLS or nothing',
    () => startLinphone('dtls', { hasIce: true, isMandatory: true }),
    /^DTLS/,
    'vp8',
    'opus',
  ],
];

describe.each(CASES)('%s', (name, start, offered, video, sound) => {
  test.each(['vic calls', 'vic is called'])('%s', async (way) => {
    const red = startPhone('Red', ['--listen', '--auto-answer']);
    const [blue] = await Promise.all([start(), red.listening()]);
    if (way === 'vic calls') await red.ctl('call', 'sip:blue@10.77.0.2');
    else blue.dial('sip:red@10.77.0.1');
    // Whatever it would offer, Linphone takes DTLS.
    const cipher = name.startsWith('Linphone') && way === 'vic calls' ? /^DTLS/ : offered;
    const encryption = cipher && expect.objectContaining({ name: expect.stringMatching(cipher), code: null });
    await red.call({ state: 'up', path: 'direct', encryption, formats: { video, sound } });
    await red.goesOn({ video: video !== null });
    if (video) await Promise.all([red.sees('Blue'), expect.poll(blue.sees, { interval: 500 }).toBe('Red')]);

    blue.do('5');
    await red.call({ keysHeard: '5' });
    await red.ctl('keypad', '8');
    await expect.poll(blue.log).toMatch(/(event|DTMF): '8'|Receiving tone 8/);

    blue.do('hold');
    await red.call({ heldByThem: true });
    await expect
      .poll(blue.log)
      .toMatch(name.startsWith('Linphone') ? /is now paused/ : /a=recvonly.*\nACK /s);
    blue.do('resume');
    await red.call({ heldByThem: false });
    await red.goesOn({ video: video !== null });

    if (way === 'vic calls') await red.ctl('hang-up');
    else blue.do('hang-up');
    await red.call({ state: 'ended' });
    await expect.poll(blue.log).toMatch(/Call with .* terminated|Call \d+ with .* ended/);
    expect(await red.heard()).toEqual(['Blue']);
    expect(blue.heard()).toContain('Red');
  });
});
