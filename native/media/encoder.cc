#include "encoder.h"

#include <optional>

#include "color.h"
#include "gpu_calls.h"

namespace vic {
namespace {

// MPEG-4 has 16 bits for the frame rate's numerator, and 8 for each term of the pixel aspect.
constexpr int kMaxFrameRateTerm = 60000;
constexpr int kMaxAspectTerm = 255;

void describePictures(AVCodecContext& context, const AVFrame& model) {
  context.width = model.width;
  context.height = model.height;
  context.pix_fmt = formatOf(model);
  context.color_range = model.color_range;
  context.colorspace = model.colorspace;
  const bool hasPrimaries = model.color_primaries != AVCOL_PRI_UNSPECIFIED;
  context.color_primaries = hasPrimaries ? model.color_primaries : AVCOL_PRI_BT709;
  context.color_trc = model.color_trc != AVCOL_TRC_UNSPECIFIED ? model.color_trc : AVCOL_TRC_BT709;
  const AVRational aspect = model.sample_aspect_ratio;
  context.sample_aspect_ratio = aspect.num > 0 ? av_d2q(av_q2d(aspect), kMaxAspectTerm) : AVRational{1, 1};
}

// x265 writes to stderr by itself.
Options silenced(const std::string& encoder, Options options) {
  if (encoder != "libx265" || isDebugging()) return options;
  std::string& parameters = options["x265-params"];
  parameters += parameters.empty() ? "log-level=none" : ":log-level=none";
  return options;
}

}  // namespace

void Encoder::open(const AVFrame& model) {
  const AVCodec* codec = avcodec_find_encoder_by_name(recipe_.encoder.c_str());
  if (!codec) throw Failure(AVERROR_ENCODER_NOT_FOUND);
  CodecContext context(allocated(avcodec_alloc_context3(codec)));
  describePictures(*context, model);
  format_ = formatOf(model);
  if (recipe_.gpu) recipe_.gpu->givePool(*context);
  context->framerate = av_d2q(recipe_.fps, kMaxFrameRateTerm);
  context->time_base = av_inv_q(context->framerate);
  // B-frames and frame threads each hold pictures back.
  context->max_b_frames = 0;
  context->thread_type = FF_THREAD_SLICE;
  context->thread_count = 1;

  Dictionary options(silenced(recipe_.encoder, recipe_.options));
  takeLoggedError();
  if (const int status = avcodec_open2(context.get(), codec, options.address()); status < 0) {
    const std::string reason = takeLoggedError();
    throw reason.empty() ? Failure(status) : Failure(status, reason);
  }
  // Options come and go between FFmpeg's versions, so one that is left over is no reason to stop.
  const AVDictionaryEntry* unused = nullptr;
  while ((unused = av_dict_get(*options.address(), "", unused, AV_DICT_IGNORE_SUFFIX))) {
    av_log(context.get(), AV_LOG_WARNING, "no such option: %s\n", unused->key);
  }
  context_ = std::move(context);
}

void Encoder::setOptions(const Options& options) {
  for (const auto& [name, value] : options) {
    recipe_.options[name] = value;
    if (context_) check(av_opt_set(context_.get(), name.c_str(), value.c_str(), AV_OPT_SEARCH_CHILDREN));
  }
}

Canvas Encoder::upload(const AVFrame& picture) {
  const Picture interleaved = interleaver_.scale(picture, {.width = picture.width,
                                                           .height = picture.height,
                                                           .format = AV_PIX_FMT_NV12,
                                                           .fullRange = isFullRange(picture)});
  return recipe_.gpu->upload(*interleaved, *context_);
}

std::vector<Packet> Encoder::encode(const AVFrame& picture, bool key) {
  std::optional<GpuCall> call;
  if (recipe_.gpu) call.emplace(recipe_.gpu->use.owner);
  if (!context_) open(picture);
  if (picture.width != context_->width || picture.height != context_->height || picture.format != format_) {
    throw Failure(AVERROR(EINVAL), "the picture is unlike the encoder's first");
  }
  Canvas input = recipe_.gpu ? upload(picture) : referenceTo(picture);
  // What a decoder attached, such as captions, is not ours to pass on.
  while (input->nb_side_data > 0) av_frame_remove_side_data(input.get(), input->side_data[0]->type);
  setInterlaced(*input, false);
  input->sample_aspect_ratio = context_->sample_aspect_ratio;
  input->pts = av_rescale_q(picturesTaken_++, av_inv_q(context_->framerate), context_->time_base);
  input->pict_type = key ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
#if LIBAVUTIL_VERSION_MAJOR >= 58
  input->duration = 0;
#endif
  return encodeWith(*context_, input.get());
}

std::vector<Packet> encodeWith(AVCodecContext& encoder, const AVFrame* picture) {
  check(avcodec_send_frame(&encoder, picture));
  std::vector<Packet> frames;
  while (true) {
    Packet frame(allocated(av_packet_alloc()));
    const int status = avcodec_receive_packet(&encoder, frame.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return frames;
    check(status);
    frames.push_back(std::move(frame));
  }
}

}  // namespace vic
