// ISO/IEC 14496-2, 6.2.3 and 6.2.5. Enough for Simple Profile.
#include "driver.h"

typedef VAPictureParameterBufferMPEG4 Picture;

static void putMarked(Bits* out, int bits, unsigned value) {
  put(out, bits, value);
  put(out, 1, 1);
}

static void putLayer(Bits* out, const Picture* picture) {
  put(out, 32, 0x120);
  put(out, 9, 1);        // a Simple object
  put(out, 5, 1);        // of version 1, with square pixels
  put(out, 5, 0x16);     // 4:2:0, low delay
  putMarked(out, 2, 0);  // rectangular
  putMarked(out, 16, picture->vop_time_increment_resolution);
  putMarked(out, 1, 0);
  putMarked(out, 13, picture->vop_width);
  putMarked(out, 13, picture->vop_height);
  put(out, 6, 0x11);  // progressive, 8 bits, H.263's quantizer; no OBMC, sprites or estimates of complexity
  put(out, 1, picture->vol_fields.bits.resync_marker_disable);
  if (putFlag(out, picture->vol_fields.bits.data_partitioned))
    put(out, 1, picture->vol_fields.bits.reversible_vlc);
  put(out, 2, 0);  // no scalability, and then stuffing
  put(out, -out->bits % 8, 0xff);
}

void putMpeg4(Bits* out, const Context* context) {
  const Picture* picture = parametersOf(context, VAPictureParameterBufferType);
  const VASliceParameterBufferMPEG4* slice = parametersOf(context, VASliceParameterBufferType);
  const uint8_t* data = parametersOf(context, VASliceDataBufferType);
  const bool isInter = picture->vop_fields.bits.vop_coding_type;
  const int timeBits = av_log2(picture->vop_time_increment_resolution - 1) + 1;
  putLayer(out, picture);
  put(out, 32, 0x1b6);
  put(out, 2, isInter);
  // Video packets start on whole bytes, so seconds are added until the header ends where the first did.
  const unsigned headerBits = 14 + timeBits + (isInter ? 4 : 0);
  put(out, (slice->macroblock_offset - headerBits) % 8, 0xff);
  putMarked(out, 1, 0);
  putMarked(out, timeBits, 0);
  put(out, 1, 1);
  if (isInter) put(out, 1, picture->vop_fields.bits.vop_rounding_type);
  put(out, 3, picture->vop_fields.bits.intra_dc_vlc_thr);
  put(out, 5, slice->quant_scale);
  if (isInter) put(out, 3, picture->vop_fcode_forward);
  put(out, 8 - slice->macroblock_offset, data[0]);
  putBytes(out, data + 1, slice->slice_data_size - 1);
}
