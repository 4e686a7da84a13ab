// Preloaded, it holds up calls for as long as $HANG_WHILE_EXISTS exists: every write to a .mkv file or,
// with $HANG_PATHS_WITH, whatever is done to a path that has that in it.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static void waitAt(const char* path, const char* part) {
  if (!path || !part || !strstr(path, part)) return;
  while (syscall(SYS_faccessat, -1, getenv("HANG_WHILE_EXISTS"), F_OK) == 0) usleep(20000);
}

static void waitFor(int fd, const char* part) {
  char link[32], path[1024] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  if (part && readlink(link, path, sizeof path - 1) > 0) waitAt(path, part);
}

ssize_t write(int fd, const void* bytes, size_t count) {
  waitFor(fd, getenv("HANG_PATHS_WITH") ?: ".mkv");
  return syscall(SYS_write, fd, bytes, count);
}

// These have at most six arguments, each in a register, which are passed on as they came.
#define HOLD(name, wait)                                                                              \
  long held_##name(long a, long b, long c, long d, long e, long f) __asm__(#name);                    \
  long held_##name(long a, long b, long c, long d, long e, long f) {                                  \
    wait;                                                                                             \
    return ((long (*)(long, long, long, long, long, long))dlsym(RTLD_NEXT, #name))(a, b, c, d, e, f); \
  }
#define BY_PATH(name) HOLD(name, waitAt((char*)a, getenv("HANG_PATHS_WITH")))
#define BY_DESCRIPTOR(name) HOLD(name, waitFor(a, getenv("HANG_PATHS_WITH")))

BY_PATH(open64)
BY_PATH(stat)
BY_PATH(statfs64)
BY_PATH(access)
BY_PATH(scandir64)
BY_PATH(realpath)
BY_PATH(mkdir)
BY_PATH(rename)
BY_DESCRIPTOR(pwrite)
BY_DESCRIPTOR(fdatasync)
BY_DESCRIPTOR(fsync)
