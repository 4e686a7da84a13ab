/** The size and colours of a wall's picture, and where in it each tile's picture goes. */
import { MAX_PICTURE_PIXELS, type Size } from '../../../codecs/types.ts';
import type { Matrix, NativePicture, Rectangle } from '../../../native/media.ts';
import type { WallView } from '../../api/pictures.ts';
import { displaySize, framingForSize, type Shape } from '../geometry.ts';
import { matrixFor } from '../pictures.ts';

/** Where every tile would be enlarged by more than this, the page's own stretching does it for less. */
const WORTH_SHRINKING = 1.25;
/** A smaller picture would put the tiles' edges visibly off their places. */
const SMALLEST_DETAIL = 1 / 4;

interface Coloring {
  readonly matrix: Matrix;
  readonly fullRange: boolean;
}

export interface TileShape extends Shape, Coloring {}

export function shapeOf(picture: NativePicture): TileShape {
  const { width, height, pixelAspect, fullRange } = picture;
  return { width, height, pixelAspect, fullRange, matrix: matrixFor(picture) };
}

export interface Placing {
  readonly place: Rectangle;
  readonly crop: Rectangle | undefined;
}

interface WallPlan extends Size, Coloring {
  /** By tile; undefined where there is nothing to draw. */
  readonly placings: readonly (Placing | undefined)[];
}

/** `shapes` are by tile, and undefined for one that has no picture yet. */
export function planWall(view: WallView, shapes: readonly (TileShape | undefined)[]): WallPlan {
  const detail = detailFor(view, shapes);
  return {
    width: Math.max(2, even(view.width * detail)),
    height: Math.max(2, even(view.height * detail)),
    ...commonestColoring(shapes),
    placings: placeTiles(view, shapes, detail),
  };
}

const even = (length: number): number => 2 * Math.floor((length + 0.01) / 2);

export function placeTiles(
  { tiles }: WallView,
  shapes: readonly (TileShape | undefined)[],
  detail = 1,
): (Placing | undefined)[] {
  return tiles.map((tile, index) => {
    const shape = shapes[index];
    const [x, y, right, bottom] = [tile.x, tile.y, tile.x + tile.width, tile.y + tile.height].map((edge) =>
      even(edge * detail),
    );
    const room = { width: right - x, height: bottom - y };
    if (!shape || room.width === 0 || room.height === 0) return undefined;
    const { crop, place = { x: 0, y: 0, ...room } } = framingForSize(shape, room, 'bars');
    return { crop, place: { ...place, x: x + place.x, y: y + place.y } };
  });
}

export const placesOf = (placings: WallPlan['placings']): Rectangle[] =>
  placings.flatMap((placing) => placing?.place ?? []);

/** The picture's size over the wall's. */
function detailFor({ width, height, tiles }: WallView, shapes: readonly (TileShape | undefined)[]): number {
  const needed = tiles.map((tile, index) => {
    const shape = shapes[index];
    const size = shape && displaySize(shape);
    return size ? Math.max(size.width / tile.width, size.height / tile.height) : 0;
  });
  const sharpest = Math.max(SMALLEST_DETAIL, ...needed);
  const largest = Math.sqrt(MAX_PICTURE_PIXELS / (width * height));
  return Math.min(sharpest * WORTH_SHRINKING < 1 ? sharpest : 1, largest);
}

/** So that the fewest tiles are converted. */
function commonestColoring(shapes: readonly (TileShape | undefined)[]): Coloring {
  const most = (has: (shape: TileShape) => boolean): boolean =>
    shapes.reduce((lead, shape) => lead + (shape ? (has(shape) ? 1 : -1) : 0), 0) > 0;
  return {
    matrix: most(({ matrix }) => matrix === 'bt709') ? 'bt709' : 'smpte170m',
    fullRange: most(({ fullRange }) => fullRange),
  };
}
