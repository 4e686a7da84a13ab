import type { OrderedPacket } from '../../rtp/types.ts';
import { sameSize } from '../shared/picture-size.ts';
import { everyPair, judgeStretches, type Stretch } from '../shared/stretches.ts';
import type { Evidence } from '../types.ts';
import { END_OF_IMAGE, isRestart, nextMarker } from './jfif.ts';
import { type JpegPiece, readPiece } from './payload.ts';

/** Some cameras count headers and tables into their offsets. */
const MAX_MISCOUNTED_BYTES = 160;

export function recognize(packets: readonly OrderedPacket[]): Evidence {
  return judgeStretches(packets, readPiece, judge);
}

function judge({ pieces }: Stretch<JpegPiece>): Evidence {
  // vic's raw format has the same header, but with zeros for the type and Q.
  if (pieces.some((piece) => piece.q === 0 || hasStrayMarker(piece)) || !everyPair(pieces, follows))
    return 'no';
  // Two headers that agree, and whose offsets differ by the data between them, are no accident.
  const isProven = pieces.some((piece, index) => (index > 0 && !piece.starts) || piece.tables.length > 0);
  return isProven ? 'certain' : 'plausible';
}

function follows(previous: JpegPiece, piece: JpegPiece): boolean {
  const isSameFrame = piece.q === previous.q && sameSize(piece.size, previous.size);
  const excess = piece.offset - previous.offset - previous.data.length;
  return piece.starts || (isSameFrame && excess >= 0 && excess <= MAX_MISCOUNTED_BYTES);
}

/** Random bytes have one in every 256. A frame's first packet is let off, as it may hold a file's headers. */
function hasStrayMarker({ data, starts }: JpegPiece): boolean {
  const at = nextMarker(data);
  return !starts && at < data.length && !isRestart(data[at + 1]) && data[at + 1] !== END_OF_IMAGE;
}
