/** Deals a wall's seats out to its slots, page by page. */
import type { WallLayout } from '../api/wall.ts';
import { slotsOf } from '../settings/wall-settings.ts';
import { isAlive, type Seat, type Seating } from './seating.ts';

/** In reading order; undefined is an empty slot. */
export type Page = readonly (Seat | undefined)[];

/** There is always one. Pinned seats are on each. `speakers` are ids of sources, the latest first. */
export function dealPages(
  { pinned, others }: Pick<Seating, 'pinned' | 'others'>,
  layout: WallLayout,
  speakers: readonly number[],
): Page[] {
  const standing: (Seat | undefined)[] = Array.from({ length: slotsOf(layout) });
  for (const seat of pinned) if (seat.pin) standing[seat.pin.slot - 1] = seat;
  if (layout.kind === 'speaker' && !standing[0]) {
    const seats = [...pinned, ...others];
    const slides = seats.filter((seat) => seat.holder?.isSlides && isAlive(seat)).at(-1);
    const speaker = speakerAmong(
      seats.filter((seat) => seat !== slides),
      speakers,
    );
    standing[0] = slides ?? speaker;
    if (slides && !speaker?.pin && standing.includes(undefined))
      standing[standing.indexOf(undefined)] = speaker;
  }

  const waiting = others.filter((seat) => !standing.includes(seat));
  const hasRoom = standing.includes(undefined);
  const pages: (Seat | undefined)[][] = [];
  do pages.push(standing.map((seat) => seat ?? waiting.shift()));
  while (hasRoom && waiting.length > 0);

  // Only a fixed grid shows empty slots at its end; and no layout changes its shape from page to page.
  if (layout.kind === 'grid' || pages.length > 1) return pages;
  return [pages[0].slice(0, pages[0].map(Boolean).lastIndexOf(true) + 1)];
}

function speakerAmong(seats: readonly Seat[], speakers: readonly number[]): Seat | undefined {
  const alive = seats.filter(isAlive);
  const [speaker] = speakers.flatMap((id) => alive.filter(({ holder }) => holder?.id === id));
  return speaker ?? alive[0] ?? seats[0];
}

/** Which page is up. */
export class PageTurner {
  index = 0;
  private turnMs = Infinity;

  update(pages: number, pageMs: number, nowMs: number): void {
    if (nowMs >= this.turnMs || this.index >= pages) this.step(1, pages);
    if (pages === 1) this.hold();
    else this.turnMs = Math.min(this.turnMs, nowMs + pageMs);
  }

  step(by: 1 | -1, pages: number): void {
    this.index = this.index < pages ? (this.index + by + pages) % pages : 0;
    this.hold();
  }

  /** The page that is up has its whole time from the next update on. */
  hold(): void {
    this.turnMs = Infinity;
  }

  turnsWithin(ms: number, nowMs: number): boolean {
    return this.turnMs - nowMs <= ms;
  }
}
