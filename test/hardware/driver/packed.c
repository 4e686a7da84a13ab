// Encoding with packed headers: FFmpeg writes every header, and the driver adds only the coded blocks.
// x264 and x265 code those, with the tools that FFmpeg's headers announce, and their own headers are cut off.
#include <stdio.h>

#include "driver.h"

static bool isH265(const Context* context) { return context->config.profile == VAProfileHEVCMain; }

void describeSlices(const Context* context, char* options, size_t room) {
  const void* picture = parametersOf(context, VAEncPictureParameterBufferType);
  if (isH265(context)) {
    const VAEncSequenceParameterBufferHEVC* sequence =
        parametersOf(context, VAEncSequenceParameterBufferType);
    snprintf(options, room,
             "preset=ultrafast,tune=zerolatency,forced-idr=1,x265-params=log-level=none:open-gop=0:ipratio=1:"
             "ref=1:wpp=0:"
             "signhide=0:temporal-mvp=0:strong-intra-smoothing=0:max-merge=5:rect=1:amp=1:ctu=32:"
             "qp=%d:min-cu-size=%d:tu-intra-depth=%d:tu-inter-depth=%d",
             ((const VAEncPictureParameterBufferHEVC*)picture)->pic_init_qp,
             8 << sequence->log2_min_luma_coding_block_size_minus3,
             sequence->max_transform_hierarchy_depth_intra + 1,
             sequence->max_transform_hierarchy_depth_inter + 1);
    return;
  }
  const VAEncPictureParameterBufferH264* h264 = picture;
  snprintf(
      options, room,
      "preset=ultrafast,tune=zerolatency,forced-idr=1,x264-params=ipratio=1:deblock=0:no-deblock=0:cabac=1:"
      "qp=%d:8x8dct=%d",
      h264->pic_init_qp, h264->pic_fields.bits.transform_8x8_mode_flag);
}

// H.264, 7.3.3, as x264 writes it.
static void skipH264Header(Bits* in) {
  const bool isIdr = (get(in, 8) & 0x1f) == 5;
  for (int i = 0; i < 3; i++) getUnsigned(in);  // the first macroblock, the type and the PPS
  get(in, 4);
  if (isIdr)
    getUnsigned(in);
  else if (get(in, 1))
    getUnsigned(in);
  get(in, 2);                                                 // the references stay as they are
  for (int i = 0; i < (isIdr ? 4 : 5); i++) getUnsigned(in);  // CABAC, the quantizer and the filter
  align(in);
}

// H.265, 7.3.6, as x265 writes it.
static void skipH265Header(Bits* in) {
  const bool isIdr = get(in, 16) >> 9 >= 19;
  get(in, 1 + isIdr);
  for (int i = 0; i < 2; i++) getUnsigned(in);  // the PPS and the type
  if (!isIdr) {
    get(in, 9);
    for (int references = getUnsigned(in) + getUnsigned(in); references > 0; references--) {
      getUnsigned(in);
      get(in, 1);
    }
    if (get(in, 1)) getUnsigned(in);
    getUnsigned(in);
  }
  getUnsigned(in);
  get(in, 2);
  align(in);
}

// Each header's data follows its parameters.
void putPackedHeaders(Bits* out, const Context* context) {
  for (int i = 0; i < context->bufferCount; i++) {
    if (context->buffers[i]->type != VAEncPackedHeaderParameterBufferType) continue;
    const VAEncPackedHeaderParameterBuffer* header = (void*)context->buffers[i]->data;
    note("packed %x", header->type);
    putBytes(out, context->buffers[i + 1]->data, (header->bit_length + 7) / 8);
    out->bits -= -header->bit_length % 8;
  }
}

void putSliceData(Bits* out, const Context* context, const AVPacket* frame) {
  uint8_t* slice = frame->data + frame->size;
  while (memcmp(slice - 3, "\0\0\1", 3) != 0) slice--;
  Bits in = {slice, 0};
  (isH265(context) ? skipH265Header : skipH264Header)(&in);
  put(out, -out->bits % 8, 0xff);
  putBytes(out, slice + in.bits / 8, frame->data + frame->size - slice - in.bits / 8);
}
