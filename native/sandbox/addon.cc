#include <sys/prctl.h>

#include <csignal>

#include "sandbox.h"

namespace {

void confine(const Napi::CallbackInfo& call) {
  using enum vic::Reach;
  const std::string name = call[0].As<Napi::String>();
  const vic::Reach reach = name == "internet" ? kInternet : name == "local" ? kLocal : kFiles;
  vic::forbidCoreDumps();
  vic::restrictThreads(reach);
  // This works even if we are stuck or stopped. Had main ended already, its closed channel would end us.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  vic::filterSystemCalls(reach);
}

Napi::Object start(Napi::Env env, Napi::Object exports) {
  exports["confine"] = Napi::Function::New<confine>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(sandbox, start)
