#include <linux/capability.h>
#include <linux/landlock.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>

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

int ruleset = -1;

// With no rule that allows them, these are denied everywhere. Reading and writing stay, because the
// user may name any file at any time. Any domain also shuts us out of other processes' memory and
// descriptors, which /proc would otherwise open to us.
int createRuleset(bool keepsInternet) {
  const long version = syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
  const Ruleset denied{
      LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_MAKE_CHAR | LANDLOCK_ACCESS_FS_MAKE_BLOCK,
      // A page's picture socket could otherwise be connected anew, to anywhere.
      version >= kFirstVersionWithTcp && !keepsInternet ? kBindAndConnect : 0};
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

void restrictThreads(bool keepsInternet) {
  // It stays open, for a thread that answers late.
  ruleset = createRuleset(keepsInternet);
  onEveryThread(restrictThisThread);
}

}  // namespace vic
