/** Vics that call, each with a color and a note of its own, by which the other end knows what it decodes. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { CallState } from '../../../app-main/api/call.ts';
import { amplitudeAt, ffmpeg, floatsOf, RATE_HZ, tone, writeWav } from '../../sound/support/signals.ts';
import { scratchFolder } from '../../support/paths.ts';
import { startVic } from '../../support/vic.ts';

export const PEOPLE = {
  Red: { rgb: [200, 40, 40], hz: 440 },
  Green: { rgb: [40, 200, 40], hz: 700 },
  Blue: { rgb: [40, 40, 200], hz: 1100 },
};

export type Person = keyof typeof PEOPLE;

const colorSource = (who: Person, size = '320x180') =>
  `color=0x${Buffer.from(PEOPLE[who].rgb).toString('hex')}:s=${size}:r=10`;

export function clipOf(who: Person, name = 'picture.y4m', options = '-t 1 -pix_fmt yuv420p') {
  const path = join(scratchFolder(), name);
  ffmpeg(`-f lavfi -i ${colorSource(who)} ${options} ${path}`);
  return path;
}

export const noteOf = (who: Person, seconds = 1) =>
  writeWav(join(scratchFolder(), 'note.wav'), tone(PEOPLE[who].hz, seconds));

/** Whose color the middle of a PNG or JPEG file has. */
export function whoIsIn(picture: Uint8Array) {
  const rgb = ffmpeg('-i - -vf crop=iw/4:ih/4,scale=1:1 -f rawvideo -pix_fmt rgb24 -', picture);
  return Object.entries(PEOPLE).find(([, person]) =>
    person.rgb.every((value, at) => Math.abs(value - rgb[at]) < 30),
  )?.[0];
}

/** Whose note is nearly all of some tenth of a second of this file. */
export function whoIsHeardIn(path: string) {
  const samples = floatsOf(ffmpeg(`-i ${path} -vn -f f32le -ar ${RATE_HZ} -ac 1 -`));
  const parts = Array.from({ length: Math.floor((10 * samples.length) / RATE_HZ) }, (_, at) =>
    samples.subarray((at * RATE_HZ) / 10, ((at + 1) * RATE_HZ) / 10),
  );
  const isPure = (part: Float32Array, hz: number) => {
    const amplitude = amplitudeAt(part, hz);
    return (
      amplitude > 0.1 &&
      amplitude ** 2 / 2 > (0.9 * part.reduce((sum, each) => sum + each ** 2, 0)) / part.length
    );
  };
  return Object.entries(PEOPLE).flatMap(([name, { hz }]) =>
    parts.some((part) => isPure(part, hz)) ? name : [],
  );
}

export function startPhone(who: Person, args: (string | number)[], options?: Parameters<typeof startVic>[1]) {
  const recordings = scratchFolder();
  const media = [
    '-D',
    `file:${clipOf(who)}`,
    '--size',
    '320x180',
    '--kbps',
    200,
    '--microphone',
    `file:${noteOf(who)}`,
  ];
  const vic = startVic(
    ['--headless', '-N', who, ...media, '--audio-out', 'none', '--decode', '--record', recordings, ...args],
    options,
  );
  const until: typeof vic.until = async (find) => {
    await expect.poll(() => vic.state().then(Boolean, () => false)).toBe(true);
    return vic.until(find);
  };
  const call = (wanted: Partial<CallState>) =>
    until(() => true).then(() => expect.poll(async () => (await vic.state()).call).toMatchObject(wanted));
  const decoded = () => vic.stats()?.sources.reduce((sum, source) => sum + source.decoded, 0) ?? 0;
  const soundPackets = () => vic.stats()?.sound?.sources[0]?.packets ?? 0;
  return {
    ...vic,
    until,
    /** Waits until its call is so. */
    call,
    listening: () => until(({ phone }) => phone.port),
    registered: () => until(({ phone }) => phone.account?.state === 'registered'),
    async sees(other: Person) {
      const seen = async () => {
        const { id } = await until(({ sources }) =>
          Object.values(sources).find(({ self, width }) => !self && width),
        );
        return whoIsIn(Buffer.from((await vic.command({ type: 'snapshot', source: id })).content, 'base64'));
      };
      await expect.poll(seen).toBe(other);
    },
    /** Waits for more of the other side's pictures and sound than there are now. */
    async goesOn({ video = true } = {}) {
      const [pictures, packets] = [decoded(), soundPackets()];
      await expect.poll(soundPackets).toBeGreaterThan(packets + 50);
      if (video) await expect.poll(decoded).toBeGreaterThan(pictures + 2);
    },
    /** Ends it, and gives whose notes its recordings hold. */
    async heard() {
      await vic.stop();
      const files = readdirSync(recordings, { recursive: true, encoding: 'utf8' }).filter((name) =>
        /\.mk[av]$/.test(name),
      );
      return [...new Set(files.flatMap((name) => whoIsHeardIn(join(recordings, name))))];
    },
  };
}

export type Phone = ReturnType<typeof startPhone>;

/** Both see and hear the other, by this path. */
export async function expectCall(red: Phone, green: Phone, path: CallState['path']) {
  await Promise.all([red, green].map((phone) => phone.call({ state: 'up', path })));
  await Promise.all([red.sees('Green'), green.sees('Red'), red.goesOn(), green.goesOn()]);
}
