/** Guests in both browsers, on bad links and behind a NAT, and MediaMTX both ways. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { addHome, startInternet, TURN } from '../../calls/peers/internet.ts';
import { freeCall, GROUP, SPOKEN, wavOf } from '../../sound/support/calls.ts';
import { amplitudeAt } from '../../sound/support/signals.ts';
import { startSoundServer } from '../../sound/support/sound-server.ts';
import { scratchFolder } from '../../support/paths.ts';
import { FFMPEG, words } from '../../support/peers.ts';
import { run, start } from '../../support/processes.ts';
import { startSender, startVic } from '../../support/vic.ts';
import { BLUE, GREEN, RED, YELLOW } from '../../ui/support/pixels.ts';
import { chromiumGuest, expectSeenBy, filmOf, firefoxGuest, linkOf } from '../support/browsers.ts';
import { hasMediaMtx, MEDIA_SERVER, startMediaMtx } from '../support/media-server.ts';

const ON_HOST_3 = words('ip netns exec h3');

async function conference(options = {}) {
  const { address } = freeCall();
  const server = await startSoundServer(['home', 'hall']);
  const args = [
    '-D',
    `file:${filmOf(RED)}`,
    `--microphone=file:${wavOf(SPOKEN[0])}`,
    '--audio-out=pulse:hall',
  ];
  const hall = startSender('Hall', [...args, address], { host: 2, env: server.env, ...options });
  return { address, hall, env: server.env, atHome: server.listen('home'), inHall: server.listen('hall') };
}

/** Shapes what host 3 is sent and, with `bothWays`, what it sends. */
async function shape(netem: string, bothWays = false) {
  for (const place of [
    '-n switch qdisc VERB dev to-h3',
    ...(bothWays ? ['-n h3 qdisc VERB dev lan0'] : []),
  ]) {
    await run(words(`tc ${place.replace('VERB', 'replace')} root ${netem}`));
    onTestFinished(() => run(words(`tc ${place.replace('VERB', 'delete')} root`)).catch(() => {}));
  }
}

async function dropOnHost3(match: string) {
  const chain = (hook: string) => `chain ${hook} { type filter hook ${hook} priority 0; ${match} drop; };`;
  await run(['nft', `table inet lossy { ${chain('input')} ${chain('postrouting')} }`], { host: 3 });
  const lift = () => run(words('nft delete table inet lossy'), { host: 3 });
  onTestFinished(() => lift().catch(() => {}));
  return lift;
}

test('Firefox sees, hears, and is seen and heard, also by a guest in Chromium', async () => {
  const { address, hall, env, atHome, inHall } = await conference();
  const link = await linkOf(startVic(['--headless', '--guests', address]));
  const guest = await firefoxGuest(env);
  await guest.knock(link, 'Fox');
  await guest.sees('Hall', RED);
  await atHome.hears(SPOKEN[0]);
  await expect.poll(async () => amplitudeAt(await inHall.next(0.2), 1000)).toBeGreaterThan(0.005);
  await hall.command({ type: 'snapshot', source: (await hall.source('Fox (guest)')).id });
  await hall.ctl('present', `file:${filmOf(BLUE)}`);
  await guest.sees('Hall (slides)', BLUE);

  const other = await chromiumGuest({ camera: filmOf(GREEN, 'y4m') });
  await other.knock(link, 'Ada');
  await guest.sees('Ada (guest)', GREEN);
  await expect.poll(async () => (await other.picture('Fox (guest)'))?.frames).toBeGreaterThan(30);
});

test('at 5% loss each way, pictures and speech arrive, and a network that drops is come back from', async () => {
  const { address, hall, env, atHome, inHall } = await conference();
  await hall.joined();
  await hall.ctl('configure', 'size=640x360', 'kbps=800');
  const gateway = startVic(['--headless', '--guests', address]);
  const lift = await dropOnHost3('meta l4proto udp numgen random mod 100 < 5');
  const guest = await chromiumGuest({
    wrapper: ON_HOST_3,
    env,
    camera: filmOf(GREEN, 'y4m', '640x360'),
    speech: SPOKEN[1],
  });
  await guest.knock(await linkOf(gateway), 'Ada');
  await guest.sees('Hall', RED);
  await expectSeenBy(hall, 'Ada (guest)', GREEN);
  await Promise.all([atHome.hears(SPOKEN[0]), inHall.hears(SPOKEN[1])]);
  const counts = async () => [(await guest.received())[0], hall.statsOf('Hall'), hall.statsOf('Ada (guest)')];
  const before = await counts();
  await delay(20_000);
  const [down, , up] = await counts();
  const [decoded, passed] = [down.framesDecoded - before[0].framesDecoded, up.frames - before[2].frames];
  console.log(
    `Of 300 frames each way: ${decoded} decoded by the guest, ${passed} passed on; ${down.nackCount} NACKs, ${down.pliCount} PLIs`,
  );
  expect(down.nackCount).toBeGreaterThan(10);
  expect(Math.min(decoded, passed)).toBeGreaterThan(270);

  await lift();
  const restore = await dropOnHost3('meta l4proto { tcp, udp }');
  await gateway.until(({ guests }) => guests.list[0].status === 'away');
  await restore();
  const restoredMs = performance.now();
  await gateway.until(({ guests }) => guests.list[0].status === 'present');
  await guest.sees('Hall', RED);
  console.log(`Back ${Math.round(performance.now() - restoredMs)} ms after the network`);
});

