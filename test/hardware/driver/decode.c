// Puts back the headers that VA-API has taken apart, and has libavcodec decode the result.
#include "driver.h"

void putSlices(Bits* out, const Context* context, bool withStartCodes) {
  for (int i = 0; i < context->bufferCount; i++) {
    if (context->buffers[i]->type != VASliceDataBufferType) continue;
    if (withStartCodes) put(out, 24, 1);
    putBytes(out, context->buffers[i]->data, context->buffers[i]->bytes);
  }
}

static void putSegment(Bits* out, int marker, int bytes) {
  put(out, 16, 0xff00 | marker);
  put(out, 16, bytes + 2);
}

static void putHuffmanTable(Bits* out, int id, const uint8_t counts[16], const uint8_t* values) {
  int total = 0;
  for (int i = 0; i < 16; i++) total += counts[i];
  putSegment(out, 0xc4, 17 + total);
  put(out, 8, id);
  putBytes(out, counts, 16);
  putBytes(out, values, total);
}

// ITU-T T.81, annex B.
static void putJpeg(Bits* out, const Context* context) {
  const VAPictureParameterBufferJPEGBaseline* picture = parametersOf(context, VAPictureParameterBufferType);
  const VAIQMatrixBufferJPEGBaseline* steps = parametersOf(context, VAIQMatrixBufferType);
  const VAHuffmanTableBufferJPEGBaseline* codes = parametersOf(context, VAHuffmanTableBufferType);
  const VASliceParameterBufferJPEGBaseline* scan = parametersOf(context, VASliceParameterBufferType);
  put(out, 16, 0xffd8);
  for (int i = 0; i < 2; i++) {
    putSegment(out, 0xdb, 65);
    put(out, 8, i);
    putBytes(out, steps->quantiser_table[steps->quantiser_table[i][0] ? i : 0], 64);
    putHuffmanTable(out, i, codes->huffman_table[i].num_dc_codes, codes->huffman_table[i].dc_values);
    putHuffmanTable(out, 0x10 | i, codes->huffman_table[i].num_ac_codes, codes->huffman_table[i].ac_values);
  }
  putSegment(out, 0xc0, 6 + 3 * picture->num_components);
  put(out, 8, 8);
  put(out, 16, picture->picture_height);
  put(out, 16, picture->picture_width);
  put(out, 8, picture->num_components);
  for (int i = 0; i < picture->num_components; i++) {
    put(out, 8, picture->components[i].component_id);
    put(out, 4, picture->components[i].h_sampling_factor);
    put(out, 4, picture->components[i].v_sampling_factor);
    put(out, 8, picture->components[i].quantiser_table_selector);
  }
  putSegment(out, 0xdd, 2);
  put(out, 16, scan->restart_interval);
  putSegment(out, 0xda, 4 + 2 * scan->num_components);
  put(out, 8, scan->num_components);
  for (int i = 0; i < scan->num_components; i++) {
    put(out, 8, scan->components[i].component_selector);
    put(out, 4, scan->components[i].dc_table_selector);
    put(out, 4, scan->components[i].ac_table_selector);
  }
  put(out, 24, 63 << 8);
  putSlices(out, context, false);
  put(out, 16, 0xffd9);
}

// H.264, 7.3.2. Enough for progressive streams with no B-frames, scaling lists or weights.
static void putH264(Bits* out, const Context* context) {
  const VAPictureParameterBufferH264* picture = parametersOf(context, VAPictureParameterBufferType);
  const VASliceParameterBufferH264* slice = parametersOf(context, VASliceParameterBufferType);
  put(out, 32, 0x167);
  put(out, 24, 100 << 16 | 51);
  putUnsigned(out, 0);
  putUnsigned(out, 1);  // 4:2:0
  put(out, 4, 0xc);     // 8 bits, and no scaling lists
  putUnsigned(out, picture->seq_fields.bits.log2_max_frame_num_minus4);
  putUnsigned(out, picture->seq_fields.bits.pic_order_cnt_type);
  if (picture->seq_fields.bits.pic_order_cnt_type == 0)
    putUnsigned(out, picture->seq_fields.bits.log2_max_pic_order_cnt_lsb_minus4);
  putUnsigned(out, picture->num_ref_frames);
  put(out, 1, 0);
  putUnsigned(out, picture->picture_width_in_mbs_minus1);
  putUnsigned(out, picture->picture_height_in_mbs_minus1);
  put(out, 4, 0xc);  // frames only, and no cropping or VUI
  putTrailingBits(out);

  put(out, 32, 0x168);
  put(out, 2, 3);  // both ids are 0
  put(out, 1, picture->pic_fields.bits.entropy_coding_mode_flag);
  put(out, 2, 1);  // one slice group
  putUnsigned(out, slice->slice_type == 0 ? slice->num_ref_idx_l0_active_minus1 : 0);
  putUnsigned(out, 0);
  put(out, 1, picture->pic_fields.bits.weighted_pred_flag);
  put(out, 2, 0);
  putSigned(out, picture->pic_init_qp_minus26);
  putSigned(out, 0);
  putSigned(out, picture->chroma_qp_index_offset);
  put(out, 1, picture->pic_fields.bits.deblocking_filter_control_present_flag);
  put(out, 1, picture->pic_fields.bits.constrained_intra_pred_flag);
  put(out, 1, 0);
  put(out, 1, picture->pic_fields.bits.transform_8x8_mode_flag);
  put(out, 1, 0);
  putSigned(out, picture->second_chroma_qp_index_offset);
  putTrailingBits(out);
  putSlices(out, context, true);
}

