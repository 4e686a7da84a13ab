#include "sound_input.h"

#include <algorithm>
#include <cmath>

namespace vic {
namespace {

// Left, right and centre. The others add little that one loudspeaker could play.
constexpr int kMixedChannels = 3;

float sampleAt(const uint8_t* plane, int index, AVSampleFormat packed) {
  switch (packed) {
    case AV_SAMPLE_FMT_U8:
      return (plane[index] - 128) / 128.0f;
    case AV_SAMPLE_FMT_S16:
      return reinterpret_cast<const int16_t*>(plane)[index] / 32768.0f;
    case AV_SAMPLE_FMT_S32:
      return reinterpret_cast<const int32_t*>(plane)[index] / 2147483648.0f;
    case AV_SAMPLE_FMT_FLT:
      return reinterpret_cast<const float*>(plane)[index];
    case AV_SAMPLE_FMT_DBL:
      return reinterpret_cast<const double*>(plane)[index];
    default:
      return 0;
  }
}

std::vector<float> mixedDown(const AVFrame& frame) {
  const auto format = static_cast<AVSampleFormat>(frame.format);
  const bool isPlanar = av_sample_fmt_is_planar(format);
  const AVSampleFormat packed = av_get_packed_sample_fmt(format);
  const int channels = frame.ch_layout.nb_channels;
  const int mixed = std::min(channels, kMixedChannels);
  std::vector<float> samples(frame.nb_samples);
  for (int channel = 0; channel < mixed; channel++) {
    const uint8_t* plane = frame.extended_data[isPlanar ? channel : 0];
    for (int at = 0; at < frame.nb_samples; at++) {
      const float sample = sampleAt(plane, isPlanar ? at : at * channels + channel, packed);
      if (std::isfinite(sample)) samples[at] += sample / mixed;
    }
  }
  return samples;
}

double inMs(int64_t time, const AVStream& stream) {
  return time == AV_NOPTS_VALUE ? NAN : time * av_q2d(stream.time_base) * 1000;
}

}  // namespace

double SoundInput::open() {
  container_ = openContainer(spec_, interrupted_);
  probe(*container_, spec_.limit);
  const AVCodec* codec = nullptr;
  const int video = av_find_best_stream(container_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  const int sound = av_find_best_stream(container_.get(), AVMEDIA_TYPE_AUDIO, -1, video, &codec, 0);
  if (video < 0 || sound < 0) return 0;
  videoStartMs_ = inMs(container_->streams[video]->start_time, *container_->streams[video]);
  for (unsigned index = 0; index < container_->nb_streams; index++) {
    if (static_cast<int>(index) != sound) container_->streams[index]->discard = AVDISCARD_ALL;
  }
  stream_ = container_->streams[sound];
  decoder_.reset(allocated(avcodec_alloc_context3(codec)));
  check(avcodec_parameters_to_context(decoder_.get(), stream_->codecpar));
  decoder_->pkt_timebase = stream_->time_base;
  check(avcodec_open2(decoder_.get(), codec, nullptr));
  return std::max(decoder_->ch_layout.nb_channels, 1);
}

InputSound SoundInput::read() {
  if (!container_ || !decoder_) throw Failure(AVERROR(EBADF));
  const Canvas frame(allocated(av_frame_alloc()));
  while (avcodec_receive_frame(decoder_.get(), frame.get()) < 0) {
    const Packet packet(allocated(av_packet_alloc()));
    if (interrupted_ || av_read_frame(container_.get(), packet.get()) < 0) return {};
    // A damaged packet is passed over.
    if (packet->stream_index == stream_->index) avcodec_send_packet(decoder_.get(), packet.get());
  }
  return {mixedDown(*frame), frame->sample_rate,
          inMs(frame->best_effort_timestamp, *stream_) - videoStartMs_};
}

}  // namespace vic
