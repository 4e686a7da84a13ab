// Preloaded, it lets a plain file named renderD* pass for a render node. The file holds the name of its
// kernel driver, by which the real libva-drm then looks for a VA driver.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

// The kernel's `struct drm_version`, and libdrm's DRM_NODE_RENDER.
typedef struct {
  int major, minor, patchLevel;
  struct {
    size_t length;
    char* text;
  } name, date, description;
} Version;
enum { RENDER_NODE = 2 };

static bool isImitation(int fd) {
  char link[40], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  return readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/renderD");
}

// libdrm would ask sysfs.
int drmGetNodeTypeFromFd(int fd) { return isImitation(fd) ? RENDER_NODE : -1; }

int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  Version* version = va_arg(arguments, void*);
  va_end(arguments);
  if (request != _IOWR('d', 0, Version) || !isImitation(fd))
    return ((typeof(ioctl)*)dlsym(RTLD_NEXT, "ioctl"))(fd, request, version);
  // The caller asks first for the lengths, and then again with room for the texts.
  char name[40];
  const size_t length = pread(fd, name, sizeof name, 0);
  version->name.length = version->date.length = version->description.length = length;
  char* texts[] = {version->name.text, version->date.text, version->description.text};
  for (int i = 0; i < 3 && texts[i]; i++) memcpy(texts[i], name, length);
  return 0;
}
