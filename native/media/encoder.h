// A libavcodec encoder, set up from a recipe.
#pragma once

#include <vector>

#include "gpu.h"
#include "scaler.h"

namespace vic {

struct Recipe {
  std::string encoder;
  Options options;
  double fps;
  // For a VA-API encoder, to which pictures are uploaded.
  std::shared_ptr<GpuStream> gpu = nullptr;
};

class Encoder {
 public:
  explicit Encoder(Recipe recipe) : recipe_(std::move(recipe)) {}

  // The first picture sets the size, pixel format and colour tags, which the rest must share.
  std::vector<Packet> encode(const AVFrame& picture, bool key);
  // For the few options that an encoder reads again before each picture.
  void setOptions(const Options& options);

 private:
  void open(const AVFrame& model);
  Canvas upload(const AVFrame& picture);

  Recipe recipe_;
  CodecContext context_;
  AVPixelFormat format_ = AV_PIX_FMT_NONE;
  Scaler interleaver_;
  int64_t picturesTaken_ = 0;
};

// The frames that are ready once the encoder has this picture. Null gives all that it held back.
std::vector<Packet> encodeWith(AVCodecContext& encoder, const AVFrame* picture);

}  // namespace vic