// RFC 6386, 9.1.
static void putVp8(Bits* out, const Context* context) {
  const VAPictureParameterBufferVP8* picture = parametersOf(context, VAPictureParameterBufferType);
  const VASliceParameterBufferVP8* slice = parametersOf(context, VASliceParameterBufferType);
  const unsigned firstBytes = slice->partition_size[0] + (slice->macroblock_offset + 7) / 8;
  const bool isInter = picture->pic_fields.bits.key_frame;
  const unsigned tag = isInter | picture->pic_fields.bits.version << 1 | 1 << 4 | firstBytes << 5;
  const unsigned width = picture->frame_width, height = picture->frame_height;
  const uint8_t header[] = {tag,  tag >> 8, tag >> 16,  0x9d,   0x01,
                            0x2a, width,    width >> 8, height, height >> 8};
  putBytes(out, header, isInter ? 3 : sizeof header);
  putSlices(out, context, false);
}

static enum AVCodecID putFrame(Bits* out, Context* context) {
  switch (context->config.profile) {
    case VAProfileJPEGBaseline:
      putJpeg(out, context);
      return AV_CODEC_ID_MJPEG;
    case VAProfileH264ConstrainedBaseline:
    case VAProfileH264Main:
    case VAProfileH264High:
      putH264(out, context);
      return AV_CODEC_ID_H264;
    case VAProfileVP8Version0_3:
      putVp8(out, context);
      return AV_CODEC_ID_VP8;
    case VAProfileVP9Profile0:
      putSlices(out, context, false);
      return AV_CODEC_ID_VP9;
    case VAProfileMPEG4Simple:
      putMpeg4(out, context);
      return AV_CODEC_ID_MPEG4;
    case VAProfileAV1Profile0:
      putAv1(out, context);
      return AV_CODEC_ID_AV1;
    default:
      putH265(out, context);
      return AV_CODEC_ID_HEVC;
  }
}

static bool decodeFrame(Context* context, const Bits* frame) {
  AVPacket* packet = av_packet_alloc();
  AVFrame* picture = av_frame_alloc();
  packet->data = frame->data;
  packet->size = frame->bits / 8;
  const int status = avcodec_send_packet(context->codec, packet);
  if (avcodec_receive_frame(context->codec, picture) == 0 && !hasFault("decode-garbles", context->width))
    copyPixels(picture, context->target);
  av_frame_free(&picture);
  av_packet_free(&packet);
  return status >= 0;
}

VAStatus decode(Context* context) {
  size_t room = 4096;
  for (int i = 0; i < context->bufferCount; i++) room += context->buffers[i]->bytes + 3;
  Bits earlier = {calloc(1, context->av1.bytes + 1), 0}, frame = {calloc(1, room), 0};
  replayAv1(&earlier, context);
  const AVCodec* codec = avcodec_find_decoder(putFrame(&frame, context));
  if (!context->codec) {
    context->codec = avcodec_alloc_context3(codec);
    context->codec->flags |= AV_CODEC_FLAG_LOW_DELAY;
    avcodec_open2(context->codec, codec, NULL);
  }
  const bool decoded = (earlier.bits == 0 || decodeFrame(context, &earlier)) && decodeFrame(context, &frame);
  free(earlier.data);
  free(frame.data);
  return decoded ? VA_STATUS_SUCCESS : VA_STATUS_ERROR_DECODING_ERROR;
}
