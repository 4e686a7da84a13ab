// A list of what is refused, not of what is allowed: every GPU driver makes calls of its own choice.
#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <initializer_list>
#include <memory>

#include "sandbox.h"

namespace vic {
namespace {

using Names = std::initializer_list<const char*>;

constexpr Names kNewPrograms = {"execve", "execveat", "fork", "vfork"};
constexpr Names kOtherProcesses = {
    "ptrace", "process_vm_readv", "process_vm_writev", "process_madvise", "pidfd_getfd", "pidfd_send_signal",
    "tkill"};
constexpr Names kNamespaces = {"unshare", "setns",      "chroot",    "pivot_root", "mount",  "umount2",
                               "fsopen",  "move_mount", "open_tree", "fsmount",    "fspick", "mount_setattr"};
constexpr Names kKernelInnards = {"bpf",         "perf_event_open", "userfaultfd",   "io_uring_setup",
                                  "keyctl",      "add_key",         "request_key",   "open_by_handle_at",
                                  "init_module", "finit_module",    "delete_module", "kexec_load",
                                  "reboot",      "kexec_file_load"};
// Their first argument is a process.
constexpr Names kSignals = {"kill", "tgkill", "rt_sigqueueinfo", "rt_tgsigqueueinfo"};

class Filter {
 public:
  // A call that this processor or this libseccomp does not know is passed over.
  void refuse(Names names, std::initializer_list<scmp_arg_cmp> conditions = {}, int error = EPERM) {
    for (const char* name : names) {
      seccomp_rule_add_array(context_.get(), SCMP_ACT_ERRNO(error), seccomp_syscall_resolve_name(name),
                             conditions.size(), conditions.begin());
    }
  }

  void install() {
    seccomp_attr_set(context_.get(), SCMP_FLTATR_CTL_TSYNC, 1);
    // Before Linux 5.16, a filter would also turn off speculation that the codecs gain much from.
    seccomp_attr_set(context_.get(), SCMP_FLTATR_CTL_SSB, 1);
    seccomp_load(context_.get());
  }

 private:
  std::unique_ptr<void, void (*)(void*)> context_{seccomp_init(SCMP_ACT_ALLOW), seccomp_release};
};

scmp_arg_cmp unlike(unsigned argument, scmp_datum_t value) { return {argument, SCMP_CMP_NE, value, 0}; }

scmp_arg_cmp masked(unsigned argument, scmp_datum_t mask, scmp_datum_t value) {
  return {argument, SCMP_CMP_MASKED_EQ, mask, value};
}

}  // namespace

void filterSystemCalls(Reach reach) {
  Filter filter;
  for (const Names& names : {kNewPrograms, kOtherProcesses, kNamespaces, kKernelInnards})
    filter.refuse(names);
  filter.refuse(kSignals, {unlike(0, getpid())});
  const unsigned cloneFlags = seccomp_arch_native() == SCMP_ARCH_S390X ? 1 : 0;
  filter.refuse({"clone"}, {masked(cloneFlags, CLONE_THREAD, 0)});
  // Its flags are in memory, where a filter cannot see. Told this, the C library falls back on `clone`.
  filter.refuse({"clone3"}, {}, ENOSYS);
  // They would type into the terminal that we share with the user's shell.
  for (const int request : {TIOCSTI, TIOCLINUX}) filter.refuse({"ioctl"}, {masked(1, UINT32_MAX, request)});
  if (reach == Reach::kFiles) filter.refuse({"socket"});
  if (reach != Reach::kInternet) filter.refuse({"socket", "socketpair"}, {unlike(0, AF_UNIX)});
  filter.install();
}

}  // namespace vic
