// The media addon. ../media.ts describes what it exports.
extern "C" {
#include <libavdevice/avdevice.h>
}

#include <malloc.h>

#include "allocator.h"
#include "js.h"
#include "threads.h"

namespace {

Napi::Object start(Napi::Env env, Napi::Object exports) {
  // Before any other call: with another FFmpeg's structures, nothing is safe.
  if (const std::string mismatch = vic::libraryMismatch(); !mismatch.empty()) {
    throw Napi::Error::New(env, mismatch);
  }
  vic::limitX264Alignment();
  vic::routeLogs();
  avdevice_register_all();
  vic::js::startPromises(env);
  vic::js::exportPictures(env, exports);
  vic::js::exportMosaic(env, exports);
  vic::js::exportCodecs(env, exports);
  vic::js::exportGpu(env, exports);
  vic::js::exportDevices(env, exports);
  vic::js::exportMuxer(env, exports);
  vic::js::exportDisk(env, exports);
  exports["ffmpegVersion"] = av_version_info();
  exports["longestComputationMs"] = Napi::Function::New(env, [](const Napi::CallbackInfo& call) {
    return Napi::Number::New(call.Env(), vic::longestComputationMs());
  });
  exports["releaseFreeMemory"] = Napi::Function::New(
      env, [](const Napi::CallbackInfo&) { vic::Threads::shared().post([] { malloc_trim(0); }); });
  return exports;
}

}  // namespace

NODE_API_MODULE(media, start)
