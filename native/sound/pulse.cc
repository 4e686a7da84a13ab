#include <pulse/context.h>
#include <pulse/error.h>
#include <pulse/mainloop.h>
#include <pulse/simple.h>

#include <stdexcept>

#include "addon.h"
#include "device.h"

namespace vic {
namespace {

constexpr uint32_t kServersChoice = UINT32_MAX;
constexpr pa_usec_t kPeriodUs = 10000;
constexpr int kServerPatienceUs = 1'000'000;

class Pulse : public Device {
 public:
  Pulse(const std::string& name, Direction direction, int bufferMs) : plays_(direction == Direction::kPlay) {
    const pa_sample_spec format{PA_SAMPLE_FLOAT32NE, kSampleRateHz, 1};
    const auto bytesIn = [&](pa_usec_t time) {
      return static_cast<uint32_t>(pa_usec_to_bytes(time, &format));
    };
    const pa_buffer_attr buffer{.maxlength = kServersChoice,
                                .tlength = bytesIn(1000 * bufferMs),
                                .prebuf = kServersChoice,
                                .minreq = bytesIn(kPeriodUs),
                                .fragsize = bytesIn(kPeriodUs)};
    int error = 0;
    stream_.reset(pa_simple_new(nullptr, "vic", plays_ ? PA_STREAM_PLAYBACK : PA_STREAM_RECORD,
                                name.empty() ? nullptr : name.c_str(), "Conference", &format, nullptr,
                                &buffer, &error));
    if (!stream_) throw std::runtime_error(pa_strerror(error));
  }

  double transfer(std::span<float> samples) override {
    int error = 0;
    const int status = plays_ ? pa_simple_write(stream_.get(), samples.data(), samples.size_bytes(), &error)
                              : pa_simple_read(stream_.get(), samples.data(), samples.size_bytes(), &error);
    if (status < 0) throw std::runtime_error(pa_strerror(error));
    const pa_usec_t latency = pa_simple_get_latency(stream_.get(), &error);
    return latency == static_cast<pa_usec_t>(-1) ? 0 : latency / 1000.0;
  }

 private:
  const bool plays_;
  std::unique_ptr<pa_simple, decltype(&pa_simple_free)> stream_{nullptr, pa_simple_free};
};

}  // namespace

std::string findPulseServer() {
  const std::unique_ptr<pa_mainloop, decltype(&pa_mainloop_free)> loop(pa_mainloop_new(), pa_mainloop_free);
  if (!loop) return "";
  const std::unique_ptr<pa_context, decltype(&pa_context_unref)> context(
      pa_context_new(pa_mainloop_get_api(loop.get()), "vic"), pa_context_unref);
  if (!context) return "";
  pa_context_connect(context.get(), nullptr, PA_CONTEXT_NOFLAGS, nullptr);
  while (pa_context_get_state(context.get()) == PA_CONTEXT_CONNECTING) {
    if (pa_mainloop_prepare(loop.get(), kServerPatienceUs) < 0 || pa_mainloop_poll(loop.get()) < 0) break;
    if (pa_mainloop_dispatch(loop.get()) <= 0) break;
  }
  const char* server = pa_context_get_server(context.get());
  const std::string address = server ? server : "";
  pa_context_disconnect(context.get());
  return address;
}

std::unique_ptr<Device> openPulse(const std::string& name, Direction direction, int bufferMs) {
  return std::make_unique<Pulse>(name, direction, bufferMs);
}

}  // namespace vic
