#include "mosaic.h"

#include <algorithm>

#include "color.h"

namespace vic {

constexpr AVPixelFormat kFormat = AV_PIX_FMT_YUV420P;

Mosaic::Mosaic(int width, int height, bool fullRange, AVColorSpace matrix,
               const std::vector<Rectangle>& places, const std::vector<Decal>& decals)
    : canvas_(newCanvas(kFormat, width, height)), colorers_(places.size()) {
  canvas_->color_range = rangeTag(fullRange);
  canvas_->colorspace = matrix;
  fillBlack(*canvas_);
  for (const Rectangle& place : places) tiles_.emplace_back(place, width, height);
  for (const Decal& decal : decals) {
    const Rectangle& bounds = decal.bounds;
    if (bounds.width <= 0 || bounds.height <= 0) continue;
    if (!decal.pixels.empty() && decal.pixels.size() != static_cast<size_t>(bounds.width) * bounds.height)
      throw Failure(AVERROR(ERANGE), "a decal's pixels do not fill it");
    for (int plane = 0; plane < 3; plane++) {
      Blend blend = blendFor(decal, plane);
      if (decal.pixels.empty())
        blend.apply(*canvas_);
      else
        blends_.push_back(std::move(blend));
    }
  }
}

Mosaic::Blend Mosaic::blendFor(const Decal& decal, int plane) const {
  const int shift = plane == 0 ? 0 : 1;
  const auto [x, y, width, height] = decal.bounds;
  const auto within = [](int64_t at, int length) {
    return static_cast<int>(std::clamp<int64_t>(at, 0, length));
  };
  const int left = within(x, canvas_->width), right = within(int64_t{x} + width, canvas_->width);
  const int top = within(y, canvas_->height), bottom = within(int64_t{y} + height, canvas_->height);
  const Rectangle bounds{left >> shift, top >> shift, ((right + shift) >> shift) - (left >> shift),
                         ((bottom + shift) >> shift) - (top >> shift)};
  const size_t count = static_cast<size_t>(bounds.width) * bounds.height;
  std::vector<int> sums(count), covers(count);
  const YuvFromRgb yuv(*canvas_);
  for (int row = top; row < bottom; row++) {
    for (int column = left; column < right; column++) {
      const uint32_t pixel = decal.pixels.empty()
                                 ? 0xff000000 | decal.color >> 8
                                 : decal.pixels[static_cast<size_t>(row - y) * width + (column - x)];
      const int alpha = pixel >> 24;
      if (alpha == 0) continue;
      const auto plain = [&](int bits) { return av_clip_uint8((pixel >> bits & 0xff) * 255 / alpha); };
      const uint8_t rgb[] = {plain(16), plain(8), plain(0)};
      const size_t at = ((row >> shift) - bounds.y) * bounds.width + (column >> shift) - bounds.x;
      sums[at] += alpha * yuv.component(plane, rgb);
      covers[at] += alpha;
    }
  }
  Blend blend{plane, bounds, std::vector<uint16_t>(count), std::vector<uint16_t>(count)};
  for (size_t at = 0; at < count; at++) {
    const int cover = (covers[at] + 3 * shift) >> 2 * shift;
    blend.add[at] = (covers[at] > 0 ? sums[at] * cover / covers[at] : 0) + 127;
    blend.keep[at] = 255 - cover;
  }
  return blend;
}

void Mosaic::Blend::apply(AVFrame& canvas) const {
  for (int row = 0, at = 0; row < bounds.height; row++) {
    uint8_t* samples = rowOf(canvas, plane, bounds.y + row) + bounds.x;
    for (int column = 0; column < bounds.width; column++, at++)
      samples[column] = (add[at] + keep[at] * samples[column]) / 255;
  }
}

Picture Mosaic::snapshot() {
  auto copy =
      std::ranges::find_if(copies_, [](const Canvas& each) { return av_frame_is_writable(each.get()); });
  if (copy == copies_.end())
    copy = copies_.insert(copy, canvasLike(*canvas_, kFormat, canvas_->width, canvas_->height));
  AVFrame& canvas = **copy;
  check(av_frame_copy(&canvas, canvas_.get()));
  canvas.color_primaries = AVCOL_PRI_BT709;
  canvas.color_trc = AVCOL_TRC_BT709;
  canvas.sample_aspect_ratio = {1, 1};
  for (const Blend& blend : blends_) blend.apply(canvas);
  return referenceTo(canvas);
}

void Mosaic::draw(size_t index, const AVFrame& picture, const ScaleTarget& look) {
  Tile& tile = tiles_.at(index);
  const std::lock_guard lock(tile.mutex);
  const auto [x, y, width, height] = tile.place;
  const bool fullRange = isFullRange(*canvas_);
  const bool isConverted = look.fullRange != fullRange || look.matrix != canvas_->colorspace;
  const Picture adjusted = tile.adjust(picture, look, isConverted);
  const Picture ready = colorers_[index].scale(
      *adjusted, {adjusted->width, adjusted->height, kFormat, fullRange, canvas_->colorspace});

  for (int plane = 0; plane < 3; plane++) {
    const int shift = plane == 0 ? 0 : 1;
    const Plane<uint8_t> to{rowOf(*canvas_, plane, y >> shift) + (x >> shift), canvas_->linesize[plane],
                            width >> shift, height >> shift};
    Resampler(planeOf(*ready, plane), to.width, to.height).copyTo(to);
  }
}

}  // namespace vic
