import { concatenate } from '../../rtp/bytes.ts';
import { type Assembled, type Collected, FrameCollector } from '../shared/frame-collector.ts';
import { everyPair } from '../shared/stretches.ts';
import type { Depacketizer, Frame } from '../types.ts';
import { type Av1Piece, joins, readPiece } from './aggregation.ts';
import {
  hasFrameHeader,
  isLeftOut,
  MAX_UNITS,
  type Obu,
  readObus,
  SEQUENCE_HEADER,
  spatialId,
  TEMPORAL_DELIMITER,
  TILE_GROUP,
  writeObuHeader,
} from './obu.ts';
import { isKeyFrame, readSequenceHeader } from './sequence-header.ts';

const DELIMITER: Obu = { type: TEMPORAL_DELIMITER, extension: undefined, body: new Uint8Array() };

/** Gives each temporal unit as a frame, in the low-overhead format that decoders and files take. */
export function createDepacketizer(onFrame: (frame: Frame) => void): Depacketizer {
  return new FrameCollector({ codec: 'av1', read: readPiece, assemble }, onFrame);
}

function assemble({ pieces, runs, hasStart, hasEnd }: Collected<Av1Piece>): Assembled | undefined {
  const obus = runs.length === 1 && hasEnd ? joinUnits(pieces) : undefined;
  const first = obus?.find((obu) => hasFrameHeader(obu) || obu.type === TILE_GROUP);
  if (!obus || !first || !hasFrameHeader(first)) return undefined;
  // Nothing flags a frame's first packet. After a loss, the lowest layer's header shows that it came.
  if (!hasStart && spatialId(first) > 0) return undefined;

  const sequenceUnit = obus.find((obu) => obu.type === SEQUENCE_HEADER);
  const sequence = sequenceUnit && readSequenceHeader(sequenceUnit.body);
  if (sequenceUnit && !sequence) return undefined;
  return {
    data: concatenate(
      [DELIMITER, ...obus].flatMap((obu) => [writeObuHeader(obu, { sized: true }), obu.body]),
    ),
    key: sequence !== undefined && isKeyFrame(first.body, sequence),
    size: sequence?.size,
    intact: true,
  };
}

function joinUnits(pieces: readonly Av1Piece[]): Obu[] | undefined {
  if (pieces[0].continues || pieces[pieces.length - 1].unfinished || !everyPair(pieces, joins))
    return undefined;
  const obus: Obu[] = [];
  let fragments: Uint8Array[] = [];
  for (const { elements, unfinished } of pieces) {
    for (const [index, element] of elements.entries()) {
      fragments.push(element);
      if (unfinished && index === elements.length - 1) continue;
      const units = readObus(concatenate(fragments));
      if (!units || obus.length + units.length > MAX_UNITS) return undefined;
      obus.push(...units);
      fragments = [];
    }
  }
  return obus.filter((obu) => !isLeftOut(obu));
}
