// Capabilities and Landlock belong to a thread, and Node has started several before any addon loads.
#include <dirent.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <set>
#include <thread>

#include "sandbox.h"

namespace vic {
namespace {

// Some threads block every signal that they can. They cannot block this one, with which the C
// library brings `setuid` to all threads.
constexpr int kUnblockableSignal = __SIGRTMIN + 1;
constexpr int kSpareSignal = SIGURG;
constexpr std::chrono::microseconds kLookInterval{100};
constexpr int kMaxLooks = 5000;

// The kernel's own `struct sigaction`, whose layout differs between processors.
using KernelAction = std::array<long, 8>;

void (*threadAction)();
std::atomic<pid_t> lastToAnswer;

void answer(int) {
  const int interruptedError = errno;
  threadAction();
  lastToAnswer = gettid();
  errno = interruptedError;
}

KernelAction exchangeAction(int signal, const KernelAction* action) {
  KernelAction earlier{};
  syscall(SYS_rt_sigaction, signal, action, &earlier, _NSIG / 8);
  return earlier;
}

// The C library will not set a handler for its own signal, so it fills one in for another.
KernelAction answeringAction() {
  const KernelAction earlier = exchangeAction(kSpareSignal, nullptr);
  struct sigaction action = {};
  action.sa_handler = answer;
  action.sa_flags = SA_RESTART;
  sigaction(kSpareSignal, &action, nullptr);
  return exchangeAction(kSpareSignal, &earlier);
}

std::set<pid_t> runningThreads() {
  std::set<pid_t> threads{gettid()};
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir("/proc/self/task"), closedir);
  while (const dirent* entry = folder ? readdir(folder.get()) : nullptr) {
    if (const pid_t thread = std::atoi(entry->d_name)) threads.insert(thread);
  }
  return threads;
}

// False if the thread is still there, and has yet to take the signal.
bool visit(pid_t thread) {
  tgkill(getpid(), thread, kUnblockableSignal);
  for (int look = 0; look < kMaxLooks; look++) {
    if (lastToAnswer == thread || tgkill(getpid(), thread, 0) != 0) return true;
    std::this_thread::sleep_for(kLookInterval);
  }
  return false;
}

}  // namespace

void onEveryThread(void (*action)()) {
  threadAction = action;
  const KernelAction answering = answeringAction();
  const KernelAction earlier = exchangeAction(kUnblockableSignal, &answering);
  std::set<pid_t> visited;
  bool allAnswered = true;
  // A thread may start another before its own turn comes.
  for (size_t before = SIZE_MAX; before != visited.size();) {
    before = visited.size();
    for (const pid_t thread : runningThreads()) {
      if (visited.insert(thread).second) allAnswered &= visit(thread);
    }
  }
  if (allAnswered) exchangeAction(kUnblockableSignal, &earlier);
}

}  // namespace vic
