import { RbspReader } from '../shared/nal/rbsp.ts';
import { croppedSize } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';

export const MAX_SPS_ID = 15;
const [CHROMA_420, CHROMA_422, CHROMA_444] = [1, 2, 3];
const PROFILE_BITS = 88;
const LEVEL_BITS = 8;

export interface Sps {
  readonly id: number;
  /** After cropping. */
  readonly size: Size;
  /** The length of `slice_segment_address`. */
  readonly addressBits: number;
}

/** Reads a sequence parameter set (H.265 section 7.3.2.2) as far as the size of its coding tree blocks. */
export function parseSps(body: Uint8Array): Sps | undefined {
  const bits = new RbspReader(body);
  bits.skip(4); // sps_video_parameter_set_id
  const lowerLayers = bits.read(3);
  bits.skip(1); // sps_temporal_id_nesting_flag
  skipProfileTierLevel(bits, lowerLayers);
  const id = bits.unsigned(MAX_SPS_ID);
  const chromaFormat = bits.unsigned(CHROMA_444);
  if (chromaFormat === CHROMA_444) bits.skip(1); // separate_colour_plane_flag
  const width = bits.unsigned();
  const height = bits.unsigned();
  const isCropped = bits.flag();
  const readCrop = (step: number): number => (isCropped ? (bits.unsigned() + bits.unsigned()) * step : 0);
  const size = croppedSize(
    { width, height },
    width - readCrop(chromaFormat === CHROMA_420 || chromaFormat === CHROMA_422 ? 2 : 1),
    height - readCrop(chromaFormat === CHROMA_420 ? 2 : 1),
  );

  bits.unsigned(8); // bit_depth_luma_minus8
  bits.unsigned(8); // bit_depth_chroma_minus8
  bits.unsigned(12); // log2_max_pic_order_cnt_lsb_minus4
  const orderings = bits.flag() ? lowerLayers + 1 : 1;
  for (let field = 0; field < 3 * orderings; field++) bits.unsigned(); // buffering, reordering, latency
  const blockSide = 8 << (bits.unsigned(3) + bits.unsigned(3));
  const blocks = Math.ceil(width / blockSide) * Math.ceil(height / blockSide);
  return bits.valid && size ? { id, size, addressBits: Math.ceil(Math.log2(blocks)) } : undefined;
}

/** Section 7.3.3. */
function skipProfileTierLevel(bits: RbspReader, lowerLayers: number): void {
  bits.skip(PROFILE_BITS + LEVEL_BITS);
  if (lowerLayers === 0) return;
  let layerBits = 0;
  for (let layer = 0; layer < lowerLayers; layer++) {
    layerBits += bits.read(1) * PROFILE_BITS + bits.read(1) * LEVEL_BITS;
  }
  bits.skip(2 * (8 - lowerLayers) + layerBits);
}
