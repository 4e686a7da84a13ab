import { concatenate } from '../../rtp/bytes.ts';
import type { Assembled } from '../shared/frame-collector.ts';
import { nextStartCode, readPictureHeader, startsPicture } from './picture-header.ts';

/**
 * Makes a frame of the runs of a bit stream that arrived. After each gap it picks up at the next start
 * code, and the decoder conceals what is missing. `spareHeader` replaces a picture header that was lost.
 */
export function resynchronize(
  runs: readonly Uint8Array[],
  spareHeader: () => Uint8Array | undefined,
): Assembled | undefined {
  const parts = runs.map((run) => run.subarray(nextStartCode(run))).filter((part) => part.length > 0);
  if (parts.length === 0) return undefined;
  const hasHeader = startsPicture(parts[0]);
  const front = hasHeader ? parts[0] : spareHeader();
  const header = front && readPictureHeader(front);
  if (!header) return undefined;
  return { data: concatenate(hasHeader ? parts : [front, ...parts]), key: header.key, size: header.size };
}
