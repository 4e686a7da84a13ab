/** SIPp on host 2 calls a vic, and fails at any message that its scenario does not expect. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../support/paths.ts';
import { run, start } from '../../support/processes.ts';
import { startPhone } from '../support/phones.ts';

const sdp = (version = 1, more = '') =>
  `v=0\no=- 1 ${version} IN IP4 [local_ip]\ns=-\nc=IN IP4 [local_ip]\nt=0 0\nm=audio [media_port] RTP/AVP 0\n${more}`;
const VIDEO = 'm=video 6100 RTP/AVP 97\na=rtpmap:97 H264/90000\na=fmtp:97 profile-level-id=42e00c\n';

const send = (head: string, body: string, type = 'application/sdp') =>
  `<send><![CDATA[\n${head}${body && `Content-Type: ${type}\n`}Content-Length: [len]\n\n${body}]]></send>`;

/** A request that is sent again, and the CANCEL or the ACK of a failure, have the branch of their INVITE. */
function request(
  method: string,
  sequence: number,
  { body = '', headers = '', type = undefined as string | undefined, branch = '' } = {},
) {
  const isFirst = sequence === 1 && method !== 'ACK';
  const head = `${method} sip:red@[remote_ip]:[remote_port] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-${sequence}${branch}
From: "Door" <sip:door@[local_ip]>;tag=[pid]
To: <sip:red@[remote_ip]>${isFirst ? '' : '[$tag]'}
Call-ID: [call_id]
CSeq: ${sequence} ${method}
Contact: <sip:door@[local_ip]:[local_port];transport=[transport]>
Max-Forwards: 70
${headers}`;
  return send(head, body, type);
}

const LAST = '[last_Via:]\n[last_From:]\n[last_To:]\n[last_Call-ID:]\n[last_CSeq:]\n';
const reply = (status: string, body = '', headers = LAST) =>
  send(`SIP/2.0 ${status}\n${headers}Contact: <sip:door@[local_ip]:[local_port]>\n`, body);
const keep = (header: string, name: string, pattern = '.*') =>
  `<ereg regexp="${pattern}" search_in="hdr" header="${header}:" check_it="true" assign_to="${name}"/>`;
const holds = (pattern: string) =>
  `<ereg regexp="${pattern}" search_in="msg" check_it="true" assign_to="seen"/>`;
const receive = (what: string | number, ...actions: string[]) =>
  `<recv ${typeof what === 'number' ? 'response' : 'request'}="${what}"><action>${actions.join('')}</action></recv>`;
const TRYING = '<recv response="100" optional="true"/>';
const RINGING = TRYING + receive(180, keep('To', 'tag', ';tag=.*'));
const answered = (options = {}, ...actions: string[]) =>
  request('INVITE', 1, { body: sdp(), ...options }) + RINGING + receive(200, ...actions);
const ack = (sequence: number, body = '') => request('ACK', sequence, { body, branch: 'ack' });
const bye = (sequence: number) => request('BYE', sequence) + receive(200);

/** Resolves with every message, once the scenario has passed. */
async function play(steps: string[], ...args: string[]) {
  const folder = scratchFolder();
  const scenario = steps.join('\n');
  const references = scenario.includes('"seen"') ? '<Reference variables="seen"/>' : '';
  writeFileSync(
    join(folder, 'scenario.xml'),
    `<?xml version="1.0"?>\n<scenario name="vic">\n${scenario}\n${references}</scenario>`,
  );
  const once =
    '-sf scenario.xml -m 1 -i 10.77.0.2 -nostdin -nd -default_behaviors abortunexp -trace_msg -trace_err -timeout 60s -timeout_error';
  const sipp = start(['sipp', '10.77.0.1', ...once.split(' '), ...args], { host: 2, cwd: folder });
  const status = await sipp.exited;
  const log = readdirSync(folder).flatMap((name) =>
    name.endsWith('.log') ? readFileSync(join(folder, name), 'utf8') : [],
  );
  expect(status, sipp.stderr() + log.join('\n')).toBe(0);
  return log.join('\n');
}

async function startRed(...args: string[]) {
  const red = startPhone('Red', ['--listen', ...args]);
  await red.listening();
  return red;
}

const endedBy = (cause: string) => ({ ending: { cause, text: expect.any(String) } }) as object;

test.each(['u1', 't1'])(
  'a call that is cancelled stops ringing, and is a missed one (%s)',
  async (transport) => {
    const red = await startRed();
    await play(
      [
        request('INVITE', 1, { body: sdp() }),
        RINGING,
        request('CANCEL', 1),
        receive(200),
        receive(487),
        request('ACK', 1),
      ],
      '-t',
      transport,
    );
    await red.call({ name: 'Door', ...endedBy('missed') });
  },
);

