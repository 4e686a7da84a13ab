#pragma once

#include <napi.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <string>
#include <utility>

namespace vic {

// Throws an Error whose `errno` is negative, as in Node's own errors.
[[noreturn]] void ThrowSystemError(Napi::Env env, const char* call, int error);

// Passes a system call's result on, or throws its error.
int Check(Napi::Env env, const char* call, int result);

class FileDescriptor {
 public:
  explicit FileDescriptor(int fd) : fd_(fd) {}
  FileDescriptor(const FileDescriptor&) = delete;
  FileDescriptor& operator=(const FileDescriptor&) = delete;
  ~FileDescriptor() {
    if (fd_ >= 0) close(fd_);
  }
  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }

 private:
  int fd_;
};

union SocketAddress {
  sockaddr any;
  sockaddr_in v4;
  sockaddr_in6 v6;
  sockaddr_storage storage;

  bool is_v6() const { return any.sa_family == AF_INET6; }
  socklen_t size() const { return is_v6() ? sizeof v6 : sizeof v4; }
};

// `address` is numeric. The interface matters only to link-local IPv6 addresses.
SocketAddress ParseAddress(Napi::Value address, uint16_t port = 0, uint32_t interface_index = 0);

inline int ToInt(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }

void ExportSockets(Napi::Env env, Napi::Object exports);
void ExportReceiving(Napi::Env env, Napi::Object exports);
void ExportRoutes(Napi::Env env, Napi::Object exports);
void ExportProcess(Napi::Env env, Napi::Object exports);

}  // namespace vic
