// Has libavcodec's software encoders code the surface. They write their own headers, unless FFmpeg has.
#include "driver.h"

typedef struct {
  const char* encoder;
  const char* options;
  VABufferID output;
  bool key;
  int quantizer;
} Job;

static Job jobOf(const Context* context) {
  const void* parameters = parametersOf(context, VAEncPictureParameterBufferType);
  const VAEncPictureParameterBufferH264* h264 = parameters;
  const VAEncPictureParameterBufferHEVC* h265 = parameters;
  const VAEncPictureParameterBufferVP8* vp8 = parameters;
  const VAEncPictureParameterBufferVP9* vp9 = parameters;
  const VAEncPictureParameterBufferJPEG* jpeg = parameters;
  const char* vpx = "deadline=realtime,cpu-used=8,lag-in-frames=0";
  switch (context->config.profile) {
    case VAProfileJPEGBaseline:
      return (Job){"mjpeg", "huffman=default,b=4M", jpeg->coded_buf, true, jpeg->quality};
    case VAProfileHEVCMain:
      return (Job){"libx265", "preset=ultrafast,tune=zerolatency,forced-idr=1,x265-params=log-level=none",
                   h265->coded_buf, h265->pic_fields.bits.idr_pic_flag, h265->pic_init_qp};
    case VAProfileVP8Version0_3:
      return (Job){"libvpx", vpx, vp8->coded_buf, !vp8->pic_flags.bits.frame_type, 0};
    case VAProfileVP9Profile0:
      return (Job){"libvpx-vp9", vpx, vp9->coded_buf, !vp9->pic_flags.bits.frame_type, vp9->luma_ac_qindex};
    default:
      return (Job){"libx264", "preset=ultrafast,tune=zerolatency,forced-idr=1", h264->coded_buf,
                   h264->pic_fields.bits.idr_pic_flag, h264->pic_init_qp};
  }
}

// 0 at a constant quantizer.
static int bitRateOf(const Context* context) {
  for (int i = 0; i < context->bufferCount; i++) {
    const VAEncMiscParameterBuffer* misc = (void*)context->buffers[i]->data;
    if (context->buffers[i]->type == VAEncMiscParameterBufferType &&
        misc->type == VAEncMiscParameterTypeRateControl) {
      return ((const VAEncMiscParameterRateControl*)misc->data)->bits_per_second;
    }
  }
  return 0;
}

static bool isPacked(const Context* context) {
  return parametersOf(context, VAEncPackedHeaderDataBufferType) != NULL;
}

static int openEncoder(Context* context, const Job* job) {
  const AVCodec* encoder = avcodec_find_encoder_by_name(job->encoder);
  AVCodecContext* codec = context->codec = avcodec_alloc_context3(encoder);
  codec->width = context->target->width;
  codec->height = context->target->height + (hasFault("encode-pads", 0) ? 2 : 0);
  if (isPacked(context)) {
    // FFmpeg's headers crop it.
    codec->width = context->width;
    codec->height = context->height;
  }
  codec->pix_fmt =
      context->config.profile == VAProfileJPEGBaseline ? AV_PIX_FMT_YUVJ420P : AV_PIX_FMT_YUV420P;
  codec->time_base = (AVRational){1, 30};
  codec->gop_size = 1 << 20;
  codec->thread_count = 1;
  codec->bit_rate = bitRateOf(context);
  note("encoder rate %d quantizer %d", (int)codec->bit_rate, job->quantizer);
  char packed[400];
  if (isPacked(context)) describeSlices(context, packed, sizeof packed);
  AVDictionary* options = NULL;
  av_dict_parse_string(&options, isPacked(context) ? packed : job->options, "=", ",", 0);
  const int status = avcodec_open2(codec, encoder, &options);
  av_dict_free(&options);
  return status;
}

static bool putFrame(Bits* out, size_t room, Context* context, const Job* job) {
  if (!context->codec && openEncoder(context, job) < 0) return false;
  AVFrame* picture = av_frame_alloc();
  picture->width = context->codec->width;
  picture->height = context->codec->height;
  picture->format = context->codec->pix_fmt;
  picture->pts = context->picturesCoded++;
  picture->pict_type =
      job->key && !hasFault("encode-ignores-key", 0) ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
  av_frame_get_buffer(picture, 0);
  memset(picture->buf[0]->data, 128, picture->buf[0]->size);
  copyPixels(context->target, picture);

  AVPacket* frame = av_packet_alloc();
  const bool coded = avcodec_send_frame(context->codec, picture) == 0 &&
                     avcodec_receive_packet(context->codec, frame) == 0 && out->bits / 8 + frame->size < room;
  if (coded && isPacked(context))
    putSliceData(out, context, frame);
  else if (coded)
    putBytes(out, frame->data, frame->size);
  av_packet_free(&frame);
  av_frame_free(&picture);
  return coded;
}

VAStatus encode(Context* context) {
  const Job job = jobOf(context);
  const Buffer* output = objectOf(job.output);
  VACodedBufferSegment* segment = memset(output->data, 0, output->bytes);
  Bits out = {(uint8_t*)(segment + 1), 0};
  putPackedHeaders(&out, context);
  if (isPacked(context) && context->config.profile == VAProfileJPEGBaseline)
    putJpegScan(&out, context);
  else if (!putFrame(&out, output->bytes - sizeof *segment, context, &job))
    return VA_STATUS_ERROR_ENCODING_ERROR;
  *segment = (VACodedBufferSegment){.size = out.bits / 8, .buf = out.data};
  return VA_STATUS_SUCCESS;
}
