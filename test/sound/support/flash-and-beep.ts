import { FFMPEG, words } from '../../support/peers.ts';
import { run } from '../../support/processes.ts';
import { envelope, floatsOf } from './signals.ts';

export const FLASH = "color=black:size=96x64:rate=25,drawbox=c=white:t=fill:enable='lt(mod(t+0.5,1),0.2)'";
export const BEEP = "aevalsrc='0.5*sin(3000*t)*lt(mod(t+0.5,1),0.2)+0.01*random(0)':s=48000";

/** The codec of a file's sound, and how far its last beep but one is from a flash. */
export async function examine(path) {
  const probe = `ffprobe -v error -select_streams a -show_entries stream=codec_name -of csv=p=0 ${path}`;
  const [codec, lumas, sound] = await Promise.all([
    run(words(probe)),
    run([...FFMPEG, ...words(`-i ${path} -vf fps=100,scale=1:1 -pix_fmt gray -f rawvideo -`)]),
    run([
      ...FFMPEG,
      ...words(
        `-xerror -i ${path} -af aresample=48000:async=1:min_hard_comp=0.002:first_pts=0 -ac 1 -f f32le -`,
      ),
    ]),
  ]);
  const startsMs = (areOn) =>
    areOn.flatMap((isOn, index) => (isOn && areOn[index - 1] === false ? [10 * index] : []));
  const beepMs = startsMs(envelope(floatsOf(sound)).map((level) => level > 0.15)).at(-2);
  const flashesMs = startsMs([...lumas].map((luma) => luma > 128));
  const offMs = Math.min(...flashesMs.map((flashMs) => Math.abs(flashMs - beepMs)));
  return { codec: codec.toString().trim(), offMs };
}
