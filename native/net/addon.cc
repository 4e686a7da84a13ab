#include <sys/prctl.h>

#include <csignal>

#include "posix.h"
#include "srtp.h"

namespace {

void TerminateWithParent(const Napi::CallbackInfo& info) {
  vic::Check(info.Env(), "prctl", prctl(PR_SET_PDEATHSIG, SIGTERM));
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  vic::ExportSockets(env, exports);
  vic::ExportReceiving(env, exports);
  vic::ExportRoutes(env, exports);
  vic::ExportSrtp(env, exports);
  exports["terminateWithParent"] = Napi::Function::New(env, TerminateWithParent);
  return exports;
}

}  // namespace

NODE_API_MODULE(net, Init)
