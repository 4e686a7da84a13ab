// UDP sockets with the options that node:dgram lacks.
#include <linux/sock_diag.h>

#include <cerrno>
#include <cstring>

#include "posix.h"

// After <netinet/in.h>, so that it adds only what the C library leaves out: flow labels.
#include <linux/in6.h>

namespace vic {
namespace {

template <typename Value>
void SetOption(Napi::Env env, int fd, int level, int name, const Value& value) {
  Check(env, "setsockopt", setsockopt(fd, level, name, &value, sizeof value));
}

// (address, port, interfaceIndex, shared) -> fd
Napi::Value Bind(const Napi::CallbackInfo& info) {
  const auto env = info.Env();
  const auto address = ParseAddress(info[0], ToInt(info[1]), ToInt(info[2]));
  FileDescriptor fd(
      Check(env, "socket", socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)));
  if (info[3].ToBoolean()) SetOption(env, fd.get(), SOL_SOCKET, SO_REUSEADDR, 1);
  SetOption(env, fd.get(), SOL_SOCKET, SO_TIMESTAMPNS, 1);
  // By default Linux also delivers what other sockets joined, on any interface and from any source.
  if (address.is_v6()) {
    SetOption(env, fd.get(), IPPROTO_IPV6, IPV6_V6ONLY, 1);
    SetOption(env, fd.get(), IPPROTO_IPV6, IPV6_MULTICAST_ALL, 0);
  } else {
    SetOption(env, fd.get(), IPPROTO_IP, IP_MULTICAST_ALL, 0);
  }
  Check(env, "bind", bind(fd.get(), &address.any, address.size()));
  return Napi::Number::New(env, fd.release());
}

// (fd, bytes) -> the size of the receive buffer
Napi::Value SizeBuffers(const Napi::CallbackInfo& info) {
  const auto env = info.Env();
  const int fd = ToInt(info[0]);
  const int asked = ToInt(info[1]);
  if (asked > 0) {
    SetOption(env, fd, SOL_SOCKET, SO_RCVBUF, asked);
    SetOption(env, fd, SOL_SOCKET, SO_SNDBUF, asked);
  }
  int granted = 0;
  socklen_t size = sizeof granted;
  Check(env, "getsockopt", getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &granted, &size));
  // Linux doubles a size that was set, to allow for its own bookkeeping.
  return Napi::Number::New(env, asked > 0 ? granted / 2 : granted);
}

// (fd, change, group, interfaceIndex, source?)
void ChangeMembership(const Napi::CallbackInfo& info) {
  const int fd = ToInt(info[0]);
  const std::string change = info[1].As<Napi::String>();
  const auto group = ParseAddress(info[2]);
  const uint32_t interface_index = ToInt(info[3]);
  const int level = group.is_v6() ? IPPROTO_IPV6 : IPPROTO_IP;
  if (info[4].IsString()) {
    const group_source_req request{interface_index, group.storage, ParseAddress(info[4]).storage};
    SetOption(info.Env(), fd, level, change == "block" ? MCAST_BLOCK_SOURCE : MCAST_JOIN_SOURCE_GROUP,
              request);
  } else {
    const group_req request{interface_index, group.storage};
    SetOption(info.Env(), fd, level, change == "leave" ? MCAST_LEAVE_GROUP : MCAST_JOIN_GROUP, request);
  }
}

// (fd, localAddress, interfaceIndex, ttl)
void SetMulticastSending(const Napi::CallbackInfo& info) {
  const auto env = info.Env();
  const int fd = ToInt(info[0]);
  const auto local = ParseAddress(info[1]);
  const int interface_index = ToInt(info[2]);
  const int ttl = ToInt(info[3]);
  if (local.is_v6()) {
    SetOption(env, fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, interface_index);
    SetOption(env, fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl);
  } else {
    SetOption(env, fd, IPPROTO_IP, IP_MULTICAST_IF, ip_mreqn{{}, local.v4.sin_addr, interface_index});
    SetOption(env, fd, IPPROTO_IP, IP_MULTICAST_TTL, ttl);
  }
}

// (fd, address, port, interfaceIndex, flowLabel) -> the bytes of a socket address
Napi::Value Destination(const Napi::CallbackInfo& info) {
  const auto env = info.Env();
  auto address = ParseAddress(info[1], ToInt(info[2]), ToInt(info[3]));
  const uint32_t flow_label = ToInt(info[4]);
  if (address.is_v6() && flow_label != 0) {
    // The kernel sends only labels that the socket holds a lease on.
    in6_flowlabel_req lease{};
    lease.flr_dst = address.v6.sin6_addr;
    lease.flr_label = address.v6.sin6_flowinfo = htonl(flow_label);
    lease.flr_action = IPV6_FL_A_GET;
    lease.flr_share = IPV6_FL_S_ANY;
    lease.flr_flags = IPV6_FL_F_CREATE;
    SetOption(env, ToInt(info[0]), IPPROTO_IPV6, IPV6_FLOWLABEL_MGR, lease);
    SetOption(env, ToInt(info[0]), IPPROTO_IPV6, IPV6_FLOWINFO_SEND, 1);
  }
  return Napi::Buffer<uint8_t>::Copy(env, reinterpret_cast<uint8_t*>(&address), address.size());
}

// (fd, datagram, destination) -> 0, or a negative errno
Napi::Value Send(const Napi::CallbackInfo& info) {
  const auto datagram = info[1].As<Napi::Uint8Array>();
  const auto destination = info[2].As<Napi::Uint8Array>();
  const auto sent = sendto(ToInt(info[0]), datagram.Data(), datagram.ByteLength(), 0,
                           reinterpret_cast<const sockaddr*>(destination.Data()), destination.ByteLength());
  return Napi::Number::New(info.Env(), sent < 0 ? -errno : 0);
}

// (fd) -> datagrams that the kernel dropped for want of buffer space
Napi::Value KernelDrops(const Napi::CallbackInfo& info) {
  uint32_t memory[SK_MEMINFO_VARS] = {};
  socklen_t size = sizeof memory;
  Check(info.Env(), "getsockopt", getsockopt(ToInt(info[0]), SOL_SOCKET, SO_MEMINFO, memory, &size));
  return Napi::Number::New(info.Env(), memory[SK_MEMINFO_DROPS]);
}

}  // namespace

void ExportSockets(Napi::Env env, Napi::Object exports) {
  exports["bind"] = Napi::Function::New(env, Bind);
  exports["changeMembership"] = Napi::Function::New(env, ChangeMembership);
  exports["setMulticastSending"] = Napi::Function::New(env, SetMulticastSending);
  exports["destination"] = Napi::Function::New(env, Destination);
  exports["send"] = Napi::Function::New(env, Send);
  exports["kernelDrops"] = Napi::Function::New(env, KernelDrops);
  exports["sizeBuffers"] = Napi::Function::New(env, SizeBuffers);
}

}  // namespace vic
