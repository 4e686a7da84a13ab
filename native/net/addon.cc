#include "posix.h"
#include "srtp.h"

namespace {

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  vic::ExportSockets(env, exports);
  vic::ExportReceiving(env, exports);
  vic::ExportRoutes(env, exports);
  vic::ExportSrtp(env, exports);
  vic::ExportProcess(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(net, Init)
