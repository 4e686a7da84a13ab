// Threads of our own. libuv's are few, shared with the file system, and waited for at exit.
#pragma once

#include <functional>
#include <memory>

namespace vic {

class Threads {
 public:
  enum class Work {
    // Should never take long; see `longestComputationMs`.
    kComputes,
    // Waits for a device or another program, for as long as that takes.
    kBlocks,
  };

  Threads(const char* name, int count, Work work);
  Threads(const Threads&) = delete;
  // Does not wait: the threads finish what is queued, and then end.
  ~Threads();

  // Tasks start in the order given.
  void post(std::function<void()> task);

  // The threads that all decoders and scalers share, one for each core.
  static Threads& shared();

 private:
  struct Queue;
  std::shared_ptr<Queue> queue_;
};

// For how long the oldest computation that is now running has run.
double longestComputationMs();

}  // namespace vic
