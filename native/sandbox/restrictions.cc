#include <fcntl.h>
#include <linux/capability.h>
#include <linux/landlock.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>
#include <filesystem>
#include <fstream>

#include "sandbox.h"

namespace vic {
namespace {

// Root in a container records into a volume that belongs to someone else.
constexpr uint32_t kKeptCapabilities = 1 << CAP_DAC_OVERRIDE;

// From version 4 of Landlock, which is newer than some distributions' headers.
struct Ruleset {
  uint64_t deniedOnFiles, deniedOnTcp;
};
constexpr int kFirstVersionWithTcp = 4;
constexpr uint64_t kBindAndConnect = 0b11;

constexpr uint64_t kOpenFile = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE;

int ruleset = -1;

// Landlock can only allow, so shutting out keyboards, terminals and screens means naming all the rest.
void allowAllButDevices() {
  const auto allow = [](const std::filesystem::path& path) {
    const landlock_path_beneath_attr rule{kOpenFile, open(path.c_str(), O_PATH | O_CLOEXEC)};
    syscall(SYS_landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
    close(rule.parent_fd);
  };
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/", ignored))
    if (entry.path() != "/dev" && !entry.is_symlink(ignored)) allow(entry);
  for (const char* name : {"null", "zero", "random", "urandom", "shm"}) allow(std::string("/dev/") + name);
  for (const auto& entry : std::filesystem::directory_iterator("/dev/dri", ignored))
    if (entry.path().filename().string().starts_with("renderD")) allow(entry);
}

// With no rule that allows them, these are denied everywhere. Reading and writing stay, because the
// user may name any file at any time. Any domain also shuts us out of other processes' memory and
// descriptors, which /proc would otherwise open to us.
int createRuleset(Reach reach) {
  const long version = syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
  const Ruleset denied{LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_MAKE_CHAR |
                           LANDLOCK_ACCESS_FS_MAKE_BLOCK | (reach == Reach::kFiles ? kOpenFile : 0),
                       // A page's picture socket could otherwise be connected anew, to anywhere.
                       version >= kFirstVersionWithTcp && reach != Reach::kInternet ? kBindAndConnect : 0};
  return static_cast<int>(syscall(SYS_landlock_create_ruleset, &denied, sizeof denied, 0));
}

void dropCapabilities() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = {};
  syscall(SYS_capget, &header, held);
  const uint32_t kept = held[0].effective & kKeptCapabilities;
  const __user_cap_data_struct wanted[_LINUX_CAPABILITY_U32S_3] = {{kept, kept, 0}, {}};
  syscall(SYS_capset, &header, wanted);
}

void restrictThisThread() {
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  dropCapabilities();
  if (ruleset >= 0) syscall(SYS_landlock_restrict_self, ruleset, 0);
}

}  // namespace

void forbidCoreDumps() {
  const rlimit none{0, 0};
  setrlimit(RLIMIT_CORE, &none);
  // The kernel ignores that limit if it pipes its dumps to a program.
  std::ofstream("/proc/self/coredump_filter") << 0;
}

void restrictThreads(Reach reach) {
  // It stays open, for a thread that answers late.
  ruleset = createRuleset(reach);
  if (reach == Reach::kFiles) allowAllButDevices();
  onEveryThread(restrictThisThread);
}

}  // namespace vic
