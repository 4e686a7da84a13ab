// Brings a picture of any size and kind to the size and kind that is wanted.
#pragma once

#include <array>
#include <optional>

#include "gpu_processor.h"
#include "picture.h"

struct SwsContext;

namespace vic {

// The fields of both are explained in ../media.ts.
struct Touches {
  double brightness = 0, contrast = 1, saturation = 1, hueDegrees = 0, denoise = 0, sharpen = 0;
  bool operator==(const Touches&) const = default;

  bool changeLuma() const { return brightness != 0 || contrast != 1; }
  // What a value of luma becomes, before it is clipped. Contrast turns about mid-gray.
  double newLuma(double luma, bool fullRange) const {
    const double middle = fullRange ? 127.5 : 125.5, span = fullRange ? 255 : 219;
    return middle + (luma - middle) * contrast + span * brightness;
  }
};

struct ScaleTarget {
  int width, height;
  AVPixelFormat format;
  bool fullRange;
  std::optional<AVColorSpace> matrix = {};
  std::optional<Rectangle> crop = {};
  std::optional<Rectangle> place = {};
  bool deinterlace = false;
  bool sharp = false;
  bool gray = false;
  std::optional<std::array<uint8_t, 256>> lumaTable = {};
  Touches touches = {};
};

class Scaler {
 public:
  // If so, `scale` only changes tags, and takes no time.
  static bool keepsPixels(const AVFrame& picture, const ScaleTarget& target);

  Picture scale(const AVFrame& picture, const ScaleTarget& target);

 private:
  struct Side {
    int width, height;
    AVPixelFormat format;
    bool fullRange;
    bool operator==(const Side&) const = default;
  };
  struct Setup {
    Side from, to;
    AVColorSpace matrix;
    bool sharp;
    bool operator==(const Setup&) const = default;
  };
  struct FreeContext {
    void operator()(SwsContext* context) const;
  };

  static Setup setupFor(const AVFrame& picture, const ScaleTarget& target);
  Picture scaleInMemory(const AVFrame& picture, const ScaleTarget& target);
  Canvas retouch(const AVFrame& picture, const Touches& touches);
  void prepare(const Setup& setup);
  Canvas resample(const AVFrame& picture, const Setup& setup);

  std::unique_ptr<SwsContext, FreeContext> context_;
  Setup setup_{};
  GpuProcessor gpu_;
  std::optional<FilterChain> retoucher_;
};

}  // namespace vic
