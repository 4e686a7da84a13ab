// One source's place in a wall.
#pragma once

#include <mutex>

#include "resample.h"
#include "scaler.h"

namespace vic {

// Lies over the pictures. It is one opaque colour, unless it has pixels, which are premultiplied BGRA.
struct Decal {
  Rectangle bounds;
  uint32_t color;
  std::vector<uint32_t> pixels;
};

class Tile {
 public:
  // Throws unless the place lies inside a wall of that size, on even coordinates.
  Tile(Rectangle place, int wallWidth, int wallHeight);

  // The picture as 4:2:0 in memory, cropped and adjusted as `look` says, and ready to be resampled to the
  // place. `isConverted` says that its colours will be changed, which is less work once it is small.
  Picture adjust(const AVFrame& picture, ScaleTarget look, bool isConverted = false);

  const Rectangle place;
  std::mutex mutex;

 private:
  Scaler scaler_, cropper_;
};

inline Plane<const uint8_t> planeOf(const AVFrame& picture, int plane) {
  return {picture.data[plane], picture.linesize[plane], planeRowBytes(picture, plane),
          planeRows(picture, plane)};
}

}  // namespace vic
