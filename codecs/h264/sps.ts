import { RbspReader } from '../shared/nal/rbsp.ts';
import { croppedSize } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';

export const MAX_SPS_ID = 31;
const PROFILES_WITHOUT_CHROMA_FORMAT = [66, 77, 88];
const PROFILES_WITH_CHROMA_FORMAT = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 144, 244];
const [CHROMA_420, CHROMA_422, CHROMA_444] = [1, 2, 3];
const MACROBLOCK_SIDE = 16;

export interface Sps {
  readonly id: number;
  /** After cropping. */
  readonly size: Size;
  readonly separateColourPlanes: boolean;
  readonly frameNumberBits: number;
  readonly mayHaveFields: boolean;
}

/** Reads a sequence parameter set (H.264 section 7.3.2.1.1) as far as its cropping. */
export function parseSps(body: Uint8Array): Sps | undefined {
  const bits = new RbspReader(body);
  const profile = bits.read(8);
  bits.skip(16); // constraint flags, level_idc
  const id = bits.unsigned(MAX_SPS_ID);

  let chromaFormat = CHROMA_420;
  let separateColourPlanes = false;
  if (PROFILES_WITH_CHROMA_FORMAT.includes(profile)) {
    chromaFormat = bits.unsigned(CHROMA_444);
    separateColourPlanes = chromaFormat === CHROMA_444 && bits.flag();
    bits.unsigned(6); // bit_depth_luma_minus8
    bits.unsigned(6); // bit_depth_chroma_minus8
    bits.skip(1); // qpprime_y_zero_transform_bypass_flag
    if (bits.flag()) skipScalingLists(bits, chromaFormat === CHROMA_444 ? 12 : 8);
  } else if (!PROFILES_WITHOUT_CHROMA_FORMAT.includes(profile)) {
    return undefined;
  }

  const frameNumberBits = bits.unsigned(12) + 4;
  skipPictureOrder(bits);
  bits.unsigned(16); // max_num_ref_frames
  bits.skip(1); // gaps_in_frame_num_value_allowed_flag
  let width = (bits.unsigned() + 1) * MACROBLOCK_SIDE;
  let height = (bits.unsigned() + 1) * MACROBLOCK_SIDE;
  const mayHaveFields = !bits.flag();
  const fields = mayHaveFields ? 2 : 1;
  const coded = { width, height: height * fields };
  bits.skip(fields); // mb_adaptive_frame_field_flag, direct_8x8_inference_flag
  if (bits.flag()) {
    width -= (bits.unsigned() + bits.unsigned()) * ([CHROMA_420, CHROMA_422].includes(chromaFormat) ? 2 : 1);
    height -= (bits.unsigned() + bits.unsigned()) * (chromaFormat === CHROMA_420 ? 2 : 1);
  }

  const size = croppedSize(coded, width, height * fields);
  if (!bits.valid || !size) return undefined;
  return { id, size, separateColourPlanes, frameNumberBits, mayHaveFields };
}

function skipScalingLists(bits: RbspReader, lists: number): void {
  for (let list = 0; list < lists; list++) {
    if (!bits.flag()) continue;
    let scale = 8;
    for (let left = list < 6 ? 16 : 64; left > 0 && scale !== 0; left--)
      scale = (scale + bits.signed()) & 0xff;
  }
}

function skipPictureOrder(bits: RbspReader): void {
  const type = bits.unsigned(2);
  if (type === 0) bits.unsigned(12); // log2_max_pic_order_cnt_lsb_minus4
  if (type !== 1) return;
  bits.skip(1); // delta_pic_order_always_zero_flag
  bits.signed(); // offset_for_non_ref_pic
  bits.signed(); // offset_for_top_to_bottom_field
  for (let offsets = bits.unsigned(255); offsets > 0; offsets--) bits.signed();
}
