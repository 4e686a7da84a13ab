import { av1 } from './av1/format.ts';
import { bvc } from './bvc/format.ts';
import { cellb } from './cellb/format.ts';
import { h261 } from './h261/format.ts';
import { h261as } from './h261as/format.ts';
import { h263 } from './h263/format.ts';
import { h263plus } from './h263plus/format.ts';
import { h264, LESSER_H264 } from './h264/format.ts';
import { h265 } from './h265/format.ts';
import { jpeg } from './jpeg/format.ts';
import { mp2p } from './mp2p/format.ts';
import { mp2t } from './mp2t/format.ts';
import { mpeg4 } from './mpeg4/format.ts';
import { nv, nvdct } from './nv/format.ts';
import { pvh } from './pvh/format.ts';
import { raw } from './raw/format.ts';
import type { Format } from './types.ts';
import { vp8 } from './vp8/format.ts';
import { vp9 } from './vp9/format.ts';

/** Every format, in the order of the menus. */
export const FORMATS: readonly Format[] = [
  h264,
  h265,
  vp8,
  vp9,
  av1,
  mpeg4,
  h263,
  h263plus,
  h261,
  h261as,
  jpeg,
  nv,
  nvdct,
  cellb,
  bvc,
  pvh,
  raw,
  mp2t,
  mp2p,
];

export function formatNamed(name: string): Format | undefined {
  return FORMATS.find((format) => format.name === name) ?? LESSER_H264.get(name);
}
