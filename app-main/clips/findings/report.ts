/** `vic inspect --report`: one page that needs no other file, and runs no script. */
import { VERSION } from '../../base/about.ts';
import { displayText, escapeXml } from '../../base/text.ts';
import type { Clip } from '../clip.ts';
import { explainNoVideo } from '../explain.ts';
import { type ExaminedStream, hasFault, isFault } from './examination.ts';
import { plotsOf } from './plots.ts';
import type { Still } from './stills.ts';
import { hexSsrc, NO_FAULT } from './summary.ts';
import { bitRate, clock, counted, duration, percent, whole } from './words.ts';

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

const STYLE = `
body { max-width: 920px; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; color: #15181d; background: #fff; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.6rem }
h2 { margin: 2.5rem 0 .75rem; padding-top: 1.25rem; border-top: 1px solid #dadee4; font-size: 1.15rem }
a { color: #066f5d }
ul { margin: .75rem 0; padding: 0; list-style: none }
li { display: flex; align-items: baseline; gap: .75rem; margin: .4rem 0 }
li > b { flex: 0 0 4.5rem; border-radius: 4px; font-size: .8rem; text-align: center; background: #e9ecef; color: #535c69 }
li > b.fault { background: #fde7e5; color: #b3231d }
li > b.good { background: #d9f2ec; color: #066f5d }
.quiet, dt, figcaption, footer { color: #535c69; font-size: .85rem }
p { margin: .25rem 0 }
.plots { overflow-x: auto }
svg { display: block; width: 100%; min-width: 640px; font-size: 12px; fill: #535c69 }
.title { font-weight: 600; fill: #15181d }
.grid { stroke: #dadee4 }
.whole { fill: #9fdccd } .damaged, .lost { fill: #d1392f } .frozen { fill: #2f5fb3 } .none { fill: #c3c9d1 } .key-frame { fill: #15181d }
.rate { fill: #5db8a4 } .delay { fill: #e0a526 }
.stills { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 380px), 1fr)); gap: 1rem; margin: 1rem 0 }
figure { margin: 0 }
img { display: block; width: 100%; max-height: 360px; object-fit: contain; border-radius: 4px; background: #050607 }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(200px, 1fr)); gap: .6rem 1rem; margin: 1.25rem 0 }
dd { margin: 0 }
footer { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid #dadee4 }
svg, figure, li, dl { break-inside: avoid; print-color-adjust: exact }
h2 { break-after: avoid }
`;

/** For anything that a user or a sender may have had a hand in. It never goes into an attribute. */
const text = (words: string): string => escapeXml(displayText(words));

const item = (style: string, label: string, html: string): string =>
  `<li><b class="${style}">${label}</b><span>${html}</span></li>`;

function factsOf({ meter, video }: ExaminedStream): string {
  const { track, figures } = meter;
  const { packets, lost, jitter, driftPpm, burstBytes, packetsAsked, keyFramesAsked } = figures;
  const picture = video?.stream.frames ? video.picture : undefined;
  const keyMs = picture?.figures.keyFrameIntervalMs;
  const facts: Record<string, string | false | 0 | null | undefined> = {
    Sender: track.from.port > 0 && `${track.from.address}/${track.from.port}`,
    'SSRC and payload type': meter.isBare
      ? 'none: it has no RTP'
      : `${hexSsrc(track.ssrc)}, ${track.reader?.payloadType}`,
    Seen: `${clock(figures.firstMs)} to ${clock(figures.lastMs)}`,
    'Bit rate': bitRate(figures.kbps),
    Packets: whole(packets),
    Lost: lost ? `${whole(lost)} (${percent(lost, packets - figures.duplicates + lost)})` : 'none',
    'Out of order': !meter.isBare && whole(figures.reordered),
    Duplicated: !meter.isBare && whole(figures.duplicates),
    'Jitter (RFC 3550)': jitter && `${duration(jitter.meanMs)} mean, ${duration(jitter.maxMs)} most`,
    'Clock drift': meter.transit && (driftPpm === null ? 'none that can be measured' : `${driftPpm} ppm`),
    'Buffer for its largest burst': burstBytes && `${whole(burstBytes / 1000)} kB`,
    'Packets asked for again':
      packetsAsked && `${whole(packetsAsked)}, ${whole(figures.packetsUnanswered)} unanswered`,
    'Key frames asked for':
      keyFramesAsked && `${whole(keyFramesAsked)}, ${whole(figures.keyFramesUnanswered)} unanswered`,
    Size: picture && [...picture.sizes].join(', then '),
    Frames: picture && `${whole(video?.stream.frames ?? 0)}, of which ${whole(picture.keyFrames)} key`,
    'Between key frames': keyMs && duration(keyMs),
    Frozen: picture && (picture.frozen.total ? duration(picture.frozen.total) : 'never'),
    Damaged: picture && (picture.damaged.total ? duration(picture.damaged.total) : 'never'),
  };
  const rows = Object.entries(facts).map(([name, value]) =>
    value ? `<div><dt>${name}</dt><dd>${text(value)}</dd></div>` : '',
  );
  return `<dl>${rows.join('')}</dl>`;
}