test('a guest on a slow link keeps the slides and the speaker, and costs nobody else a frame', async () => {
  const { address } = freeCall();
  const sending = (color) => [
    '-D',
    `file:${filmOf(color, 'mp4', '640x360')}`,
    '--size',
    '640x360',
    '--kbps',
    400,
  ];
  for (const name of ['One', 'Two', 'Three']) startSender(name, [...sending(YELLOW), address], { host: 2 });
  const hall = startSender(
    'Hall',
    [...sending(RED), `--microphone=file:${wavOf(SPOKEN[0])}`, '--audio-out=none', address],
    { host: 2 },
  );
  const gateway = startVic(['--headless', '--guests', address]);
  const [slow, fast] = await Promise.all([chromiumGuest({ wrapper: ON_HOST_3 }), chromiumGuest()]);
  for (const [guest, name] of [
    [slow, 'Slow'],
    [fast, 'Fast'],
  ]) {
    await guest.go(await linkOf(gateway));
    await guest.click('[aria-label="Turn camera off"]');
    await guest.click('[aria-label="Mute"]');
    await guest.page.getByLabel('Your name').fill(name);
    await guest.click('[type=submit]');
  }
  await hall.ctl('present', `file:${filmOf(BLUE)}`);
  await slow.sees('Hall (slides)', BLUE);
  await gateway.until(({ guests }) => guests.list.every(({ videos }) => videos === 5));
  const { kbps } = await hall.source('One');
  // The conference's own packets are flooded to that port too, and must not count.
  await run(words('ip netns exec switch bridge link set dev to-h3 mcast_flood off'));
  onTestFinished(() => run(words('ip netns exec switch bridge link set dev to-h3 mcast_flood on')));
  await shape('tbf rate 700kbit burst 8kb latency 200ms');
  await gateway.until(({ guests }) => guests.list[0].videos <= 2);
  await expect.poll(slow.text).toContain('Your connection is slow');
  const framesOf = async (guest, name) => (await guest.picture(name))?.frames ?? 0;
  for (const name of ['Hall (slides)', 'Hall']) {
    const frames = await framesOf(slow, name);
    await expect.poll(() => framesOf(slow, name)).toBeGreaterThan(frames + 45);
  }
  expect((await gateway.state()).guests.list[1]).toMatchObject({ videos: 5, slow: false });
  expect((await fast.received()).map(({ packetsLost }) => packetsLost)).toEqual([0, 0, 0, 0, 0]);
  expect((await hall.source('One')).kbps).toBeGreaterThan(0.7 * kbps);
  await run(words('tc -n switch qdisc delete dev to-h3 root'));
  await expect.poll(async () => (await gateway.state()).guests.list[0].videos, { timeout: 90_000 }).toBe(5);
}, 240_000);

test('a guest whose network blocks UDP comes through coturn', async () => {
  await startInternet();
  const [office, home] = [addHome('office', 1, { isRandom: true }), addHome('home', 2, { blocksUdp: true })];
  await run([
    ...words('ip netns exec router1 nft'),
    'table ip forwarded { chain in { type nat hook prerouting priority dstnat; iifname wan tcp dport 8443 dnat to 192.168.1.2; }; }',
  ]);
  const { address, hall, env, atHome, inHall } = await conference({ host: 1, ...office });
  const gateway = startVic(
    ['--headless', '--guests', '--guests-url', 'https://203.0.113.11:8443', '--turn', TURN, address],
    office,
  );
  const guest = await chromiumGuest({ ...home, env, camera: filmOf(GREEN, 'y4m'), speech: SPOKEN[1] });
  await guest.knock(await linkOf(gateway), 'Ada');
  await guest.sees('Hall', RED);
  await expectSeenBy(hall, 'Ada (guest)', GREEN);
  await Promise.all([atHome.hears(SPOKEN[0]), inHall.hears(SPOKEN[1])]);
  expect((await gateway.state()).guests.list).toMatchObject([{ path: 'relay', address: '203.0.113.12' }]);
});

