// A native wall: pictures and captions, drawn into the memory that the screen shows.
#pragma once

#include <deque>

#include "tile.h"

namespace vic {

// The fields are explained in ../media.ts.
struct SurfaceMemory {
  int descriptor, offset, width, height, buffers;
};

class Surface {
 public:
  // Every place lies inside it, on even coordinates. Decals are cut at its edges.
  Surface(const SurfaceMemory& memory, const std::vector<Rectangle>& places, std::vector<Decal> decals);
  Surface(const Surface&) = delete;
  ~Surface();

  // Each chooses the buffer that `draw` writes. `clear` leaves it black but for the decals.
  void clear(int buffer);
  void catchUp(int buffer, const std::vector<Rectangle>& staleParts);

  // Threads may draw at the same time.
  void draw(size_t tile, const AVFrame& picture, const ScaleTarget& look);

 private:
  uint32_t* at(int buffer, int x, int y) const;
  size_t bytes() const;
  void choose(int buffer);
  void decorate(const Rectangle& part);

  const SurfaceMemory memory_;
  const Rectangle whole_{0, 0, memory_.width, memory_.height};
  const std::vector<Decal> decals_;
  std::deque<Tile> tiles_;
  uint32_t* pixels_;
  int buffer_ = 0;
};

}  // namespace vic