function figureOf({ moment: { kind, atMs, lastedMs }, jpeg }: Still): string {
  const caption = `At ${clock(atMs)}, ${kind === 'whole' ? 'a whole picture' : `${kind} for ${duration(lastedMs)}`}`;
  const source = `data:image/jpeg;base64,${Buffer.from(jpeg).toString('base64')}`;
  return `<figure><img alt="The picture at ${clock(atMs)}" src="${source}"><figcaption>${caption}</figcaption></figure>`;
}

function sectionOf(stream: ExaminedStream, index: number, stills: readonly Still[], durationMs: number) {
  const findings = [
    ...(hasFault(stream) ? [] : [item('good', 'Good', NO_FAULT)]),
    ...stream.findings.map((each) =>
      item(each.severity, each.severity === 'fault' ? 'Fault' : 'Note', text(each.text)),
    ),
  ];
  return [
    `<section id="stream-${index + 1}"><h2>${text(stream.title)}</h2>`,
    `<ul>${findings.join('\n')}</ul>`,
    `<div class="plots">${plotsOf(stream, durationMs)}</div>`,
    stills.length > 0 ? `<div class="stills">${stills.map(figureOf).join('\n')}</div>` : '',
    factsOf(stream),
    '</section>',
  ].join('\n');
}

function contentsLine({ title, findings }: ExaminedStream, index: number): string {
  const faults = findings.filter(isFault).length;
  const link = `<a href="#stream-${index + 1}">${text(title)}</a>`;
  return faults > 0 ? item('fault', counted(faults, 'fault'), link) : item('good', 'Good', link);
}

/** `stills` has an entry for each stream that is to be told. */
export function reportPage(
  clip: Clip,
  stills: ReadonlyMap<ExaminedStream, readonly Still[]>,
  { unlisted, warnings }: { unlisted: number; warnings: readonly string[] },
): string {
  const { name, durationMs, datagrams, startMs = 0 } = clip;
  const streams = [...stills.keys()];
  // Tools that make up times count from 1970.
  const began =
    startMs > 1e11 ? `, from ${new Date(startMs).toISOString().slice(0, 19).replace('T', ' ')} UTC` : '';
  const remarks = [
    ...(streams.some(({ video }) => video) ? [] : [explainNoVideo(clip)]),
    ...warnings,
    ...(unlisted > 0 ? [`vic inspect lists ${counted(unlisted, 'more stream')}.`] : []),
  ];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${text(name)}: RTP report</title>
<style>${STYLE}</style>
<main>
<h1>${text(name)}</h1>
<p class="quiet">${clip.files.kind}, ${duration(durationMs)}, ${counted(datagrams, 'UDP datagram')}${began}. Times are from its start.</p>
<ul>${[...(streams.length > 1 ? streams.map(contentsLine) : []), ...remarks.map((each) => item('note', 'Note', text(each)))].join('\n')}</ul>
${streams.map((stream, index) => sectionOf(stream, index, stills.get(stream) ?? [], durationMs)).join('\n')}
</main>
<footer>Made by vic ${VERSION}, from the packets as they were at the place of the capture. A picture counts as damaged from a
frame that lacks data until the next key frame. Another decoder may hide damage differently from these stills.</footer>
</html>
`;
}
