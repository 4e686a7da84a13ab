// Calls that wait for a disk, on a thread of their own. libuv has four for all, which one hung disk would use
// up.
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <optional>

#include "js.h"

namespace vic::js {
namespace {

void orThrow(long status) {
  if (status < 0) throw Failure(AVERROR(errno));
}

// Released versions lock nothing. The kernel grants a lease only on a file that nobody else has open.
bool isOpenElsewhere(int fd) {
  // Whoever opens it meanwhile sends us this signal. The usual one would end the process.
  if (fcntl(fd, F_SETSIG, SIGURG) < 0) return false;
  if (fcntl(fd, F_SETLEASE, F_WRLCK) < 0) return errno == EAGAIN;
  fcntl(fd, F_SETLEASE, F_UNLCK);
  return false;
}

class JsDisk : public Napi::ObjectWrap<JsDisk> {
 public:
  using ObjectWrap::ObjectWrap;

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Disk",
        {InstanceMethod<&JsDisk::writeAt>("writeAt"), InstanceMethod<&JsDisk::sync>("sync"),
         InstanceMethod<&JsDisk::syncFolder>("syncFolder"), InstanceMethod<&JsDisk::isAt>("isAt"),
         InstanceMethod<&JsDisk::lock>("lock"), InstanceMethod<&JsDisk::isShared>("isShared"),
         InstanceMethod<&JsDisk::link>("link"), InstanceMethod<&JsDisk::close>("close")});
  }

 private:
  Napi::Value run(const Napi::CallbackInfo& call, std::function<bool(int)> work) {
    live(Env(), thread_);
    return promise(Env(), *thread_, [fd = intFrom(call[0]), work = std::move(work)] {
      return [answer = work(fd)](Napi::Env env) { return Napi::Boolean::New(env, answer); };
    });
  }

  Napi::Value writeAt(const Napi::CallbackInfo& call) {
    const auto given = bytesFrom(call[2]);
    return run(call, [position = call[1].As<Napi::Number>().Int64Value(),
                      bytes = std::vector(given.begin(), given.end())](int fd) {
      for (size_t done = 0; done < bytes.size();) {
        const ssize_t count = pwrite(fd, bytes.data() + done, bytes.size() - done, position + done);
        orThrow(count);
        done += count;
      }
      return true;
    });
  }

  Napi::Value sync(const Napi::CallbackInfo& call) {
    return run(call, [](int fd) {
      orThrow(fdatasync(fd));
      return true;
    });
  }

  // Not every file system can, and there the file's own sync has to do.
  Napi::Value syncFolder(const Napi::CallbackInfo& call) {
    live(Env(), thread_);
    return promise(Env(), *thread_, [path = textFrom(call[0])] {
      if (const int fd = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC); fd >= 0) {
        fsync(fd);
        ::close(fd);
      }
      return Result(nothing);
    });
  }

  Napi::Value isAt(const Napi::CallbackInfo& call) {
    return run(call, [path = textFrom(call[1])](int fd) {
      struct stat opened, named;
      orThrow(fstat(fd, &opened));
      return stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino &&
             opened.st_dev == named.st_dev;
    });
  }

  Napi::Value lock(const Napi::CallbackInfo& call) {
    return run(call, [](int fd) { return flock(fd, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK; });
  }

  Napi::Value isShared(const Napi::CallbackInfo& call) { return run(call, isOpenElsewhere); }

  Napi::Value link(const Napi::CallbackInfo& call) {
    return run(call, [path = textFrom(call[1])](int fd) {
      const std::string self = "/proc/self/fd/" + std::to_string(fd);
      orThrow(linkat(AT_FDCWD, self.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW));
      return true;
    });
  }

  void close(const Napi::CallbackInfo&) { thread_.reset(); }

  std::optional<Threads> thread_{std::in_place, "vic-disk", 1, Threads::Work::kBlocks};
};

}  // namespace

void exportDisk(Napi::Env env, Napi::Object exports) { exports["Disk"] = JsDisk::define(env); }

}  // namespace vic::js
