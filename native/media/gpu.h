// VA-API devices, and one stream's use of one.
#pragma once

#include <atomic>
#include <mutex>
#include <vector>

#include "ffmpeg.h"

namespace vic {

// A render node's path, or an X display's name. It stays open for the life of the process.
AVBufferRef* gpuNamed(const std::string& name);

inline bool isOnGpu(const AVFrame& picture) { return picture.format == AV_PIX_FMT_VAAPI; }

// What FFmpeg logged about the failure, or else its own text.
std::string reasonOf(const std::exception& failure);

// Its fields are explained in ../media.ts.
struct GpuUse {
  std::string device;
  double owner;
  std::vector<std::string> profiles, lenientProfiles, filters;
};

class GpuStream : public std::enable_shared_from_this<GpuStream> {
 public:
  struct State {
    std::string failure, processingFailure;
    bool refused = false;
    int poolWidth = 0, poolHeight = 0, surfaces = 0, surfacesInUse = 0;
  };

  explicit GpuStream(GpuUse use) : use(std::move(use)) {}

  // The stream that decoded a picture on the GPU.
  static GpuStream& of(const AVFrame& picture);
  // FFmpeg's first choice may be a decoder that cannot use VA-API, such as dav1d.
  static const AVCodec* findDecoder(AVCodecID id);

  // Answers a decoder's `get_format`, and gives it a new pool.
  AVPixelFormat chooseFormat(AVCodecContext& decoder, const AVPixelFormat* formats);
  // Answers its `get_buffer2`.
  int getSurface(AVCodecContext& decoder, AVFrame& picture, int flags);

  void givePool(AVCodecContext& encoder);
  Canvas upload(const AVFrame& picture, const AVCodecContext& encoder);
  Canvas download(const AVFrame& picture);

  // Only the first reason is kept.
  void fail(const std::string& reason, bool refused = false);
  void failProcessing(const std::string& reason);
  State state() const;

  const GpuUse use;

 private:
  struct Pool;
  struct Lease;

  void adoptPool(AVCodecContext& codec, Buffer frames);
  void lease(AVFrame& picture);

  mutable std::mutex mutex_;
  State state_;
  std::shared_ptr<Pool> pool_;
};

}  // namespace vic
