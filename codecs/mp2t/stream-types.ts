import { H264UnitReader } from '../h264/units.ts';
import { H265UnitReader } from '../h265/units.ts';
import { Mpeg4FrameBuilder } from '../mpeg4/frame-builder.ts';
import type { Count } from '../shared/counters.ts';
import { NalFrameBuilder } from '../shared/nal/frame-builder.ts';
import type { Frame } from '../types.ts';
import { Mpeg2FrameBuilder } from './mpeg2.ts';

/** Gathers one codec's units into frames. One that never holds a frame needs only the first two. */
export interface FrameBuilder {
  add(unit: Uint8Array, ticks: number): void;
  /** Something is missing here. */
  lose(): void;
  /** A PES packet has ended with the latest unit, which hints, as a marker does, that a picture has. */
  endPacket?(marked: true): void;
  /** How long a silence ends the frame that is held, if one is. */
  waitMs?(inMidUnit: boolean): number | undefined;
  flush?(): void;
}

type CreateBuilder = (onFrame: (frame: Frame) => void, count: Count) => FrameBuilder;

/** By the stream types of H.222.0 table 2-34. */
export const BUILDERS: ReadonlyMap<number, CreateBuilder> = new Map<number, CreateBuilder>([
  [0x01, (onFrame, count) => new Mpeg2FrameBuilder(onFrame, count)],
  [0x02, (onFrame, count) => new Mpeg2FrameBuilder(onFrame, count)],
  [0x10, (onFrame, count) => new Mpeg4FrameBuilder(onFrame, count)],
  [0x1b, (onFrame, count) => new NalFrameBuilder(new H264UnitReader(), onFrame, count)],
  [0x24, (onFrame, count) => new NalFrameBuilder(new H265UnitReader(), onFrame, count)],
]);
