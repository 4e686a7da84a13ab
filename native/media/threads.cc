#include "threads.h"

extern "C" {
#include <libavutil/cpu.h>
}

#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <optional>
#include <thread>

namespace vic {
namespace {

using Clock = std::chrono::steady_clock;

// Two, so that one slow stream cannot hold up all the others.
constexpr int kMinSharedThreads = 2;
constexpr int kMaxSharedThreads = 16;

// Is on the list of running computations for as long as it lives.
class Computation {
 public:
  Computation() {
    const std::lock_guard lock(mutex_);
    entry_ = starts_.insert(starts_.end(), Clock::now());
  }
  ~Computation() {
    const std::lock_guard lock(mutex_);
    starts_.erase(entry_);
  }

  static Clock::duration longest() {
    const std::lock_guard lock(mutex_);
    return starts_.empty() ? Clock::duration() : Clock::now() - starts_.front();
  }

 private:
  using Starts = std::list<Clock::time_point>;
  static inline std::mutex mutex_;
  // Never destroyed, because threads may still run while the process exits.
  static inline Starts& starts_ = *new Starts;
  Starts::iterator entry_;
};

}  // namespace

struct Threads::Queue {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::function<void()>> tasks;
  bool closed = false;

  // Empty when the queue is closed and has run out.
  std::function<void()> take() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [this] { return closed || !tasks.empty(); });
    if (tasks.empty()) return {};
    auto task = std::move(tasks.front());
    tasks.pop_front();
    return task;
  }
};

Threads::Threads(const char* name, int count, Work work) : queue_(std::make_shared<Queue>()) {
  for (int index = 0; index < count; index++) {
    std::thread([queue = queue_, name, work] {
      pthread_setname_np(pthread_self(), name);
      while (const auto task = queue->take()) {
        std::optional<Computation> computation;
        if (work == Work::kComputes) computation.emplace();
        task();
      }
    }).detach();
  }
}

Threads::~Threads() {
  const std::lock_guard lock(queue_->mutex);
  queue_->closed = true;
  queue_->changed.notify_all();
}

void Threads::post(std::function<void()> task) {
  {
    const std::lock_guard lock(queue_->mutex);
    queue_->tasks.push_back(std::move(task));
  }
  queue_->changed.notify_one();
}

Threads& Threads::shared() {
  static Threads threads("vic-codec", std::clamp(av_cpu_count(), kMinSharedThreads, kMaxSharedThreads),
                         Work::kComputes);
  return threads;
}

double longestComputationMs() {
  return std::chrono::duration<double, std::milli>(Computation::longest()).count();
}

}  // namespace vic
