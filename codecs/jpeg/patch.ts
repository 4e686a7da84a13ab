import { concatenate } from '../../rtp/bytes.ts';
import { joinPieces } from '../shared/frame-collector.ts';
import { FIRST_RESTART, isRestart, MARKER, nextMarker } from './jfif.ts';
import type { JpegPiece } from './payload.ts';

/** A restart count can name no more. */
const MAX_INTERVALS = 0x3fff;
/** Less is not worth a picture, and would let tiny packets make huge frames. */
const LEAST_SHARE = 1 / 4;

/**
 * A scan with the restart intervals that arrived, and the rest from the previous scan of the same
 * layout (RFC 2435 section 4.4). Undefined if the sender does not number its intervals, or too little came.
 */
export function patchScan(
  previous: Uint8Array,
  runs: readonly (readonly JpegPiece[])[],
): Uint8Array | undefined {
  const arrivedBytes = runs.flat().reduce((sum, piece) => sum + piece.data.length, 0);
  if (arrivedBytes < previous.length * LEAST_SHARE) return undefined;

  const intervals = splitIntervals(previous);
  let isPatched = false;
  for (const run of runs) {
    const start = run.findIndex((piece) => piece.firstInterval !== undefined);
    const first = run[start]?.firstInterval;
    if (first === undefined) continue;
    const arrived = splitIntervals(joinPieces(run.slice(start)));
    if (!run[run.length - 1].endsInterval) arrived.pop();
    for (const [index, interval] of arrived.entries()) {
      if (first + index >= intervals.length) break;
      intervals[first + index] = interval;
      isPatched = true;
    }
  }
  if (!isPatched || intervals.length >= MAX_INTERVALS) return undefined;
  return concatenate(
    intervals.flatMap((interval, index) =>
      index === 0 ? [interval] : [Uint8Array.of(MARKER, FIRST_RESTART + ((index - 1) % 8)), interval],
    ),
  );
}

/** What lies between the restart markers. A sender may put a marker on either side of a cut. */
function splitIntervals(data: Uint8Array): Uint8Array[] {
  const intervals: Uint8Array[] = [];
  for (let start = 0; start < data.length && intervals.length < MAX_INTERVALS; ) {
    const end = nextMarker(data, start);
    if (end > start) intervals.push(data.subarray(start, end));
    if (!isRestart(data[end + 1])) break;
    start = end + 2;
  }
  return intervals;
}
