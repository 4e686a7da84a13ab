// A libavcodec decoder that holds back no picture which the stream does not make it hold.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ffmpeg.h"

namespace vic {

class GpuStream;

struct SizeLimit {
  int side;
  int64_t pixels;

  bool allows(int width, int height) const {
    return width <= side && height <= side && int64_t{width} * height <= pixels;
  }
};

struct Decoded {
  std::vector<Picture> pictures;
  int errors = 0;
  bool tooLarge = false;
};

// Explained in ../media.ts.
enum class Shortcut { kNone, kLoopFilter, kUnreferencedFrames };

Packet packetOf(std::span<const uint8_t> bytes);
void setHeader(AVCodecParameters& track, std::span<const uint8_t> header);

class Decoder {
 public:
  struct Start {
    int threads = 1;
    // The first frame is no place to start, and a damaged picture is better than none.
    bool midStream = false;
    // From a container, where there is one.
    const AVCodecParameters* parameters = nullptr;
    // With one, pictures stay on the GPU. Once it has failed, nothing more is decoded.
    std::shared_ptr<GpuStream> gpu = nullptr;
  };

  Decoder(AVCodecID codec, SizeLimit limit, const Start& start);
  Decoder(const Decoder&) = delete;

  // A null packet gives the pictures held back, after which the decoder needs a key frame.
  void decode(const AVPacket* packet, Decoded& result);

  // For the packets from now on.
  void take(Shortcut shortcut);

  std::string name() const { return context_->codec->name; }
  // Empty if the codec has none.
  std::string profile() const;

 private:
  static AVPixelFormat chooseFormat(AVCodecContext* context, const AVPixelFormat* formats);
  static int getSurface(AVCodecContext* context, AVFrame* picture, int flags);
  void count(int status, Decoded& result);
  void receive(Decoded& result);
  void accept(Canvas picture, Decoded& result);

  std::shared_ptr<GpuStream> gpu_;
  CodecContext context_;
  SizeLimit limit_;
  bool refusedSize_ = false;
  bool started_ = false;
};

}  // namespace vic
