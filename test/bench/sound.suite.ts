/** Sound's delay, sync and repair. Microphones and loudspeakers are PulseAudio's null sinks. */
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { freeCall, GROUP, SMALL_VIDEO, SPOKEN, wavOf } from '../sound/support/calls.ts';
import { bytesOf, envelope, find, floatsOf, generated, RATE_HZ, repeated } from '../sound/support/signals.ts';
import { asOpus, play, seededRandom } from '../sound/support/simulation.ts';
import { RAW_FORMAT, startSoundServer } from '../sound/support/sound-server.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run, type Started, start } from '../support/processes.ts';
import { startSender, startVic, VIC } from '../support/vic.ts';
import { dropOn, udpSocket } from '../support/wire.ts';
import { openVic } from '../ui/support/app.ts';
import { button } from '../ui/support/gestures.ts';
import { median, milliseconds, percent, resultTable } from './support/table.ts';

const row = resultTable('Sound', ['case', 'result', 'target']);
const SETTLING_MS = 15_000;
const spread = (values: number[]) =>
  `${milliseconds(median(values))} (${Math.round(Math.min(...values))} to ${Math.round(Math.max(...values))})`;
const vowel = () => generated('aevalsrc=0.3*sin(2*PI*150*t)+0.1*sin(2*PI*450*t)+0.05*sin(2*PI*1200*t):d=2');
const startsOf = (areOn: boolean[]) =>
  areOn.flatMap((isOn, index) => (isOn && areOn[index - 1] === false ? [index] : []));

function gapsIn(levels: number[]) {
  const usual = median(levels);
  return levels.filter((level) => level < usual / 10).length;
}

/** Gives the time of day of a recorder's first sample, by its promptest delivery. */
function originOf({ child }: Started) {
  let [bytes, originMs] = [0, Infinity];
  child.stdout.on('data', (chunk) => {
    bytes += chunk.length;
    originMs = Math.min(originMs, Date.now() - (1000 * bytes) / 4 / RATE_HZ);
  });
  return () => originMs;
}

const PAIRS = [
  'headless to headless',
  'headless to electron',
  'electron to headless',
  'electron to electron',
  'electron to electron, both unmuted',
  'web to web',
];

test.for(PAIRS)('mouth to ear, %s', async (pair) => {
  // The mouth is the left channel of one sink and the ear its right, so one recording has both on one clock.
  const server = await startSoundServer(['unheard']);
  const { env } = server;
  for (const module of [
    'module-null-sink sink_name=both rate=48000 channels=2 format=float32le norewinds=1',
    'module-remap-source master=both.monitor source_name=mouth channels=1 master_channel_map=front-left channel_map=mono remix=no',
    'module-remap-sink master=both sink_name=ear channels=1 master_channel_map=front-right channel_map=mono remix=no',
  ]) {
    await run(['pactl', 'load-module', ...words(module)], { env });
  }
  await run(words('pactl set-default-source mouth'), { env });
  await run(words('pactl set-default-sink ear'), { env });
  const { address } = freeCall();
  const join = async (host, pageArgs: string[], headlessArgs: string[], firstButton: string) => {
    if (host === 'headless') {
      const vic = startVic(['--headless', ...headlessArgs, address], { env });
      await vic.joined();
      return vic;
    }
    const switches = host === 'web' ? ['--use-fake-ui-for-media-stream'] : [];
    const app = await openVic(host, [...pageArgs, address], { env, switches });
    await button(app.page, firstButton).click();
    return app;
  };
  const [talker, listener, bothTalk] = pair.split(/ to |, /);
  await join(talker, ['--audio-out=none'], ['--microphone=pulse', '--audio-out=none'], 'Unmute microphone');
  const { stats } = await join(
    listener,
    ['--audio'],
    ['--audio'],
    bothTalk ? 'Unmute microphone' : 'Sound settings',
  );
  const stereo = words('--raw --format=float32le --rate=48000 --channels=2');
  server.client([
    'paplay',
    '-d',
    'both',
    '--channel-map=front-left',
    '--no-remix',
    wavOf(repeated(SPOKEN[0], 12)),
  ]);
  await delay(SETTLING_MS);
  const recorder = server.client(['parec', ...stereo, '--latency-msec=100', '-d', 'both.monitor']);
  await delay(21_500);
  const { delayMs, concealedMs } = stats().sound.sources[0];
  const both = floatsOf(recorder.stdout());
  const [mouth, ear] = [0, 1].map((channel) => both.filter((_, index) => index % 2 === channel));
  const delaysMs = Array.from({ length: 10 }, (_, index) => {
    const from = 2 * RATE_HZ * index;
    return find(mouth.subarray(from, from + 2 * RATE_HZ), ear.subarray(from, from + 3 * RATE_HZ), 2.5).atMs;
  });
  row(
    `mouth to ear, ${pair}`,
    `${spread(delaysMs)}; buffer ${delayMs} ms, ${concealedMs} ms concealed`,
    'under 100 ms',
  );
  expect(median(delaysMs)).toBeLessThan(100);
});

