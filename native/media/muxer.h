// Writes a file with libavformat, from frames as they are or from pictures that it encodes.
#pragma once

#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "trial_decoder.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace vic {

// The fields of these two are explained in ../sound.ts and ../media.ts.
struct SoundCoding {
  std::string codec;
  int rateHz;
  int channels;
  int sampleBits;
  int frameSamples;
  std::vector<uint8_t> header;
};

struct MuxerSettings {
  int fd;
  std::string container;
  Options options;
  Options tags;
  double fps;
  std::string codec;
  Options encoderOptions;
  SizeLimit limit;
  std::optional<SoundCoding> sound;
  int soundKbps;
};

// Times are at 90 kHz. Only a fault of the file, or of the encoder, is thrown.
class Muxer {
 public:
  explicit Muxer(MuxerSettings settings) : settings_(std::move(settings)) {}
  Muxer(const Muxer&) = delete;

  // These give the bytes of video that they added: 0 if the frame was left out.
  int copy(AVPacket& frame, bool afterLoss);
  int encode(const AVFrame& picture, int64_t ticks, int64_t durationTicks);

  // Why the container would not take the copied stream; empty unless it would not.
  std::string refusal() const;

  // Takes a frame of sound, with its times at 48 kHz.
  int addSound(AVPacket& packet);
  // Takes the samples that follow those before. What comes ahead of the first picture waits for it.
  int encodeSound(std::span<const float> samples);

  // These give the file's length. After `flush`, a Matroska file plays up to there.
  int64_t flush();
  int64_t finish();

 private:
  struct FreeIo {
    void operator()(AVIOContext* io) const;
  };
  struct FreeFormat {
    void operator()(AVFormatContext* format) const { avformat_free_context(format); }
  };

  template <class Byte>
  static int writeBytes(void* muxer, Byte* bytes, int count);
  static int64_t seek(void* muxer, int64_t offset, int whence);

  void openContainer();
  AVStream& addVideoTrack();
  void addSoundTrack();
  void openSoundEncoder();
  int writeEncodedSound(const AVFrame* sound);
  void openEncoder(const AVFrame& model, bool wantsGlobalHeader);
  int writeHeader();
  int write(AVPacket& packet, const AVStream& track, AVRational tick);
  int writeEncoded(const AVFrame* picture);

  MuxerSettings settings_;
  std::unique_ptr<AVIOContext, FreeIo> io_;
  std::unique_ptr<AVFormatContext, FreeFormat> format_;
  AVStream* video_ = nullptr;
  AVStream* sound_ = nullptr;
  std::optional<TrialDecoder> trial_;
  CodecContext encoder_;
  CodecContext soundEncoder_;
  std::vector<float> samples_;
  int64_t encodedSamples_ = 0;
  int64_t pictureTicks_ = 0;
  bool hasHeader_ = false;
  // The one thing that is read from another thread.
  std::string refusal_;
  mutable std::mutex refusalMutex_;
  int64_t position_ = 0;
  int64_t length_ = 0;
};

}  // namespace vic
