#include "ffmpeg.h"

extern "C" {
#include <libavdevice/avdevice.h>
#include <libavfilter/avfilter.h>
#include <libswscale/swscale.h>
}

#include <cstdlib>
#include <utility>

namespace vic {
namespace {

thread_local std::string loggedError;

std::string describe(int status) {
  char text[AV_ERROR_MAX_STRING_SIZE];
  av_strerror(status, text, sizeof text);
  return text;
}

void log(void* object, int level, const char* format, va_list arguments) {
  if (level <= AV_LOG_ERROR && loggedError.empty()) {
    char line[200];
    va_list copy;
    va_copy(copy, arguments);
    vsnprintf(line, sizeof line, format, copy);
    va_end(copy);
    loggedError.assign(line, strcspn(line, "\n"));
  }
  if (isDebugging()) av_log_default_callback(object, level, format, arguments);
}

std::string versionText(unsigned version) {
  return std::to_string(AV_VERSION_MAJOR(version)) + "." + std::to_string(AV_VERSION_MINOR(version));
}

}  // namespace

Failure::Failure(int status) : Failure(status, describe(status)) {}

Dictionary::Dictionary(const Options& options) {
  for (const auto& [name, value] : options) av_dict_set(&entries_, name.c_str(), value.c_str(), 0);
}

bool isDebugging() {
  static const bool debugging = std::getenv("VIC_DEBUG") != nullptr;
  return debugging;
}

void routeLogs() { av_log_set_callback(log); }

std::string takeLoggedError() { return std::exchange(loggedError, {}); }

std::string libraryMismatch() {
  const struct {
    std::string name;
    unsigned loaded, compiled;
  } libraries[] = {
      {"libavcodec", avcodec_version(), LIBAVCODEC_VERSION_INT},
      {"libavdevice", avdevice_version(), LIBAVDEVICE_VERSION_INT},
      {"libavfilter", avfilter_version(), LIBAVFILTER_VERSION_INT},
      {"libavformat", avformat_version(), LIBAVFORMAT_VERSION_INT},
      {"libavutil", avutil_version(), LIBAVUTIL_VERSION_INT},
      {"libswscale", swscale_version(), LIBSWSCALE_VERSION_INT},
  };
  for (const auto& [name, loaded, compiled] : libraries) {
    // Within one major version, FFmpeg promises that a newer library serves older programs.
    if (AV_VERSION_MAJOR(loaded) != AV_VERSION_MAJOR(compiled) || loaded >> 8 < compiled >> 8) {
      return "built for " + name + " " + versionText(compiled) + ", but " + versionText(loaded) +
             " was loaded";
    }
  }
  return {};
}

}  // namespace vic
