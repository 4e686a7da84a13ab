// Bilinear scaling of one 8-bit plane into a part of another. libswscale writes past the end of each
// row, where a mosaic has its next tile, and takes several times as long.
#pragma once

#include <cstddef>
#include <cstdint>

namespace vic {

template <class Sample>
struct Plane {
  Sample* samples;
  ptrdiff_t stride;
  int width, height;

  Sample* row(int y) const { return samples + y * stride; }
};

// False on a processor that is too old for `resample`.
bool canResample();

// Touches no byte outside either plane. Planes of one size are copied, on any processor.
void resample(Plane<const uint8_t> from, Plane<uint8_t> to);

}  // namespace vic
