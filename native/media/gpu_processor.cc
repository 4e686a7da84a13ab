#include "gpu_processor.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "color.h"
#include "gpu.h"
#include "gpu_calls.h"
#include "scaler.h"

namespace vic {
namespace {

// The top of the range of FFmpeg's denoise_vaapi and sharpness_vaapi.
constexpr int kStrongest = 64;

std::string strength(double share) { return std::to_string(std::lround(share * kStrongest)); }

// VA-API gives no formula. In Intel's driver, contrast turns about 16 and scales chroma too, and hue
// turns the other way from FFmpeg's. The probe finds out if another driver differs.
void addBalance(std::vector<Filter>& filters, Touches& touches, bool fullRange) {
  constexpr double kPivot = 16, kMaxOffset = 100, kMaxGain = 10;
  double offset = touches.newLuma(kPivot, fullRange) - kPivot, contrast = 1;
  if (std::abs(offset) <= kMaxOffset && touches.saturation < kMaxGain * touches.contrast) {
    touches.brightness = 0;
    std::swap(contrast, touches.contrast);
  } else {
    offset = 0;
  }
  const double saturation = std::exchange(touches.saturation, 1) / contrast;
  const double hueDegrees = -std::exchange(touches.hueDegrees, 0);
  if (offset == 0 && contrast == 1 && saturation == 1 && hueDegrees == 0) return;
  filters.push_back({"procamp_vaapi",
                     {{"b", std::to_string(offset)},
                      {"c", std::to_string(contrast)},
                      {"s", std::to_string(saturation)},
                      {"h", std::to_string(hueDegrees)}}});
}

// In the order of their software twins. `target` loses what they do.
std::vector<Filter> filtersFor(const AVFrame& picture, const GpuUse& use, ScaleTarget& target) {
  const auto can = [&](const char* job) { return std::ranges::count(use.filters, job) > 0; };
  std::vector<Filter> filters;
  if (target.deinterlace) {
    // The finer modes wait for the next picture.
    if (can("deinterlace")) filters.push_back({"deinterlace_vaapi", {{"mode", "bob"}}});
    // Once scaled, the fields could no longer be told apart; but at half the height they are blended.
    else if (!can("scale") || target.crop || 2 * target.height > picture.height)
      return filters;
    target.deinterlace = false;
  }
  const AVColorSpace matrix = target.matrix.value_or(picture.colorspace);
  const bool shrinks = target.width * target.height < picture.width * picture.height;
  const bool converts = matrix != picture.colorspace || target.fullRange != isFullRange(picture);
  if (!target.crop && !target.place && (shrinks || converts)) {
    if (!can("scale")) return filters;
    filters.push_back({"scale_vaapi",
                       {{"w", std::to_string(target.width)},
                        {"h", std::to_string(target.height)},
                        {"format", "nv12"},
                        {"out_color_matrix", av_color_space_name(matrix)},
                        {"out_range", target.fullRange ? "full" : "limited"}}});
  }
  double &denoise = target.touches.denoise, &sharpen = target.touches.sharpen;
  if (denoise > 0 && can("denoise")) {
    filters.push_back({"denoise_vaapi", {{"denoise", strength(std::exchange(denoise, 0))}}});
  }
  if (sharpen > 0 && can("sharpen")) {
    filters.push_back({"sharpness_vaapi", {{"sharpness", strength(std::exchange(sharpen, 0))}}});
  }
  if (can("balance")) addBalance(filters, target.touches, target.fullRange);
  return filters;
}

}  // namespace

Canvas GpuProcessor::fetch(const AVFrame& picture, ScaleTarget& target) {
  GpuStream& stream = GpuStream::of(picture);
  const GpuCall call(stream.use.owner);
  // Left unsaid, each driver guesses the range and the matrix in its own way.
  Canvas tagged = referenceTo(picture);
  tagged->color_range = rangeTag(isFullRange(picture));
  tagged->colorspace = statedMatrix(picture).value_or(target.matrix.value_or(AVCOL_SPC_SMPTE170M));

  ScaleTarget remainder = target;
  const std::vector<Filter> filters = filtersFor(*tagged, stream.use, remainder);
  if (filters.empty() || !stream.state().processingFailure.empty()) {
    rest();
    return stream.download(picture);
  }
  Canvas processed;
  try {
    if (!chain_ || !chain_->accepts(*tagged) || chain_->filters() != filters)
      chain_.emplace(*tagged, filters);
    processed = chain_->apply(*tagged);
  } catch (const Failure& failure) {
    stream.failProcessing(reasonOf(failure));
    rest();
    return stream.download(picture);
  }
  if (processed->width != picture.width || processed->height != picture.height) {
    processed->sample_aspect_ratio = {1, 1};
  }
  target = remainder;
  return stream.download(*processed);
}

}  // namespace vic
