/** baresip and Linphone on host 2, as Blue. Each says what it has decoded. */
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed } from 'vitest';
import { ffmpeg } from '../../sound/support/signals.ts';
import { scratchFolder } from '../../support/paths.ts';
import { run, type Started, start } from '../../support/processes.ts';
import { clipOf, noteOf, whoIsHeardIn, whoIsIn } from '../support/phones.ts';

export interface Softphone {
  log(): string;
  dial(address: string): void;
  do(what: 'hang-up' | 'hold' | 'resume' | '5'): void;
  sees(): Promise<string | undefined>;
  /** After the call. */
  heard(): string[];
}

function logOf(program: Started) {
  const log = () => program.stdout().toString() + program.stderr();
  onTestFailed(() => console.error(log().slice(-8000)));
  return log;
}

function wordsOf(rateHz: number) {
  const path = join(scratchFolder(), 'words.wav');
  ffmpeg(`-stream_loop 90 -i ${noteOf('Blue')} -ar ${rateHz} -c:a pcm_s16le -bitexact ${path}`);
  return path;
}

/** A file that is still being written is nobody. */
function pictureIn(path: string | undefined) {
  try {
    return path && existsSync(path) ? whoIsIn(readFileSync(path)) : undefined;
  } catch {
    return undefined;
  }
}

interface BaresipSettings {
  readonly sound: string;
  readonly video?: string;
  /** Of its account, such as `;mediaenc=srtp`. */
  readonly parameters?: string;
  readonly config?: string;
}

export async function startBaresip({
  sound,
  video,
  parameters = '',
  config = '',
}: BaresipSettings): Promise<Softphone> {
  const folder = scratchFolder();
  const rateHz = sound === 'opus' ? 48_000 : sound === 'G722' ? 16_000 : 8000;
  const modules = `stdio opus g722 g711 aufile aubridge sndfile ice srtp dtls_srtp${video ? ' avcodec vp8 snapshot avformat fakevideo' : ''}`;
  writeFileSync(
    join(folder, 'config'),
    `${config}
sip_listen 10.77.0.2:5060
net_interface lan0
audio_source aufile,${wordsOf(rateHz)}
audio_player aubridge,nowhere
audio_alert aubridge,nowhere
opus_stereo no
opus_sprop_stereo no
video_source avformat,${clipOf('Blue', 'picture.mkv', '-t 90 -c:v mpeg4')}
video_display fakevideo,nowhere
video_size 320x180
video_fps 10
snd_path ${folder}
module_path /usr/lib/baresip/modules
${modules.replace(/\S+ ?/g, (name) => `module ${name.trim()}.so\n`)}
module_tmp account.so
module_app menu.so
`,
  );
  const codecs = `audio_codecs=${sound}/${rateHz}/1${video ? `;video_codecs=${video}` : ''}`;
  writeFileSync(
    join(folder, 'accounts'),
    `"Blue" <sip:blue@10.77.0.2>;regint=0;answermode=auto;${codecs}${parameters}\n`,
  );
  const baresip = start(['stdbuf', '-oL', 'baresip', '-f', folder, '-s'], { host: 2, cwd: folder });
  const log = logOf(baresip);
  const type = (text: string) => void baresip.child.stdin.write(text);
  const files = (pattern: RegExp) =>
    readdirSync(folder).flatMap((name) => (pattern.test(name) ? join(folder, name) : []));
  await expect.poll(log).toContain('baresip is ready');
  return {
    log,
    dial: (address) => type(`/dial ${address}\n`),
    do: (what) => type({ 'hang-up': '/hangup\n', hold: '/hold\n', resume: '/resume\n', 5: '5' }[what]),
    async sees() {
      type('/snapshot\n');
      return pictureIn(files(/recv.*\.png$/).at(-1));
    },
    heard: () => files(/-dec\.wav$/).flatMap(whoIsHeardIn),
  };
}

export async function startLinphone(
  encryption: string,
  { hasIce = false, isMandatory = false } = {},
): Promise<Softphone> {
  const folder = scratchFolder();
  const [heard, seen] = [join(folder, 'heard.wav'), join(folder, 'seen.jpg')];
  mkdirSync(join(folder, '.local/share/linphone'), { recursive: true });
  writeFileSync(
    join(folder, 'rc'),
    `[sip]
sip_port=5060
sip_tcp_port=0
sip_tls_port=0
use_ipv6=0
contact="Blue" <sip:blue@10.77.0.2>
media_encryption=${encryption}
media_encryption_mandatory=${Number(isMandatory)}
[net]
firewall_policy=${hasIce ? 'ice' : 'none'}
[video]
device=StaticImage: Static picture
displaytype=MSExtDisplay
automatically_initiate=1
automatically_accept=1
size=qvga
[sound]
echocancellation=0
`,
  );
  // It takes its own address from the default route.
  await run(['ip', 'route', 'replace', 'default', 'dev', 'lan0'], { host: 2 });
  const linphone = start(['stdbuf', '-oL', 'linphonec', '-V', '-a', '-d', 6, '-c', join(folder, 'rc')], {
    host: 2,
    env: { HOME: folder, XDG_DATA_HOME: undefined },
  });
  const log = logOf(linphone);
  // It reads one line at a turn, and leaves any others waiting in its buffer.
  const type = (line: string) => void linphone.child.stdin.write(`${line}\n`);
  const setUp = [
    'soundcard use files',
    `play ${wordsOf(48_000)}`,
    `record ${heard}`,
    `staticpic set ${clipOf('Blue', 'picture.jpg', '-frames:v 1')}`,
    'staticpic fps 10',
  ];
  const prompts = () => log().split('linphonec> ').length;
  for (const [index, line] of [...setUp, ''].entries()) {
    await expect.poll(prompts).toBeGreaterThan(index + 1);
    if (line) type(line);
  }
  return {
    log,
    dial: (address) => type(`call ${address}`),
    do: (what) => type({ 'hang-up': 'terminate', hold: 'pause', resume: 'resume', 5: '5' }[what]),
    async sees() {
      const who = pictureIn(seen);
      if (!who) type(`snapshot ${seen}`);
      return who;
    },
    heard: () => whoIsHeardIn(heard),
  };
}