test('an INVITE that comes twice rings once, and the answer is repeated until its ACK', async () => {
  const red = await startRed();
  const invite = request('INVITE', 1, { body: sdp() });
  const playing = play(
    [invite, RINGING, invite, receive(180), receive(200), receive(200), receive(200), ack(1), bye(2)],
    '-nr',
  );
  await red.call({ state: 'ringing' });
  await red.ctl('answer');
  await playing;
  await red.call(endedBy('hung-up-there'));
  expect((await red.state()).phone.history).toHaveLength(1);
});

test("in glare both offers fail, the callee's goes first, and ours is made again", async () => {
  const red = await startRed();
  const kept = ['Via', 'From', 'To', 'CSeq'];
  const keepAll = kept.map((header) => keep(header, header));
  const asCallee = (text: string) => text.replace(/^From:.*\nTo:.*/m, () => 'From:[$To]\nTo:[$From]');
  const playing = play(
    [
      receive('INVITE'),
      reply('200 OK', sdp(), LAST.replace('[last_To:]', '[last_To:];tag=door')),
      receive('ACK'),
      receive('INVITE', holds('a=sendonly'), ...keepAll),
      asCallee(request('INVITE', 2, { body: sdp(2, VIDEO) })),
      TRYING,
      receive(491),
      asCallee(request('ACK', 2)),
      reply(
        '491 Request Pending',
        '',
        `${kept.map((header) => `${header}:[$${header}]\n`).join('')}Call-ID: [call_id]\n`,
      ),
      receive('ACK'),
      asCallee(request('INVITE', 3, { body: sdp(2, VIDEO) })),
      TRYING,
      receive(200, holds('m=video [1-9]')),
      asCallee(ack(3)),
      receive('INVITE', holds('m=video [1-9].*a=sendonly')),
      reply('200 OK', sdp(3, `a=recvonly\n${VIDEO}a=recvonly\n`)),
      receive('ACK'),
      asCallee(bye(4)),
    ],
    '-p',
    '5060',
  );
  await expect.poll(async () => String(await run(['ss', '-Huln'], { host: 2 }))).toContain(':5060 ');
  await red.ctl('call', 'sip:door@10.77.0.2');
  await red.call({ state: 'up' });
  await red.ctl('hold', 'on');
  await playing;
});

test('an INVITE with no offer gets ours, and an UPDATE adds video within its level', async () => {
  const red = await startRed('--auto-answer', '--size', '1280x720');
  const playing = play([
    answered({ body: '' }, holds('m=audio.*m=video')),
    ack(1, `${sdp()}m=video 0 RTP/AVP 96\n`),
    request('UPDATE', 2, { body: sdp(2, VIDEO) }),
    receive(200, holds('profile-level-id=42e00c')),
    receive('BYE'),
    reply('200 OK'),
  ]);
  await red.call({ formats: { video: 'h264', sound: 'pcmu' }, encryption: null });
  const { actual, settings } = await red.until(({ sender }) => sender.actual && sender);
  // Level 1.2 takes 396 macroblocks, and 6,000 of them a second.
  expect([actual?.width, actual?.height, settings.fps]).toEqual([416, 234, 15]);
  await red.ctl('hang-up');
  await playing;
});

test('a session is refreshed within its lifetime, and a silent peer is asked whether it is there', {
  timeout: 90_000,
}, async () => {
  await startRed('--auto-answer');
  const headers = 'Supported: timer\nSession-Expires: 90;refresher=uas\n';
  await play([
    answered({ headers }, holds('Session-Expires: 90')),
    ack(1),
    receive('OPTIONS'),
    reply('200 OK'),
    receive('INVITE', holds('Session-Expires: 90')),
    reply('200 OK', sdp()),
    receive('ACK'),
    bye(2),
  ]);
});

test('the call with a peer that vanishes is ended, and its devices closed', { timeout: 90_000 }, async () => {
  const red = await startRed('--auto-answer');
  await play([answered({ body: sdp(1, VIDEO) }), ack(1)]);
  await red.until(({ sender }) => sender.deviceOpen);
  await red.until(({ call, sender, sound }) => call.ending?.cause === 'lost' && !sender.deviceOpen && !sound);
});

test('Transmit offers video in a call that has none, and goes off again if that is refused', async () => {
  const red = await startRed('--auto-answer');
  const playing = play([
    answered(),
    ack(1),
    receive('INVITE', holds('m=audio.*m=video [1-9]')),
    reply('200 OK', sdp(2, 'm=video 0 RTP/AVP 96\n')),
    receive('ACK'),
    receive('BYE'),
    reply('200 OK'),
  ]);
  await red.until(({ conference }) => conference);
  await red.command({ type: 'transmit', on: true });
  await expect.poll(red.stderr).toContain('Door takes no video, so yours is off.');
  expect((await red.state()).sender.deviceOpen).toBe(false);
  await red.ctl('hang-up');
  await playing;
});
