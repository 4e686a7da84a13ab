/** Checks what a renderer asks for. */
import { MAX_VIEWS, type PictureRequest, type Tile, type View, type WallView } from '../../api/pictures.ts';
import { MAX_SLOTS } from '../../api/wall.ts';

const MAX_REQUEST_CHARACTERS = 256 * MAX_VIEWS;
const MAX_VIEW_ID = 2 ** 32 - 1;
const MAX_INTERVAL_MS = 3_600_000;
const MAX_WALL_SIDE_PIXELS = 32_767;
const SHORTEST_WALL_INTERVAL_MS = 1000 / 60;

function viewFrom(value: unknown): View | undefined {
  const { id, source, width, height, intervalMs } = Object(value);
  const isId = Number.isInteger(id) && id >= 0 && id <= MAX_VIEW_ID;
  const areMeasures = [width, height, intervalMs].every(
    (measure) => Number.isFinite(measure) && measure >= 0,
  );
  if (!isId || !Number.isSafeInteger(source) || !areMeasures) return undefined;
  return { id, source, width, height, intervalMs: Math.min(intervalMs, MAX_INTERVAL_MS) };
}

const isWithin = (value: unknown, least: number, most: number): boolean =>
  Number.isInteger(value) && Number(value) >= least && Number(value) <= most;

function wallFrom(value: unknown): WallView | undefined {
  const { width, height, intervalMs, tiles } = Object(value);
  const hasSize = [width, height].every((side) => isWithin(side, 2, MAX_WALL_SIDE_PIXELS));
  if (!hasSize || !Number.isFinite(intervalMs) || !Array.isArray(tiles)) return undefined;
  const tileFrom = (each: unknown): Tile[] => {
    const { source, x, y, width: across, height: down } = Object(each);
    const fits = (start: number, length: number, whole: number): boolean =>
      isWithin(start, 0, whole) && isWithin(length, 1, whole - start);
    const isSound = Number.isSafeInteger(source) && fits(x, across, width) && fits(y, down, height);
    return isSound ? [{ source, x, y, width: across, height: down }] : [];
  };
  return {
    width,
    height,
    intervalMs: Math.min(Math.max(intervalMs, SHORTEST_WALL_INTERVAL_MS), MAX_INTERVAL_MS),
    tiles: tiles.slice(0, MAX_SLOTS).flatMap(tileFrom),
  };
}

/** Undefined if it is no request. A faulty view is left out, and spoils no other. */
export function parseRequest(text: string): PictureRequest | undefined {
  if (text.length > MAX_REQUEST_CHARACTERS) return undefined;
  try {
    const { type, view, views, wall: asked, ticket, atMs } = JSON.parse(text);
    const wall = type === 'wall' && wallFrom(asked);
    if (wall) return { type, wall };
    if (type === 'received' && Number.isInteger(view)) return { type, view };
    if (type === 'painted' && [view, ticket, atMs].every(Number.isFinite))
      return { type, view, ticket, atMs };
    if (type !== 'watch' || !Array.isArray(views)) return undefined;
    return { type, views: views.slice(0, MAX_VIEWS).flatMap((each) => viewFrom(each) ?? []) };
  } catch {
    return undefined;
  }
}
