// A file's sound, mixed down to one channel. Its calls block.
#pragma once

#include "input.h"

namespace vic {

struct InputSound {
  // Empty at the file's end.
  std::vector<float> samples;
  int rateHz = 0;
  // Of the first sample, after the file's first picture. Not a number if the file does not say.
  double timeMs = 0;
};

class SoundInput {
 public:
  explicit SoundInput(InputSpec spec) : spec_(std::move(spec)) {}

  // Gives the number of channels, which is 0 if the file has no sound that FFmpeg decodes.
  double open();
  InputSound read();
  void interrupt() { interrupted_ = true; }
  void close() { container_.reset(); }

 private:
  InputSpec spec_;
  std::atomic<bool> interrupted_ = false;
  Container container_;
  AVStream* stream_ = nullptr;
  CodecContext decoder_;
  double videoStartMs_ = 0;
};

}  // namespace vic
