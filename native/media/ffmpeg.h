// FFmpeg's objects in owning pointers, and its errors as exceptions.
#pragma once

// Before FFmpeg, whose headers need its macros.
#include <cstdint>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

#include <map>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>

namespace vic {

// Most of FFmpeg's destructors take the address of the pointer.
template <auto free>
struct FreeByAddress {
  template <class T>
  void operator()(T* object) const {
    free(&object);
  }
};

template <class T, auto free>
using Owned = std::unique_ptr<T, FreeByAddress<free>>;

using Buffer = Owned<AVBufferRef, av_buffer_unref>;
using CodecContext = Owned<AVCodecContext, avcodec_free_context>;
using Packet = Owned<AVPacket, av_packet_free>;
// A picture that is still being made.
using Canvas = Owned<AVFrame, av_frame_free>;
// A finished picture. Nobody writes to it, so any thread may hold it.
using Picture = std::shared_ptr<const AVFrame>;
using Options = std::map<std::string, std::string>;

class Failure : public std::runtime_error {
 public:
  // `status` is an AVERROR, which for the system's errors is a negative errno.
  explicit Failure(int status);
  Failure(int status, const std::string& message) : std::runtime_error(message), status(status) {}

  int status;
};

inline int check(int status) {
  if (status < 0) throw Failure(status);
  return status;
}

template <class T>
T* allocated(T* object) {
  if (!object) throw std::bad_alloc();
  return object;
}

class Dictionary {
 public:
  explicit Dictionary(const Options& options);
  Dictionary(const Dictionary&) = delete;
  ~Dictionary() { av_dict_free(&entries_); }

  AVDictionary** address() { return &entries_; }

 private:
  AVDictionary* entries_ = nullptr;
};

// Keeps the libraries off stderr, unless VIC_DEBUG is set.
void routeLogs();
bool isDebugging();

// The first error that FFmpeg has logged on this thread since the last call. It often says more
// than the status does.
std::string takeLoggedError();

// Empty if the libraries that were loaded are the ones that we were compiled for.
std::string libraryMismatch();

}  // namespace vic
