// H.265, 7.3.2. Enough for streams with no B-frames, tiles, PCM, scaling lists or reference sets in the SPS.
#include "driver.h"

enum { VPS = 32, SPS = 33, PPS = 34 };

typedef VAPictureParameterBufferHEVC Picture;

static void beginUnit(Bits* out, int type) {
  put(out, 24, 1);
  put(out, 16, type << 9 | 1);
}

// Flags that no decoder acts on are set, so that no run of zeros needs an escape.
static void putMainProfile(Bits* out) {
  put(out, 8, 1);
  put(out, 32, 0x60010101);
  put(out, 24, 0x900101);
  put(out, 24, 0x010110);
  put(out, 8, 153);
}

static void putBuffering(Bits* out, const Picture* picture) {
  put(out, 1, 1);
  putUnsigned(out, picture->sps_max_dec_pic_buffering_minus1);
  put(out, 2, 3);  // no reordering, and no limit on latency
}

static void putVps(Bits* out, const Picture* picture) {
  beginUnit(out, VPS);
  put(out, 32, 0x0c01ffff);  // one layer, and one sub-layer
  putMainProfile(out);
  putBuffering(out, picture);
  put(out, 9, 4);  // one layer set, and no timing or extension
  putTrailingBits(out);
}

static void putSps(Bits* out, const Picture* picture) {
  beginUnit(out, SPS);
  put(out, 8, 1);
  putMainProfile(out);
  putUnsigned(out, 0);
  putUnsigned(out, picture->pic_fields.bits.chroma_format_idc);
  putUnsigned(out, picture->pic_width_in_luma_samples);
  putUnsigned(out, picture->pic_height_in_luma_samples);
  put(out, 1, 0);  // no cropping
  putUnsigned(out, picture->bit_depth_luma_minus8);
  putUnsigned(out, picture->bit_depth_chroma_minus8);
  putUnsigned(out, picture->log2_max_pic_order_cnt_lsb_minus4);
  putBuffering(out, picture);
  putUnsigned(out, picture->log2_min_luma_coding_block_size_minus3);
  putUnsigned(out, picture->log2_diff_max_min_luma_coding_block_size);
  putUnsigned(out, picture->log2_min_transform_block_size_minus2);
  putUnsigned(out, picture->log2_diff_max_min_transform_block_size);
  putUnsigned(out, picture->max_transform_hierarchy_depth_inter);
  putUnsigned(out, picture->max_transform_hierarchy_depth_intra);
  put(out, 1, 0);
  put(out, 1, picture->pic_fields.bits.amp_enabled_flag);
  put(out, 1, picture->slice_parsing_fields.bits.sample_adaptive_offset_enabled_flag);
  put(out, 3, 2);  // no PCM, reference sets or long-term references
  put(out, 1, picture->slice_parsing_fields.bits.sps_temporal_mvp_enabled_flag);
  put(out, 1, picture->pic_fields.bits.strong_intra_smoothing_enabled_flag);
  put(out, 2, 0);  // no VUI or extension
  putTrailingBits(out);
}

static void putPps(Bits* out, const Picture* picture) {
  const __auto_type coding = picture->pic_fields.bits;
  const __auto_type parsing = picture->slice_parsing_fields.bits;
  beginUnit(out, PPS);
  put(out, 2, 3);  // both ids are 0
  put(out, 1, parsing.dependent_slice_segments_enabled_flag);
  put(out, 1, parsing.output_flag_present_flag);
  put(out, 3, picture->num_extra_slice_header_bits);
  put(out, 1, coding.sign_data_hiding_enabled_flag);
  put(out, 1, parsing.cabac_init_present_flag);
  putUnsigned(out, picture->num_ref_idx_l0_default_active_minus1);
  putUnsigned(out, picture->num_ref_idx_l1_default_active_minus1);
  putSigned(out, picture->init_qp_minus26);
  put(out, 1, coding.constrained_intra_pred_flag);
  put(out, 1, coding.transform_skip_enabled_flag);
  if (putFlag(out, coding.cu_qp_delta_enabled_flag)) putUnsigned(out, picture->diff_cu_qp_delta_depth);
  putSigned(out, picture->pps_cb_qp_offset);
  putSigned(out, picture->pps_cr_qp_offset);
  put(out, 1, parsing.pps_slice_chroma_qp_offsets_present_flag);
  put(out, 1, coding.weighted_pred_flag);
  put(out, 1, coding.weighted_bipred_flag);
  put(out, 1, coding.transquant_bypass_enabled_flag);
  put(out, 1, 0);
  put(out, 1, coding.entropy_coding_sync_enabled_flag);
  put(out, 1, coding.pps_loop_filter_across_slices_enabled_flag);
  put(out, 1, 1);
  put(out, 1, parsing.deblocking_filter_override_enabled_flag);
  if (!putFlag(out, parsing.pps_disable_deblocking_filter_flag)) {
    putSigned(out, picture->pps_beta_offset_div2);
    putSigned(out, picture->pps_tc_offset_div2);
  }
  put(out, 1, 0);
  put(out, 1, parsing.lists_modification_present_flag);
  putUnsigned(out, picture->log2_parallel_merge_level_minus2);
  put(out, 1, parsing.slice_segment_header_extension_present_flag);
  put(out, 1, 0);
  putTrailingBits(out);
}

void putH265(Bits* out, const Context* context) {
  const Picture* picture = parametersOf(context, VAPictureParameterBufferType);
  putVps(out, picture);
  putSps(out, picture);
  putPps(out, picture);
  putSlices(out, context, true);
}
