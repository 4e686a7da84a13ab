// What the bindings share: values to and from JavaScript, and work that settles a promise.
#pragma once

#include <napi.h>

#include <functional>
#include <span>

#include "decoder.h"
#include "scaler.h"
#include "threads.h"

namespace vic::js {

void startPromises(Napi::Env env);
void exportPictures(Napi::Env env, Napi::Object exports);
void exportMosaic(Napi::Env env, Napi::Object exports);
void exportCodecs(Napi::Env env, Napi::Object exports);
void exportGpu(Napi::Env env, Napi::Object exports);
void exportDevices(Napi::Env env, Napi::Object exports);
void exportMuxer(Napi::Env env, Napi::Object exports);
void exportDisk(Napi::Env env, Napi::Object exports);

// Runs on the JavaScript thread, and makes the value that a promise is resolved with.
using Result = std::function<Napi::Value(Napi::Env)>;

// Runs `work` on one of the threads. It must hold no JavaScript value. If it throws, the promise
// is rejected with an Error, whose `errno` is the status of a Failure.
Napi::Value promise(Napi::Env env, Threads& threads, std::function<Result()> work);
// The same, for work too small to be worth another thread.
Napi::Value promiseNow(Napi::Env env, const std::function<Result()>& work);

inline Napi::Value nothing(Napi::Env env) { return env.Undefined(); }

// Runs `work` here and now, and turns what it throws into a JavaScript exception.
Napi::Value guarded(Napi::Env env, const std::function<Napi::Value()>& work);

Napi::Value wrapPicture(Napi::Env env, Picture picture);
Picture pictureFrom(Napi::Value value);
ScaleTarget scaleTargetFrom(Napi::Value value);
// Null for undefined.
std::shared_ptr<GpuStream> gpuStreamFrom(Napi::Value value);

std::span<uint8_t> bytesFrom(Napi::Value value);
Options optionsFrom(Napi::Value value);
SizeLimit limitFrom(Napi::Value value);
Rectangle rectangleFrom(Napi::Value value);

inline int intFrom(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline bool boolFrom(Napi::Value value) { return value.ToBoolean(); }
inline std::string textFrom(Napi::Value value) { return value.As<Napi::String>(); }

template <class Items, class Convert>
Napi::Array arrayOf(Napi::Env env, const Items& items, Convert convert) {
  Napi::Array array = Napi::Array::New(env, items.size());
  uint32_t index = 0;
  for (const auto& item : items) array.Set(index++, convert(item));
  return array;
}

template <class Convert>
auto vectorFrom(Napi::Value value, Convert convert) {
  const Napi::Array array = value.As<Napi::Array>();
  std::vector<decltype(convert(Napi::Object()))> items;
  for (uint32_t index = 0, length = array.Length(); index < length; index++) {
    items.push_back(convert(array.Get(index).As<Napi::Object>()));
  }
  return items;
}

// The object behind a JavaScript handle, unless the handle has given it up.
template <class Pointer>
const Pointer& live(Napi::Env env, const Pointer& pointer) {
  if (!pointer) throw Napi::Error::New(env, "used after it was closed");
  return pointer;
}

}  // namespace vic::js
