#include "sockets.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace vic {
namespace {

// In the IP header: IPv4's source, and the last word of IPv6's.
constexpr int kIpv4SourceAt = 12;
constexpr int kIpv6SourceEndAt = 20;

template <typename Visit>
void forEachSocket(Visit visit) {
  rlimit descriptors;
  getrlimit(RLIMIT_NOFILE, &descriptors);
  for (int fd = STDERR_FILENO + 1; static_cast<rlim_t>(fd) < descriptors.rlim_cur; fd++) {
    sockaddr_in6 local;
    socklen_t length = sizeof local;
    if (getsockname(fd, reinterpret_cast<sockaddr*>(&local), &length) != 0) continue;
    if (local.sin6_family == AF_INET || local.sin6_family == AF_INET6) visit(fd, local);
  }
}

std::vector<sock_filter> filterFor(int family, const std::vector<std::string>& addresses) {
  const bool isIpv4 = family == AF_INET;
  const uint32_t source = SKF_NET_OFF + (isIpv4 ? kIpv4SourceAt : kIpv6SourceEndAt);
  std::vector<sock_filter> program{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, source)};
  for (const std::string& address : addresses) {
    uint32_t words[4];
    if (inet_pton(family, address.c_str(), words) != 1) continue;
    program.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(words[isIpv4 ? 0 : 3]), 0, 1));
    program.push_back(BPF_STMT(BPF_RET | BPF_K, UINT32_MAX));
  }
  program.push_back(BPF_STMT(BPF_RET | BPF_K, 0));
  return program;
}

}  // namespace

void hearOnly(const std::vector<std::string>& addresses) {
  forEachSocket([&](int fd, const sockaddr_in6& local) {
    std::vector<sock_filter> filter = filterFor(local.sin6_family, addresses);
    const sock_fprog program{static_cast<unsigned short>(filter.size()), filter.data()};
    setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program);
  });
}

void hearEveryone() {
  forEachSocket([](int fd, const sockaddr_in6&) {
    const int unused = 0;
    setsockopt(fd, SOL_SOCKET, SO_DETACH_FILTER, &unused, sizeof unused);
  });
}

void cutConnectionsFrom(const std::string& address) {
  forEachSocket([&](int fd, const sockaddr_in6& local) {
    sockaddr_in6 peer;
    socklen_t length = sizeof peer;
    if (getpeername(fd, reinterpret_cast<sockaddr*>(&peer), &length) != 0) return;
    const void* bytes = &local.sin6_addr;
    if (local.sin6_family == AF_INET) bytes = &reinterpret_cast<const sockaddr_in&>(local).sin_addr;
    char text[INET6_ADDRSTRLEN];
    if (address == inet_ntop(local.sin6_family, bytes, text, sizeof text)) shutdown(fd, SHUT_RDWR);
  });
}

}  // namespace vic

// Sofia-SIP binds a socket to one address, which may not be the one that a route takes, and may go away.
// This stands in for the C library's function, and binds it to all of that family.
extern "C" __attribute__((visibility("default"))) int bind(int fd, const sockaddr* address,
                                                           socklen_t length) noexcept {
  const int family = address->sa_family;
  if (family != AF_INET && family != AF_INET6) return syscall(SYS_bind, fd, address, length);
  // IPv4's address has its port in the same place.
  sockaddr_in6 any = {};
  any.sin6_family = family;
  any.sin6_port = reinterpret_cast<const sockaddr_in*>(address)->sin_port;
  const int on = 1;
  if (family == AF_INET6) setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on);
  return syscall(SYS_bind, fd, &any, sizeof any);
}
