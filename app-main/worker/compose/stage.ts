/** Draws the tiles of a composition, with their names, into one picture. */
import { isDeepStrictEqual } from 'node:util';
import type { Size } from '../../../codecs/types.ts';
import { type Matrix, type Mosaic, media, type NativePicture } from '../../../native/media.ts';
import { USUAL_ASPECT } from '../../api/wall-cells.ts';
import type { Tile } from '../../workers/compose-protocol.ts';
import { Captions } from '../draw/wall-captions.ts';
import { displaySize } from '../geometry.ts';
import { matrixFor, usualMatrix } from '../pictures.ts';
import { type Placing, placesOf, placeTiles, shapeOf, type TileShape } from '../show/wall-plan.ts';
import { cellsOf, type Seating } from './seating.ts';

export interface Showing {
  readonly picture: NativePicture | undefined;
  readonly isNew: boolean;
}

type Shapes = readonly (TileShape | undefined)[];

export class Stage {
  private readonly captions = new Captions();
  /** The file has one for all its pictures. */
  private matrix: Matrix | undefined;
  private sheet:
    | { seating: Seating; shapes: Shapes; placings: readonly (Placing | undefined)[]; mosaic: Mosaic }
    | undefined;

  constructor(
    private readonly size: Size,
    private readonly tiles: readonly Tile[],
  ) {}

  /** Why there are no names. */
  get problem(): string | undefined {
    return this.captions.problem;
  }

  /** `showings` are those of the seating's tiles. */
  async draw(seating: Seating, showings: readonly Showing[]): Promise<NativePicture> {
    const shapes = showings.map(({ picture }) => picture && shapeOf(picture));
    const before = this.sheet;
    const isSame = before?.seating === seating && isDeepStrictEqual(before.shapes, shapes);
    if (!isSame) before?.mosaic.close();
    this.sheet = before && isSame ? before : this.layOut(seating, shapes);
    const { mosaic, placings } = this.sheet;
    let places = 0;
    const drawings = showings.flatMap(({ picture, isNew }, index) => {
      const placing = placings[index];
      const tile = placing ? places++ : -1;
      if (!placing || !picture || (isSame && !isNew)) return [];
      const { width, height } = placing.place;
      const { fullRange, interlaced: deinterlace } = picture;
      const colors = { pixelFormat: 'yuv420p', fullRange, matrix: matrixFor(picture) };
      return { tile, picture, look: { width, height, crop: placing.crop, deinterlace, ...colors } };
    });
    if (drawings.length > 0) await mosaic.draw(drawings);
    return mosaic.snapshot();
  }

  close(): void {
    this.sheet?.mosaic.close();
  }

  private layOut(seating: Seating, shapes: Shapes): NonNullable<Stage['sheet']> {
    const { size } = this;
    const tiles = seating.tiles.map((index) => this.tiles[index]);
    const aspects = shapes
      .flatMap((shape, index) => (shape && tiles[index].kind === 'camera' ? displaySize(shape) : []))
      .map(({ width, height }) => width / height)
      .sort((a, b) => a - b);
    const cells = cellsOf(seating, size, aspects[aspects.length >> 1] ?? USUAL_ASPECT);
    const placings = placeTiles(
      { ...size, intervalMs: 0, tiles: cells.map((cell) => ({ source: 0, ...cell })) },
      shapes,
    );
    const decals = this.captions.ofComposition(
      size,
      tiles.map(({ name, kind }, index) => ({
        // It would cover some of what is written there.
        name: kind === 'slides' && index === 0 && shapes[index] ? '' : name,
        bounds: placings[index]?.place ?? cells[index],
        hasPicture: placings[index] !== undefined,
      })),
      seating.unseen,
    );
    // Where the sources agree, no colour has to be converted.
    const matrices = new Set(shapes.flatMap((shape) => shape?.matrix ?? []));
    this.matrix ??= matrices.size === 1 ? [...matrices][0] : usualMatrix(size);
    const whole = { ...size, pixelFormat: 'yuv420p', fullRange: false, matrix: this.matrix };
    return { seating, shapes, placings, mosaic: new media.Mosaic(whole, placesOf(placings), decals) };
  }
}
