/**
 * The link that joins a renderer to the worker. Requests are JSON text; pictures are binary:
 * a header, then three unpadded 4:2:0 planes.
 */

import type { Bounds } from './state.ts';

/** A place on the screen that shows a source. */
export interface View {
  /** Chosen by the renderer; unique on its link. */
  readonly id: number;
  readonly source: number;
  /** The room for the picture, in device pixels. The worker fits it inside, and never enlarges. */
  readonly width: number;
  readonly height: number;
  /** The least time between pictures; 0 is live. */
  readonly intervalMs: number;
}

export interface Tile extends Bounds {
  readonly source: number;
}

/** Many sources as one picture, which costs a page far less to show. In device pixels. */
export interface WallView {
  readonly width: number;
  readonly height: number;
  /** The least time between pictures. */
  readonly intervalMs: number;
  readonly tiles: readonly Tile[];
}

/** The view that a wall's pictures are for. They may be smaller than the wall, and are stretched to fill it. */
export const WALL_VIEW = 2 ** 32 - 1;
/** A wall that has tiles gets a picture at least this often, so a page that paints none is at fault. */
export const WALL_KEEP_ALIVE_MS = 1000;

export type PictureRequest =
  /** Replaces the link's wall. */
  | { readonly type: 'wall'; readonly wall: WallView }
  /** Replaces the link's views. A new or changed view gets the source's last picture at once. */
  | { readonly type: 'watch'; readonly views: readonly View[] }
  /** A view has at most two unanswered pictures, so a slow renderer gets the newest and no queue. */
  | { readonly type: 'received'; readonly view: number }
  /** Answers a picture's `ticket`. `atMs` is in milliseconds since 1970. */
  | { readonly type: 'painted'; readonly view: number; readonly ticket: number; readonly atMs: number };

export const MAX_VIEWS = 1024;

export const PICTURE_LAYOUTS = ['I420', 'NV12', 'BGRX', 'RGBX'] as const;
export const COLOR_MATRICES = ['smpte170m', 'bt709'] as const;

export interface PictureHeader {
  /** 0 in a picture that a renderer captured, which is the one kind that travels to the worker. */
  readonly view: number;
  readonly width: number;
  readonly height: number;
  /** The worker sends only I420, with square pixels and even sizes. */
  readonly layout: (typeof PICTURE_LAYOUTS)[number];
  readonly matrix: (typeof COLOR_MATRICES)[number];
  readonly fullRange: boolean;
  /** When its frame's first packet came, in milliseconds since 1970. */
  readonly arrivedAtMs?: number;
  /** Present under `--trace`, when the page is to say when it has painted the picture. */
  readonly ticket?: number;
}

export const PICTURE_HEADER_BYTES = 32;

export function writePictureHeader(message: Uint8Array, header: PictureHeader): void {
  const fields = new DataView(message.buffer, message.byteOffset, PICTURE_HEADER_BYTES);
  fields.setUint32(0, header.view);
  fields.setUint16(4, header.width);
  fields.setUint16(6, header.height);
  fields.setUint8(8, PICTURE_LAYOUTS.indexOf(header.layout));
  fields.setUint8(9, COLOR_MATRICES.indexOf(header.matrix));
  fields.setUint8(10, Number(header.fullRange));
  fields.setFloat64(16, header.arrivedAtMs ?? Number.NaN);
  fields.setFloat64(24, header.ticket ?? Number.NaN);
}

const unlessNaN = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

export function readPictureHeader(message: Uint8Array): PictureHeader | undefined {
  if (message.length < PICTURE_HEADER_BYTES) return undefined;
  const fields = new DataView(message.buffer, message.byteOffset, PICTURE_HEADER_BYTES);
  const layout = PICTURE_LAYOUTS[fields.getUint8(8)];
  const matrix = COLOR_MATRICES[fields.getUint8(9)];
  if (!layout || !matrix) return undefined;
  return {
    view: fields.getUint32(0),
    width: fields.getUint16(4),
    height: fields.getUint16(6),
    layout,
    matrix,
    fullRange: fields.getUint8(10) === 1,
    arrivedAtMs: unlessNaN(fields.getFloat64(16)),
    ticket: unlessNaN(fields.getFloat64(24)),
  };
}

/** The source under which a window sees our camera, before any of it is sent. */
export const PREVIEW_SOURCE = 1 - 2 ** 31;
