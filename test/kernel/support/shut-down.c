// Stops the file system at a path as a power cut would: nothing more reaches its disk, not even its journal.
#include <fcntl.h>
#include <stdint.h>
#include <sys/ioctl.h>

// ext4 and XFS share these numbers.
#define SHUTDOWN _IOR('X', 125, uint32_t)
#define WITHOUT_FLUSHING 2

int main(int count, char** arguments) {
  uint32_t how = WITHOUT_FLUSHING;
  return count != 2 || ioctl(open(arguments[1], O_RDONLY), SHUTDOWN, &how) != 0;
}