test("other programs' streams reach a guest: B-frames, VP8, VP9, rare key frames, and G.711", async () => {
  const { address, port } = freeCall();
  const group = GROUP;
  const server = await startSoundServer();
  const gateway = startVic(['--headless', '--guests', address]);
  const link = await linkOf(gateway);
  const encoders = [
    'libx264 -bf 2 -g 15',
    'libvpx -g 15 -deadline realtime',
    'libvpx-vp9 -g 15 -deadline realtime -strict experimental',
    'libx264 -tune zerolatency -g 3000 -sc_threshold 0',
  ];
  for (const [index, encoder] of encoders.entries())
    start(
      [
        ...FFMPEG,
        ...words(
          `-re -stream_loop 60 -i ${filmOf(GREEN)} -c:v ${encoder} -ssrc ${index + 1} -f rtp rtp://${group}:${port}`,
        ),
      ],
      { host: 2 },
    );
  start(
    [
      ...FFMPEG,
      ...words(
        `-re -stream_loop 30 -i ${wavOf(SPOKEN[0])} -ar 8000 -c:a pcm_mulaw -f rtp rtp://${group}:${port - 2}?pkt_size=172`,
      ),
    ],
    { host: 3 },
  );
  await gateway.until(({ sources }) => Object.values(sources).filter(({ format }) => format).length === 4);
  const guest = await chromiumGuest({ env: server.env });
  await guest.knock(link, 'Ada');
  const playing = async () => (await guest.received()).filter(({ framesDecoded }) => framesDecoded > 90);
  await expect.poll(playing).toHaveLength(4);
  expect((await playing()).map(({ format }) => format).sort()).toEqual(
    ['H264', 'H264', 'VP8', 'VP9'].map((name) => `video/${name}`),
  );
  await server.listen('room').hears(SPOKEN[0]);
});

test.skipIf(!hasMediaMtx)(
  'MediaMTX is published the stage, shows it to a browser, and gives it to another vic',
  async () => {
    const users =
      'authInternalUsers: [{ user: any, permissions: [{ action: read }] }, { user: ada, pass: hush, permissions: [{ action: publish }] }]';
    const server = await startMediaMtx(users);
    const { address, hall, env, atHome } = await conference();
    const token = join(scratchFolder(), 'token');
    writeFileSync(token, 'ada:hush\n', { mode: 0o600 });
    const refused = startVic(['--headless', '--whip', 'http://ada:guess@10.77.0.3:8889/other/whip', address]);
    await expect.poll(refused.stderr).toContain('it refuses the password or token');
    expect(JSON.stringify([refused.stderr(), await refused.state()])).not.toContain('guess');
    const publisher = startVic([
      '--headless',
      '--whip',
      `${MEDIA_SERVER}/stage/whip`,
      '--bearer-file',
      token,
      address,
    ]);
    await expect.poll(() => String(server.stdout())).toContain('2 tracks');

    const browser = await chromiumGuest({ env });
    await browser.go(`${MEDIA_SERVER}/stage/?muted=false`);
    await browser.evaluate(() => {
      const figure = document.body.appendChild(document.createElement('figure'));
      figure.ariaLabel = 'Stage';
      figure.append(document.querySelector('video'));
    });
    await browser.sees('Stage', RED);
    await browser.evaluate(() => Object.assign(document.querySelector('video'), { muted: false }).play());
    await atHome.hears(SPOKEN[0]);

    const far = await startSoundServer();
    const taker = startVic(['--headless', '--audio', '--whep', `${MEDIA_SERVER}/stage/whep`], {
      env: far.env,
    });
    await expectSeenBy(taker, '10.77.0.3:8889/stage', RED);
    await far.listen('room').hears(SPOKEN[0]);
    startSender(
      'Old',
      ['-D', `file:${filmOf(YELLOW)}`, '-f', 'vp8', '--present', `file:${filmOf(BLUE)}`, address],
      { host: 2 },
    );
    await browser.sees('Stage', BLUE);

    await server.stop();
    await startMediaMtx(users);
    await expectSeenBy(taker, '10.77.0.3:8889/stage', BLUE);
    await taker.until(
      ({ sources, notices }) => notices.length === 0 && Object.values(sources).every(({ fps }) => fps > 5),
    );
    const beside = startVic(['--headless', '--whep', `${MEDIA_SERVER}/stage/whep`, address]);
    await expectSeenBy(beside, '10.77.0.3:8889/stage', BLUE);
    await expectSeenBy(beside, 'Hall', RED);
    expect(await Promise.all([publisher.stop(), taker.stop(), hall.stop()])).toEqual([0, 0, 0]);
  },
  240_000,
);
