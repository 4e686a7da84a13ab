// What main needs of the kernel as a parent and as a child.
#include <fcntl.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <csignal>

#include "posix.h"

namespace vic {
namespace {

constexpr unsigned kCloseRangeCloexec = 1U << 2;
// For kernels before 5.11, where each descriptor takes a call and the limit may be a billion.
constexpr int kMostLikelyDescriptors = 16384;

pthread_t sparing_thread;

void MarkAllToClose() {
  if (!pthread_equal(pthread_self(), sparing_thread)) return;
  if (syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, kCloseRangeCloexec) == 0) return;
  for (int fd = STDERR_FILENO + 1; fd < kMostLikelyDescriptors; fd++) fcntl(fd, F_SETFD, FD_CLOEXEC);
}

// It is done in the child, since other threads open descriptors up to the moment of the fork.
void KeepDescriptorsFromChildren(const Napi::CallbackInfo& info) {
  sparing_thread = pthread_self();
  const int error = pthread_atfork(nullptr, nullptr, MarkAllToClose);
  if (error) ThrowSystemError(info.Env(), "pthread_atfork", error);
}

void TerminateWithParent(const Napi::CallbackInfo& info) {
  Check(info.Env(), "prctl", prctl(PR_SET_PDEATHSIG, SIGTERM));
}

}  // namespace

void ExportProcess(Napi::Env env, Napi::Object exports) {
  exports["keepDescriptorsFromChildren"] = Napi::Function::New(env, KeepDescriptorsFromChildren);
  exports["terminateWithParent"] = Napi::Function::New(env, TerminateWithParent);
}

}  // namespace vic
