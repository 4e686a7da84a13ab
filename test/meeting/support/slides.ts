/** Slides with small text, drawn by ffmpeg. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../support/paths.ts';
import { FFMPEG, words } from '../../support/peers.ts';
import { run } from '../../support/processes.ts';
import { seededRandom } from '../../support/rtp.ts';

const WORDS = words(`multicast receiver bandwidth seminar question network picture protocol budget spring
  measured router latency packet window thousand between through chapter figure result method sample quarter`);

/** A slide is 7.5 inches high, so at 1080 lines a point is two pixels. */
export const TEN_POINT_PIXELS = 20;

/** A 1080p page: a heading, and lines of small text. */
export async function slide(page: number, { lines = 12, pixels = TEN_POINT_PIXELS } = {}) {
  const random = seededRandom(page);
  const line = () => Array.from({ length: 12 }, () => WORDS[Math.floor(random() * WORDS.length)]).join(' ');
  const text = Array.from({ length: lines }, line).join('\n');
  const folder = scratchFolder();
  const [textFile, path] = [join(folder, 'text'), join(folder, `page${page}.png`)];
  writeFileSync(textFile, text);
  const drawn = [
    'color=white:size=1920x1080,drawbox=h=180:c=0x1d4f6e:t=fill',
    `drawtext=font=Sans:text='Results, part ${page}':fontsize=72:fontcolor=white:x=120:y=56`,
    `drawtext=font=Sans:textfile=${textFile}:fontsize=${pixels}:line_spacing=${pixels}:fontcolor=0x202020:x=120:y=260`,
  ];
  await run([...FFMPEG, '-f', 'lavfi', '-i', drawn.join(), '-frames:v', 1, path]);
  return { path, text };
}
