// Devices for JavaScript. Their blocking calls run on libuv's threads, which nothing else here uses.
#include <functional>
#include <vector>

#include "addon.h"
#include "device.h"

namespace vic {
namespace {

using Result = std::function<Napi::Value(Napi::Env)>;
using SharedDevice = std::shared_ptr<Device>;

// Runs `work` on another thread, and resolves a promise with what its result makes.
class Job : public Napi::AsyncWorker {
 public:
  static Napi::Value start(Napi::Env env, std::function<Result()> work) {
    auto* job = new Job(env, std::move(work));
    job->Queue();
    return job->deferred_.Promise();
  }

 private:
  Job(Napi::Env env, std::function<Result()> work)
      : AsyncWorker(env), deferred_(env), work_(std::move(work)) {}

  void Execute() override { result_ = work_(); }
  void OnOK() override { deferred_.Resolve(result_(Env())); }
  void OnError(const Napi::Error& error) override { deferred_.Reject(error.Value()); }

  Napi::Promise::Deferred deferred_;
  std::function<Result()> work_;
  Result result_;
};

Napi::Value transfer(Napi::Env env, SharedDevice device, Napi::Float32Array given) {
  if (!device) throw Napi::Error::New(env, "used after it was closed");
  std::vector<float> samples(given.Data(), given.Data() + given.ElementLength());
  return Job::start(env, [device, samples]() mutable -> Result {
    const double latencyMs = device->transfer(samples);
    return [samples = std::move(samples), latencyMs](Napi::Env env) {
      auto array = Napi::Float32Array::New(env, samples.size());
      std::copy(samples.begin(), samples.end(), array.Data());
      auto result = Napi::Object::New(env);
      result["samples"] = array;
      result["latencyMs"] = latencyMs;
      return result;
    };
  });
}

Napi::Value handleOf(Napi::Env env, SharedDevice device) {
  const auto held = std::make_shared<SharedDevice>(std::move(device));
  auto handle = Napi::Object::New(env);
  handle["transfer"] = Napi::Function::New(env, [held](const Napi::CallbackInfo& info) {
    return transfer(info.Env(), *held, info[0].As<Napi::Float32Array>());
  });
  handle["close"] = Napi::Function::New(env, [held](const Napi::CallbackInfo&) { held->reset(); });
  return handle;
}

Napi::Value openDevice(const Napi::CallbackInfo& info) {
  const auto textAt = [&](int index) { return info[index].As<Napi::String>().Utf8Value(); };
  const auto open = textAt(0) == "alsa" ? openAlsa : openPulse;
  const std::string name = textAt(1);
  const Direction direction = textAt(2) == "play" ? Direction::kPlay : Direction::kRecord;
  const int bufferMs = info[3].As<Napi::Number>();
  return Job::start(info.Env(), [=]() -> Result {
    const SharedDevice device = open(name, direction, bufferMs);
    return [device](Napi::Env env) { return handleOf(env, device); };
  });
}

}  // namespace

void exportDevices(Napi::Env env, Napi::Object exports) {
  exports["openDevice"] = Napi::Function::New(env, openDevice);
  exports["findSoundServer"] = Napi::Function::New(
      env, [](const Napi::CallbackInfo& info) { return Napi::String::New(info.Env(), findPulseServer()); });
}

}  // namespace vic
