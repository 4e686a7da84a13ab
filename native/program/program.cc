#include "program.h"

#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdint>

#include "../sandbox/sandbox.h"

namespace vic {
namespace {

constexpr size_t kMaxFieldBytes = 0xffff;

// On the wire, a message is the number of its fields, and each field is its length and its bytes.
void appendNumber(std::string& bytes, size_t number) {
  bytes += {static_cast<char>(number >> 8), static_cast<char>(number)};
}

bool takeNumber(std::string_view& bytes, size_t& number) {
  if (bytes.size() < 2) return false;
  number = static_cast<uint8_t>(bytes[0]) << 8 | static_cast<uint8_t>(bytes[1]);
  bytes.remove_prefix(2);
  return true;
}

bool takeMessage(std::string_view& waiting, Message& message) {
  std::string_view bytes = waiting;
  size_t count, length;
  message.clear();
  if (!takeNumber(bytes, count)) return false;
  while (message.size() < count) {
    if (!takeNumber(bytes, length) || bytes.size() < length) return false;
    message.emplace_back(bytes.substr(0, length));
    bytes.remove_prefix(length);
  }
  waiting = bytes;
  return true;
}

}  // namespace

void tell(const std::vector<std::string_view>& fields) {
  std::string bytes;
  appendNumber(bytes, fields.size());
  for (std::string_view field : fields) {
    field = field.substr(0, kMaxFieldBytes);
    appendNumber(bytes, field.size());
    bytes += field;
  }
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = write(STDOUT_FILENO, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) return;
    if (written > 0) rest.remove_prefix(written);
  }
}

bool readOrders(const std::function<void(const Message&)>& obey) {
  static std::string held;
  char chunk[1 << 16];
  const ssize_t length = read(STDIN_FILENO, chunk, sizeof chunk);
  if (length <= 0) return length < 0 && errno == EINTR;
  held.append(chunk, length);
  std::string_view waiting = held;
  for (Message message; takeMessage(waiting, message);) obey(message);
  held.erase(0, held.size() - waiting.size());
  return true;
}

void confineProgram(unsigned maxDescriptors) {
  // Ctrl-C reaches the whole group, and main still has to hang up through us.
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) signal(number, SIG_IGN);
  const rlimit descriptors{maxDescriptors, maxDescriptors};
  setrlimit(RLIMIT_NOFILE, &descriptors);
  forbidCoreDumps();
  restrictThreads(Reach::kInternet);
  filterSystemCalls(Reach::kInternet);
}

}  // namespace vic
