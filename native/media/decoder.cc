#include "decoder.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "color.h"
#include "gpu.h"
#include "gpu_calls.h"
#include "picture.h"

namespace vic {
namespace {

// A frame gives a few pictures at the most; this ends the loop if a decoder fails without end.
constexpr int kMaxPicturesPerFrame = 64;

// The MPEG-4 decoder asks for its pool before it notes the size, which it expects from a container.
void learnSize(AVCodecContext& decoder, const AVPacket& frame) {
  const std::unique_ptr<AVCodecParserContext, decltype(&av_parser_close)> parser(
      av_parser_init(decoder.codec_id), av_parser_close);
  if (!parser) return;
  parser->flags |= PARSER_FLAG_COMPLETE_FRAMES;
  uint8_t* data = nullptr;
  int bytes = 0;
  av_parser_parse2(parser.get(), &decoder, &data, &bytes, frame.data, frame.size, AV_NOPTS_VALUE,
                   AV_NOPTS_VALUE, 0);
}

}  // namespace

Packet packetOf(std::span<const uint8_t> bytes) {
  Packet packet(allocated(av_packet_alloc()));
  check(av_new_packet(packet.get(), static_cast<int>(bytes.size())));
  std::ranges::copy(bytes, packet->data);
  return packet;
}

void setHeader(AVCodecParameters& track, std::span<const uint8_t> header) {
  track.extradata =
      static_cast<uint8_t*>(allocated(av_mallocz(header.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
  track.extradata_size = static_cast<int>(header.size());
  std::ranges::copy(header, track.extradata);
}

Decoder::Decoder(AVCodecID id, SizeLimit limit, const Start& start) : gpu_(start.gpu), limit_(limit) {
  const AVCodec* codec = gpu_ ? GpuStream::findDecoder(id) : avcodec_find_decoder(id);
  if (!codec) throw Failure(AVERROR_DECODER_NOT_FOUND);
  context_.reset(allocated(avcodec_alloc_context3(codec)));
  if (start.parameters) check(avcodec_parameters_to_context(context_.get(), start.parameters));
  context_->opaque = this;
  context_->get_format = chooseFormat;
  if (gpu_) context_->get_buffer2 = getSurface;
  context_->max_pixels = limit.pixels;
  // Each frame thread would hold a picture back.
  context_->thread_type = FF_THREAD_SLICE;
  context_->thread_count = start.threads;
  // Shows an intra refresh while it sweeps the picture, which can take many seconds.
  context_->flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
  if (start.midStream) context_->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
  // This sets dav1d's max_frame_delay to 1. In other decoders it would misorder B-frames.
  if (id == AV_CODEC_ID_AV1) context_->flags |= AV_CODEC_FLAG_LOW_DELAY;
  check(avcodec_open2(context_.get(), codec, nullptr));
}

// Called when a stream has declared its size, before memory is set aside for it.
AVPixelFormat Decoder::chooseFormat(AVCodecContext* context, const AVPixelFormat* formats) {
  auto& decoder = *static_cast<Decoder*>(context->opaque);
  if (!decoder.limit_.allows(context->width, context->height)) {
    decoder.refusedSize_ = true;
    return AV_PIX_FMT_NONE;
  }
  return decoder.gpu_ ? decoder.gpu_->chooseFormat(*context, formats)
                      : avcodec_default_get_format(context, formats);
}

int Decoder::getSurface(AVCodecContext* context, AVFrame* picture, int flags) {
  return static_cast<Decoder*>(context->opaque)->gpu_->getSurface(*context, *picture, flags);
}

void Decoder::count(int status, Decoded& result) {
  if (status >= 0) return;
  result.errors++;
  // Bad data is the stream's fault, and software would do no better.
  if (!gpu_ || status == AVERROR_INVALIDDATA) return;
  // FFmpeg gives EIO for whatever libva reports.
  gpu_->fail(reasonOf(Failure(status)), status != AVERROR(EIO));
}

void Decoder::decode(const AVPacket* packet, Decoded& result) {
  // libavcodec would take an empty packet for the end of the stream.
  if (packet && packet->size == 0) return;
  std::optional<GpuCall> call;
  if (gpu_) {
    if (!gpu_->state().failure.empty()) return;
    call.emplace(gpu_->use.owner);
    if (packet && context_->codec_id == AV_CODEC_ID_MPEG4 && context_->width == 0)
      learnSize(*context_, *packet);
  }
  count(avcodec_send_packet(context_.get(), packet), result);
  const size_t before = result.pictures.size();
  receive(result);
  // A VP9 frame gives a picture for each spatial layer, and the last is the one to see.
  if (context_->codec_id == AV_CODEC_ID_VP9 && result.pictures.size() > before) {
    result.pictures.erase(result.pictures.begin() + before, result.pictures.end() - 1);
  }
  if (!packet) avcodec_flush_buffers(context_.get());
  if (std::exchange(refusedSize_, false)) result.tooLarge = true;
}

void Decoder::take(Shortcut shortcut) {
  context_->skip_loop_filter = shortcut >= Shortcut::kLoopFilter ? AVDISCARD_ALL : AVDISCARD_DEFAULT;
  context_->skip_frame = shortcut >= Shortcut::kUnreferencedFrames ? AVDISCARD_NONREF : AVDISCARD_DEFAULT;
}

void Decoder::receive(Decoded& result) {
  for (int attempt = 0; attempt < kMaxPicturesPerFrame; attempt++) {
    Canvas picture = emptyCanvas();
    const int status = avcodec_receive_frame(context_.get(), picture.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
    count(status, result);
    if (status >= 0) accept(std::move(picture), result);
  }
}

void Decoder::accept(Canvas picture, Decoded& result) {
  if (!limit_.allows(picture->width, picture->height)) {
    result.tooLarge = true;
    return;
  }
  if (gpu_ && (picture->crop_left > 0 || picture->crop_top > 0)) {
    gpu_->fail("its pictures are cropped at the top or the left", true);
    return;
  }
  // The B-frames that lead an open group predict from before the point where we joined.
  if (!started_ && picture->flags & AV_FRAME_FLAG_CORRUPT && picture->pict_type == AV_PICTURE_TYPE_B) return;
  if (gpu_ && picture->flags & AV_FRAME_FLAG_CORRUPT) {
    gpu_->fail("it predicts from pictures that the GPU has not seen", true);
    return;
  }
  started_ = true;
  if (picture->decode_error_flags) result.errors++;
  if (!statedMatrix(*picture) && !signalsColor(context_->codec_id) && !isRgb(formatOf(*picture))) {
    picture->colorspace = AVCOL_SPC_SMPTE170M;
  }
  result.pictures.emplace_back(std::move(picture));
}

std::string Decoder::profile() const {
  const char* name = avcodec_profile_name(context_->codec_id, context_->profile);
  return name ? name : "";
}

}  // namespace vic
