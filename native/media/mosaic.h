// One 4:2:0 picture that is made of many, each scaled straight into its place.
#pragma once

#include <deque>

#include "tile.h"

namespace vic {

class Mosaic {
 public:
  // It begins black. Every place lies inside it, on even coordinates.
  // Decals of one colour lie under the pictures, and the others over them.
  Mosaic(int width, int height, bool fullRange, AVColorSpace matrix, const std::vector<Rectangle>& places,
         const std::vector<Decal>& decals);

  // `look` says how the picture is to be cropped and adjusted. Threads may draw at the same time.
  void draw(size_t tile, const AVFrame& picture, const ScaleTarget& look);

  const AVFrame& picture() const { return *canvas_; }
  // A copy, with the decals over it. Call it while nothing is being drawn.
  Picture snapshot();

 private:
  // A decal's part of one plane. A sample becomes (add + keep * sample) / 255.
  struct Blend {
    int plane;
    Rectangle bounds;
    std::vector<uint16_t> add, keep;

    void apply(AVFrame& canvas) const;
  };

  Blend blendFor(const Decal& decal, int plane) const;

  Canvas canvas_;
  std::vector<Blend> blends_;
  // Fresh memory for each snapshot would cost more than the copy does.
  std::vector<Canvas> copies_;
  std::deque<Tile> tiles_;
  std::deque<Scaler> colorers_;
};

}  // namespace vic
