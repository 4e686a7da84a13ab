#include "input.h"

extern "C" {
#include <libavutil/cpu.h>
}

#include <algorithm>
#include <cmath>
#include <utility>

#include "picture.h"

namespace vic {
namespace {

constexpr double kFallbackFps = 25;
constexpr double kMaxFps = 1000;
// A longer step in a file's times is a break in them, not a pause.
constexpr double kMaxGapMs = 10'000;
constexpr int kMaxDecoderThreads = 4;
constexpr int kHighDefinitionLines = 720;

const int32_t* displayMatrixOf(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const AVPacketSideData* found = av_packet_side_data_get(
      stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  const uint8_t* data = found ? found->data : nullptr;
#else
  const uint8_t* data = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
  return reinterpret_cast<const int32_t*>(data);
}

// A phone stores its pictures as the sensor saw them, with a note of how to turn and mirror them.
// The matrix takes (x, y) to (ax + cy, bx + dy): ISO/IEC 14496-12, section 6.2.2.
std::vector<Filter> turnsFor(const int32_t* matrix) {
  if (!matrix) return {};
  const double a = matrix[0], b = matrix[1], c = matrix[3], d = matrix[4];
  const bool swapsAxes = std::abs(b) + std::abs(c) > std::abs(a) + std::abs(d);
  std::vector<Filter> turns;
  if (swapsAxes) turns.push_back({"transpose", {{"dir", "cclock_flip"}}});
  if ((swapsAxes ? c : a) < 0) turns.push_back({"hflip", {}});
  if ((swapsAxes ? b : d) < 0) turns.push_back({"vflip", {}});
  return turns;
}

}  // namespace

Container openContainer(const InputSpec& spec, std::atomic<bool>& interrupted) {
  const AVInputFormat* format = spec.format.empty() ? nullptr : av_find_input_format(spec.format.c_str());
  if (!format && !spec.format.empty()) {
    throw Failure(AVERROR_DEMUXER_NOT_FOUND, "this FFmpeg was built without " + spec.format);
  }
  Options options = spec.options;
  // Playlists and SDP files name other inputs, which inherit this.
  options["protocol_whitelist"] = "file";
  AVFormatContext* container = allocated(avformat_alloc_context());
  container->interrupt_callback = {[](void* flag) -> int { return *static_cast<std::atomic<bool>*>(flag); },
                                   &interrupted};
  // This frees the container if it fails.
  check(avformat_open_input(&container, spec.url.c_str(), format, Dictionary(options).address()));
  return Container(container);
}

void probe(AVFormatContext& container, SizeLimit limit) {
  std::vector<AVDictionary*> options(container.nb_streams);
  for (AVDictionary*& each : options) av_dict_set_int(&each, "max_pixels", limit.pixels, 0);
  const int status = avformat_find_stream_info(&container, options.data());
  for (AVDictionary*& each : options) av_dict_free(&each);
  check(status);
}

double Input::open() {
  container_ = openContainer(spec_, interrupted_);
  if (!spec_.live) probe(*container_, spec_.limit);
  streamIndex_ = check(av_find_best_stream(container_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0));
  AVStream* stream = container_->streams[streamIndex_];
  timeBase_ = stream->time_base;
  pixelAspect_ = stream->sample_aspect_ratio;
  turns_ = turnsFor(displayMatrixOf(*stream));
  const double fps =
      av_q2d(spec_.live ? stream->avg_frame_rate : av_guess_frame_rate(container_.get(), stream, nullptr));
  fps_ = fps > 0 && fps <= kMaxFps ? fps : kFallbackFps;
  decoder_.emplace(stream->codecpar->codec_id, spec_.limit,
                   Decoder::Start{.threads = spec_.live ? 1 : std::min(av_cpu_count(), kMaxDecoderThreads),
                                  .parameters = stream->codecpar});
  return fps_;
}

void Input::decodeMore() {
  Packet packet(allocated(av_packet_alloc()));
  const int status = interrupted_ ? AVERROR_EXIT : av_read_frame(container_.get(), packet.get());
  if (spec_.live || interrupted_) check(status);
  // A file that is cut off or damaged ends where it can no longer be read.
  ended_ = status < 0;
  if (!ended_ && packet->stream_index != streamIndex_) return;
  Decoded decoded;
  takeLoggedError();
  decoder_->decode(ended_ ? nullptr : packet.get(), decoded);
  // The decoders of images refuse a size before we are asked, and only their log tells it from damage.
  if (decoded.tooLarge || takeLoggedError().find("max pixel count") != std::string::npos)
    throw Failure(AVERROR(EFBIG), "its pictures are too large");
  ready_.insert(ready_.end(), decoded.pictures.begin(), decoded.pictures.end());
}

// Opening again works for every kind of file, as seeking does not, and is quick without the probe.
void Input::startAgain() {
  if (picturesThisPass_ == 0) throw Failure(AVERROR_INVALIDDATA);
  container_ = openContainer(spec_, interrupted_);
  picturesThisPass_ = 0;
  lastTimestamp_ = AV_NOPTS_VALUE;
  ended_ = false;
}

// Adds what only the container knows, and what goes without saying.
Picture Input::tagged(const AVFrame& picture) const {
  Canvas canvas = referenceTo(picture);
  if (pixelAspect_.num > 0) canvas->sample_aspect_ratio = pixelAspect_;
  if (picture.colorspace == AVCOL_SPC_UNSPECIFIED && picture.height >= kHighDefinitionLines) {
    canvas->colorspace = AVCOL_SPC_BT709;
  }
  return canvas;
}

Picture Input::upright(Picture picture) {
  // A photograph has its note in its EXIF data, which only the decoder reads.
  const AVFrameSideData* note = av_frame_get_side_data(picture.get(), AV_FRAME_DATA_DISPLAYMATRIX);
  if (note && turns_.empty()) turns_ = turnsFor(reinterpret_cast<const int32_t*>(note->data));
  if (turns_.empty()) return picture;
  if (!turner_ || !turner_->accepts(*picture)) turner_.emplace(*picture, turns_);
  return turner_->apply(*picture);
}

double Input::gapBefore(const AVFrame& picture) {
  const int64_t previous = std::exchange(lastTimestamp_, picture.best_effort_timestamp);
  if (previous != AV_NOPTS_VALUE && lastTimestamp_ != AV_NOPTS_VALUE) {
    const double gapMs = (static_cast<double>(lastTimestamp_) - previous) * av_q2d(timeBase_) * 1000;
    if (gapMs > 0 && gapMs <= kMaxGapMs) return gapMs;
  }
  return 1000 / fps_;
}

InputPicture Input::read() {
  if (!container_ || !decoder_) throw Failure(AVERROR(EBADF));
  bool isAgain = false;
  while (ready_.empty()) {
    const bool isStill = ended_ && picturesThisPass_ == 1;
    if (isStill) return {last_, 1000 / fps_, true};
    isAgain |= ended_;
    if (ended_) startAgain();
    decodeMore();
  }
  Picture picture = std::move(ready_.front());
  ready_.pop_front();
  picturesThisPass_++;
  const double gapMs = gapBefore(*picture);
  last_ = upright(tagged(*picture));
  return {last_, gapMs, isAgain};
}

}  // namespace vic
