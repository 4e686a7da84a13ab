// Pictures from a file or the screen, through libavformat. Its calls block.
#pragma once

// Before FFmpeg, whose headers need its macros.
#include <cstdint>

extern "C" {
#include <libavformat/avformat.h>
}

#include <atomic>
#include <deque>
#include <optional>

#include "decoder.h"
#include "filter_chain.h"

namespace vic {

// Its fields are explained in ../media.ts.
struct InputSpec {
  std::string url;
  std::string format;
  Options options;
  bool live;
  SizeLimit limit;
};

using Container = Owned<AVFormatContext, avformat_close_input>;

// Its reads fail soon after `interrupted` is set.
Container openContainer(const InputSpec& spec, std::atomic<bool>& interrupted);
// This decodes a picture, so it too must keep to the limit.
void probe(AVFormatContext& container, SizeLimit limit);

struct InputPicture {
  Picture picture;
  // By the file's own times, how long after the one before it this picture is due.
  double gapMs;
  // It is the file's first picture once more.
  bool isAgain = false;
};

class Input {
 public:
  explicit Input(InputSpec spec) : spec_(std::move(spec)) {}

  // Gives the frame rate.
  double open();
  // A file starts again at its end.
  InputPicture read();
  // From any thread: makes a call in progress fail soon.
  void interrupt() { interrupted_ = true; }
  void close() { container_.reset(); }

 private:
  void decodeMore();
  void startAgain();
  Picture tagged(const AVFrame& picture) const;
  Picture upright(Picture picture);
  double gapBefore(const AVFrame& picture);

  InputSpec spec_;
  std::atomic<bool> interrupted_ = false;
  Container container_;
  int streamIndex_ = 0;
  AVRational timeBase_{};
  AVRational pixelAspect_{};
  double fps_ = 0;
  std::optional<Decoder> decoder_;
  std::vector<Filter> turns_;
  std::optional<FilterChain> turner_;
  std::deque<Picture> ready_;
  Picture last_;
  int64_t picturesThisPass_ = 0;
  int64_t lastTimestamp_ = AV_NOPTS_VALUE;
  bool ended_ = false;
};

}  // namespace vic
