/** One stream over the time of its clip, as SVG. It holds nothing that a sender wrote. */
import type { TimeSpan } from '../../api/playback.ts';
import type { ExaminedStream } from './examination.ts';
import type { Series } from './series.ts';
import { bitRate, clock, duration, rounded, whole } from './words.ts';

const WIDTH = 920;
const [LEFT, RIGHT] = [72, 16];
const PLOT_WIDTH = WIDTH - LEFT - RIGHT;
const HEIGHT = { title: 30, strip: 22, plot: 72, axis: 26 };
/** So that one lost packet in an hour can be seen. */
const THINNEST = 2;
const MAX_TICKS = 10;
const TICK_STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];
/** Over shorter stretches a rate would only show the frames. */
const RATE_BINS = 120;
const LEAST_RATE_BIN_MS = 500;

interface Bar extends TimeSpan {
  readonly value: number;
}

/** The least of 1, 2, 3 and 5 times a power of ten that reaches the value. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 3, 5].find((step) => step * power >= value) ?? 10);
}

const barsOf = (series: Series): Bar[] =>
  series.values.flatMap((value, bin) =>
    value > 0 ? [{ fromMs: series.timeOf(bin), untilMs: series.timeOf(bin + 1), value }] : [],
  );

/** In kb/s. */
function rateBars(bytes: Series): Bar[] {
  const { values, binMs } = bytes;
  const bins = Math.min(
    Math.ceil(Math.max(values.length / RATE_BINS, LEAST_RATE_BIN_MS / binMs)),
    values.length,
  );
  const bars: Bar[] = [];
  for (let first = 0; first < values.length; first += bins) {
    const some = values.slice(first, first + bins);
    // A last, short stretch borrows from the one before it.
    const taken = some.length < bins ? values.slice(-bins) : some;
    const value = (8 * taken.reduce((sum, each) => sum + (each || 0), 0)) / (bins * binMs);
    bars.push({ fromMs: bytes.timeOf(first), untilMs: bytes.timeOf(first + some.length), value });
  }
  return bars;
}

class Chart {
  private readonly parts: string[] = [];
  private y = 0;

  constructor(private readonly durationMs: number) {}

  /** `layers` are drawn in order, each in the style of its name. */
  strip(title: string, layers: Readonly<Record<string, readonly TimeSpan[]>>): void {
    this.title(title);
    for (const [index, [name, spans]] of Object.entries(layers).entries()) {
      const x = LEFT + 170 + 110 * index;
      const style = name.replace(' ', '-');
      const [top, height] = style === 'key-frame' ? [this.y + HEIGHT.strip - 7, 7] : [this.y, HEIGHT.strip];
      this.parts.push(`<rect class="${style}" x="${x}" y="${this.y - 17}" width="10" height="10"/>`);
      this.text(x + 15, this.y - 8, name);
      this.boxes(
        style,
        spans.map((span) => ({ ...span, top, height })),
      );
    }
    this.y += HEIGHT.strip;
  }

  plot(
    title: string,
    style: string,
    bars: readonly Bar[],
    leastTop: number,
    label: (value: number) => string,
  ): void {
    const most = roundUp(Math.max(leastTop, ...bars.map(({ value }) => value)));
    this.title(title);
    const bottom = this.y + HEIGHT.plot;
    for (const share of [0, 0.5, 1]) {
      const y = bottom - share * HEIGHT.plot;
      this.parts.push(`<path class="grid" d="M${LEFT} ${y}h${PLOT_WIDTH}"/>`);
      if (share !== 0.5) this.text(LEFT - 8, y + 4, share ? label(most) : '0', 'end');
    }
    this.boxes(
      style,
      bars.map((bar) => {
        const height = Math.max((HEIGHT.plot * bar.value) / most, style === 'lost' ? THINNEST : 0);
        return { ...bar, top: bottom - height, height };
      }),
    );
    this.y = bottom;
  }

  toSvg(): string {
    const seconds = this.durationMs / 1000;
    const step =
      TICK_STEPS_S.find((each) => seconds / each <= MAX_TICKS) ??
      3600 * Math.ceil(seconds / 3600 / MAX_TICKS);
    const lines: string[] = [];
    for (let tick = 0; tick * step <= seconds; tick++) {
      const x = this.xOf(1000 * tick * step);
      lines.push(`<path class="grid" d="M${x} ${this.y}v6"/>`);
      this.text(x, this.y + 20, clock(1000 * tick * step).slice(0, step < 1 ? undefined : -2), 'middle');
    }
    const label = 'Plots over time of what the sentences above tell';
    return `<svg viewBox="0 0 ${WIDTH} ${this.y + HEIGHT.axis}" role="img" aria-label="${label}">${[...lines, ...this.parts].join('')}</svg>`;
  }

  private xOf(atMs: number): number {
    return rounded(LEFT + PLOT_WIDTH * Math.min(atMs / Math.max(this.durationMs, 1), 1), 1);
  }

  /** As one path, so that no seams show between them. */
  private boxes(style: string, boxes: readonly (TimeSpan & { top: number; height: number })[]): void {
    const steps = boxes.map(({ fromMs, untilMs, top, height }) => {
      const width = rounded(Math.max(this.xOf(untilMs) - this.xOf(fromMs), THINNEST), 1);
      return `M${this.xOf(fromMs)} ${rounded(top, 1)}h${width}v${rounded(height, 1)}h-${width}z`;
    });
    if (steps.length > 0) this.parts.push(`<path class="${style}" d="${steps.join('')}"/>`);
  }

  private title(text: string): void {
    this.y += HEIGHT.title + 4;
    this.parts.push(`<text class="title" x="${LEFT}" y="${this.y - 8}">${text}</text>`);
  }

  private text(x: number, y: number, text: string, anchor = 'start'): void {
    this.parts.push(`<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`);
  }
}

export function plotsOf({ meter, video }: ExaminedStream, durationMs: number): string {
  const chart = new Chart(durationMs);
  const { firstMs, lastMs, ledger, transit } = meter;
  if (video?.stream.reader.format) {
    const { shownMs = lastMs, damaged, frozen, keyFrameSeries, keyFrames } = video.picture;
    const keys = keyFrames < video.stream.frames ? barsOf(keyFrameSeries) : [];
    chart.strip('Picture', {
      whole: shownMs < lastMs ? [{ fromMs: shownMs, untilMs: lastMs }] : [],
      damaged: damaged.spans,
      frozen: frozen.spans,
      none: shownMs > firstMs ? [{ fromMs: firstMs, untilMs: shownMs }] : [],
      'key frame': keys.map(({ fromMs }) => ({ fromMs, untilMs: fromMs })),
    });
  }
  chart.plot('Bit rate', 'rate', rateBars(meter.byteSeries), 10, bitRate);
  const losses = barsOf(ledger.lossSeries);
  if (losses.length > 0)
    chart.plot(`Packets lost in each ${duration(ledger.lossSeries.binMs)}`, 'lost', losses, 2, whole);
  if (transit) chart.plot('Delay beyond the quickest packets', 'delay', barsOf(transit.delays), 50, duration);
  return chart.toSvg();
}
