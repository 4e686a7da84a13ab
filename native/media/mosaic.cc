#include "mosaic.h"

#include "color.h"
#include "resample.h"

namespace vic {
namespace {

constexpr AVPixelFormat kFormat = AV_PIX_FMT_YUV420P;

bool isEvenAndInside(const Rectangle& place, const AVFrame& whole) {
  const auto& [x, y, width, height] = place;
  return (x | y | width | height) % 2 == 0 && x >= 0 && y >= 0 && width > 0 && height > 0 &&
         width <= whole.width - x && height <= whole.height - y;
}

}  // namespace

Mosaic::Mosaic(int width, int height, bool fullRange, AVColorSpace matrix,
               const std::vector<Rectangle>& places)
    : canvas_(newCanvas(kFormat, width, height)) {
  canvas_->color_range = rangeTag(fullRange);
  canvas_->colorspace = matrix;
  fillBlack(*canvas_);
  for (const Rectangle& place : places) {
    if (!isEvenAndInside(place, *canvas_)) throw Failure(AVERROR(ERANGE), "a tile is odd or out of bounds");
    tiles_.emplace_back(place);
  }
}

void Mosaic::draw(size_t index, const AVFrame& picture, ScaleTarget look) {
  Tile& tile = tiles_.at(index);
  const std::lock_guard lock(tile.mutex);
  const Rectangle& place = tile.place;
  const bool fullRange = isFullRange(*canvas_);

  // For the usual picture, neither scaler touches a pixel. Any other is shrunk first, to make less work.
  look.format = kFormat;
  look.place.reset();
  look.width = look.crop ? look.crop->width : picture.width;
  look.height = look.crop ? look.crop->height : picture.height;
  const bool isUsual = Scaler::keepsPixels(picture, look) && look.fullRange == fullRange &&
                       look.matrix == canvas_->colorspace && canResample();
  if (!isUsual) {
    look.width = place.width;
    look.height = place.height;
  }
  const Picture adjusted = tile.adjuster.scale(picture, look);
  const Picture ready =
      tile.colorer.scale(*adjusted, {look.width, look.height, kFormat, fullRange, canvas_->colorspace});

  for (int plane = 0; plane < 3; plane++) {
    const int shift = plane == 0 ? 0 : 1;
    resample(
        {ready->data[plane], ready->linesize[plane], planeRowBytes(*ready, plane), planeRows(*ready, plane)},
        {rowOf(*canvas_, plane, place.y >> shift) + (place.x >> shift), canvas_->linesize[plane],
         place.width >> shift, place.height >> shift});
  }
}

}  // namespace vic