test.for([0, 300, -300, 'MPEG-TS'])(
  "a flash and a beep, by the video's lateness in ms, or its carrier: %s",
  async (lateMs) => {
    const server = await startSoundServer();
    const { address, port, soundPort } = freeCall();
    const app = await openVic('electron', ['--audio', '--stage', address], { env: server.env });
    const flash = "color=black:size=160x96:rate=50,drawbox=c=white:t=fill:enable='lt(mod(t+1,2),0.2)'";
    const beep = "aevalsrc='0.5*sin(3000*t)*lt(mod(t+1,2),0.2)':s=48000:n=960";
    const outputs =
      typeof lateMs === 'string'
        ? `-c:v libx264 -g 50 -bf 3 -c:a aac -muxrate 1M -f mpegts udp://${GROUP}:${port}?pkt_size=1316`
        : `-map 0:v -c:v libx264 -preset ultrafast -tune zerolatency -g 50 -f rtp rtp://127.0.0.1:${port + 4}
        -map 0:a -c:a libopus -application lowdelay -f rtp rtp://127.0.0.1:${port + 6}`;
    start([...FFMPEG, ...words(`-re -f lavfi -t 90 -i ${flash}[out0];${beep}[out1] ${outputs}`)]);
    if (typeof lateMs === 'number') {
      await relay(port + 4, port, Math.max(lateMs, 0));
      await relay(port + 6, soundPort, Math.max(-lateMs, 0));
    }
    await delay(SETTLING_MS);
    const centre = await app.page.evaluate(() =>
      [screenX + innerWidth / 2, screenY + innerHeight / 2].map(Math.round),
    );
    const grabber = start(
      words(
        `ffmpeg -nostdin -copyts -f x11grab -draw_mouse 0 -framerate 100 -video_size 2x2 -i ${app.env.DISPLAY}+${centre} -vf format=gray,showinfo -fps_mode passthrough -f null -`,
      ),
    );
    const recorder = server.client(['parec', ...RAW_FORMAT, '--latency-msec=5']);
    const originMs = originOf(recorder);
    await delay(20_000);
    const shots = [...grabber.stderr().matchAll(/ pts: *(\d+) .* mean:\[(\d+)/g)];
    const flashesMs = startsOf(shots.map((shot) => Number(shot[2]) > 128)).map(
      (index) => Number(shots[index][1]) / 1000,
    );
    const beepsMs = startsOf(envelope(floatsOf(recorder.stdout()), 2.5).map((level) => level > 0.15)).map(
      (index) => originMs() + 2.5 * index,
    );
    const offsetsMs = flashesMs.flatMap((flashMs) =>
      beepsMs.map((beepMs) => beepMs - flashMs).filter((ms) => Math.abs(ms) < 1000),
    );
    const how = typeof lateMs === 'string' ? lateMs : `video ${lateMs} ms late`;
    row(`beep after flash, ${how}`, spread(offsetsMs), 'within 45 ms');
    expect(Math.abs(median(offsetsMs))).toBeLessThan(45);
  },
);

/** Passes a port and the next on to the group, after a delay. */
async function relay(from: number, to: number, delayMs: number) {
  for (const offset of [0, 1]) {
    const [input, output] = [await udpSocket(from + offset), await udpSocket()];
    const timers = new Set<NodeJS.Timeout>();
    input.on('message', (data) =>
      timers.add(setTimeout(() => output.send(data, to + offset, GROUP), delayMs)),
    );
    onTestFinished(() => {
      input.removeAllListeners('message');
      for (const timer of timers) clearTimeout(timer);
    });
  }
}

test.for(['headless', 'electron'] as const)('10% loss to %s, and the cost in CPU', async (host) => {
  const server = await startSoundServer();
  const { address, soundPort } = freeCall();
  const talker = startVic(['--headless', `--microphone=file:${wavOf(vowel())}`, address], { host: 2 });
  const { env } = server;
  const listener =
    host === 'headless'
      ? startVic(['--headless', '--audio', address], { env })
      : await openVic(host, ['--audio', address], { env });
  const lift = await dropOn(1, `udp dport ${soundPort} numgen random mod 10 == 0`);
  const room = server.listen();
  await delay(SETTLING_MS);
  const cpuMs = ({ child: { pid } }) =>
    [pid, ...words(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'))]
      .map((each) =>
        readFileSync(`/proc/${each}/stat`, 'utf8')
          .replace(/^.*\) /, '')
          .split(' '),
      )
      .reduce((sum, fields) => sum + 10 * (Number(fields[11]) + Number(fields[12])), 0);
  const timed = 'child' in listener ? [talker, listener] : [];
  const before = timed.map(cpuMs);
  await delay(60_000);
  const shares = timed.map((vic, index) => percent((cpuMs(vic) - before[index]) / 60_000));
  await lift();
  const levels = envelope(room.last(60), 20);
  const gaps = gapsIn(levels);
  const { lost, recoveredMs, concealedMs, delayMs } = listener.stats().sound.sources[0];
  const repair = `${lost} packets lost, ${recoveredMs} ms from FEC, ${concealedMs} ms concealed, buffer ${delayMs} ms`;
  row(`10% loss, 60 s, ${host}`, `${gaps} of ${levels.length} frames 20 dB down; ${repair}`, 'no gap');
  if (shares.length > 0) row('share of a core, headless', `${shares[0]} talking, ${shares[1]} listening`, '');
  expect(gaps).toBe(0);
});

test('10% loss in simulated time, where the machine has no part', () => {
  const random = seededRandom();
  const { heard } = play(asOpus(vowel()), { seconds: 300, transitMs: () => (random() < 0.1 ? Infinity : 1) });
  const levels = envelope(heard.subarray(RATE_HZ), 20);
  const gaps = gapsIn(levels);
  row('10% loss, 300 s, simulated', `${gaps} of ${levels.length} frames 20 dB down`, 'no gap');
  expect(gaps).toBe(0);
});

test.for([200, -200])('a simulated hour with clocks %i ppm apart', (ppm) => {
  const { delaysMs, concealedMs } = play(asOpus(vowel()), { seconds: 3600, ppm, keepsSound: false });
  const [first, last] = [delaysMs.slice(0, 600), delaysMs.slice(-600)];
  row(
    `an hour at ${ppm} ppm`,
    `buffer ${spread(first)} at first, ${spread(last)} at last; ${concealedMs} ms concealed`,
    'no growth',
  );
  expect(Math.max(...last)).toBeLessThanOrEqual(Math.max(...first) + 5);
});

test('three take turns', async () => {
  const names = ['Studio', 'Hall', 'Workshop'];
  const server = await startSoundServer(names);
  const { address } = freeCall();
  for (const name of names) {
    startSender(name, [...SMALL_VIDEO, `--microphone=pulse:${name}.monitor`, '--audio-out=none', address], {
      env: server.env,
      host: 2,
    });
  }
  const vic = startVic(['--headless', '--audio', address]);
  const ids = [];
  for (const name of names) ids.push((await vic.source(name)).id);
  await vic.ctl('open-viewer', `source=${ids[2]}`, 'mode=voice');
  const events = start([VIC, 'ctl', 'events'], { env: vic.env });
  const switches: { source: number; atMs: number }[] = [];
  events.child.stdout.on('data', (chunk) => {
    const source = /\["windows","\d+","source"\],"value":(\d+)/.exec(String(chunk))?.[1];
    if (source) switches.push({ source: Number(source), atMs: Date.now() });
  });
  await delay(5000);
  const waitsMs = [];
  for (let turn = 0; turn < 12; turn++) {
    const who = turn % 3;
    const startMs = Date.now();
    const player = server.client(['pacat', ...RAW_FORMAT, '--latency-msec=20', '-d', names[who]]);
    player.child.stdin.end(bytesOf(SPOKEN[who].subarray(0, 3 * RATE_HZ)));
    await player.exited;
    waitsMs.push(switches.at(-1)?.source === ids[who] ? switches.at(-1).atMs - startMs : Infinity);
  }
  row('from first word to a switched viewer', spread(waitsMs), 'within 1 s');
  expect(Math.max(...waitsMs)).toBeLessThan(1000);
});
