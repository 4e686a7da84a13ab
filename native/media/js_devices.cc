// JavaScript's handles on what blocks: inputs, cameras and pipes. Each waits on a thread of its own.
#include "camera.h"
#include "camera_stream.h"
#include "descriptor.h"
#include "input.h"
#include "js.h"
#include "picture.h"
#include "sound_input.h"

namespace vic::js {
namespace {

InputSpec inputSpecFrom(Napi::Object spec) {
  const Napi::Value format = spec.Get("format");
  return {
      .url = textFrom(spec.Get("url")),
      .format = format.IsUndefined() ? "" : textFrom(format),
      .options = optionsFrom(spec.Get("options")),
      .live = boolFrom(spec.Get("live")),
      .limit = limitFrom(spec.Get("limit")),
  };
}

CameraSpec cameraSpecFrom(Napi::Object spec) {
  const Napi::Value fps = spec.Get("fps");
  return {
      .path = textFrom(spec.Get("path")),
      .fourcc = textFrom(spec.Get("fourcc")),
      .width = static_cast<uint32_t>(intFrom(spec.Get("width"))),
      .height = static_cast<uint32_t>(intFrom(spec.Get("height"))),
      .fps = fps.IsUndefined() ? 0 : fps.As<Napi::Number>().DoubleValue(),
      .limit = limitFrom(spec.Get("limit")),
  };
}

Napi::Value toJs(Napi::Env env, const InputPicture& next) {
  Napi::Object result = Napi::Object::New(env);
  result["picture"] = wrapPicture(env, next.picture);
  result["gapMs"] = next.gapMs;
  result["isAgain"] = next.isAgain;
  return result;
}

Napi::Value toJs(Napi::Env env, const InputSound& next) {
  Napi::Float32Array samples = Napi::Float32Array::New(env, next.samples.size());
  std::copy(next.samples.begin(), next.samples.end(), samples.Data());
  Napi::Object result = Napi::Object::New(env);
  result["samples"] = samples;
  result["rateHz"] = next.rateHz;
  result["timeMs"] = next.timeMs;
  return result;
}

template <class Source, auto specFrom>
class JsInput : public Napi::ObjectWrap<JsInput<Source, specFrom>> {
  using Wrap = Napi::ObjectWrap<JsInput>;
  using Wrap::Env;

 public:
  explicit JsInput(const Napi::CallbackInfo& call)
      : Wrap(call), input_(std::make_shared<Source>(specFrom(call[0].As<Napi::Object>()))) {}

  static Napi::Function define(Napi::Env env, const char* name) {
    return Wrap::DefineClass(env, name,
                             {Wrap::template InstanceMethod<&JsInput::open>("open"),
                              Wrap::template InstanceMethod<&JsInput::read>("read"),
                              Wrap::template InstanceMethod<&JsInput::close>("close")});
  }

 private:
  Napi::Value open(const Napi::CallbackInfo&) {
    const auto work = [input = live(Env(), input_)] {
      return [fps = input->open()](Napi::Env env) { return Napi::Number::New(env, fps); };
    };
    return promise(Env(), *thread_, work);
  }

  Napi::Value read(const Napi::CallbackInfo&) {
    const auto work = [input = live(Env(), input_)] {
      return [next = input->read()](Napi::Env env) { return toJs(env, next); };
    };
    return promise(Env(), *thread_, work);
  }

  Napi::Value close(const Napi::CallbackInfo&) {
    if (!input_) return promiseNow(Env(), [] { return nothing; });
    input_->interrupt();
    const Napi::Value closed = promise(Env(), *thread_, [input = std::move(input_)] {
      input->close();
      return nothing;
    });
    thread_.reset();
    return closed;
  }

  std::shared_ptr<Source> input_;
  std::optional<Threads> thread_{std::in_place, "vic-capture", 1, Threads::Work::kBlocks};
};

class JsDescriptor : public Napi::ObjectWrap<JsDescriptor> {
 public:
  explicit JsDescriptor(const Napi::CallbackInfo& call) : ObjectWrap(call), fd_(intFrom(call[0])) {
    widenPipe(fd_);
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Descriptor",
        {InstanceMethod<&JsDescriptor::read>("read"), InstanceMethod<&JsDescriptor::write>("write")});
  }

 private:
  Napi::Value read(const Napi::CallbackInfo& call) {
    const auto into = bytesFrom(call[0]);
    filling_ = Napi::Persistent(call[0].As<Napi::Object>());
    return promise(Env(), thread_, [fd = fd_, into] {
      return [count = readFully(fd, into)](Napi::Env env) { return Napi::Number::New(env, count); };
    });
  }

  Napi::Value write(const Napi::CallbackInfo& call) {
    return promise(Env(), thread_, [fd = fd_, text = textFrom(call[0]), picture = pictureFrom(call[1])] {
      thread_local std::vector<uint8_t> bytes;
      bytes.resize(text.size() + packedBytes(formatOf(*picture), picture->width, picture->height));
      std::copy(text.begin(), text.end(), bytes.begin());
      pack(*picture, std::span(bytes).subspan(text.size()));
      writeFully(fd, bytes);
      return nothing;
    });
  }

  int fd_;
  // Keeps the array that the thread writes to from the collector.
  Napi::ObjectReference filling_;
  Threads thread_{"vic-pipe", 1, Threads::Work::kBlocks};
};

Threads& cameraThread() {
  static Threads thread("vic-cameras", 1, Threads::Work::kBlocks);
  return thread;
}

Napi::Value toJs(Napi::Env env, const CameraInfo& info) {
  Napi::Object camera = Napi::Object::New(env);
  camera["label"] = info.label;
  camera["captures"] = info.captures;
  camera["inputs"] = arrayOf(env, info.inputs, [env](const CameraInput& input) {
    Napi::Object object = Napi::Object::New(env);
    object["name"] = input.name;
    object["analogue"] = input.analogue;
    return object;
  });
  return camera;
}

Napi::Value toJs(Napi::Env env, const std::vector<CameraMode>& modes) {
  return arrayOf(env, modes, [env](const CameraMode& mode) {
    Napi::Object object = Napi::Object::New(env);
    object["fourcc"] = mode.fourcc;
    object["width"] = mode.width;
    object["height"] = mode.height;
    object["rates"] = arrayOf(env, mode.rates, std::identity());
    return object;
  });
}

Napi::Value tune(const Napi::CallbackInfo& call) {
  return promise(call.Env(), cameraThread(),
                 [path = textFrom(call[0]), input = intFrom(call[1]), standard = textFrom(call[2])] {
                   return [modes = tuneCamera(path, input, standard)](Napi::Env env) {
                     return toJs(env, modes);
                   };
                 });
}

Napi::Value describe(const Napi::CallbackInfo& call) {
  return promise(call.Env(), cameraThread(), [path = textFrom(call[0])] {
    return [info = describeCamera(path)](Napi::Env env) { return toJs(env, info); };
  });
}

Napi::Value setControls(const Napi::CallbackInfo& call) {
  return promise(call.Env(), cameraThread(), [path = textFrom(call[0]), options = optionsFrom(call[1])] {
    std::map<std::string, int> values;
    for (const auto& [name, value] : options) values[name] = std::stoi(value);
    setCameraControls(path, values);
    return nothing;
  });
}

}  // namespace

void exportDevices(Napi::Env env, Napi::Object exports) {
  exports["Input"] = JsInput<Input, inputSpecFrom>::define(env, "Input");
  exports["SoundInput"] = JsInput<SoundInput, inputSpecFrom>::define(env, "SoundInput");
  exports["CameraStream"] = JsInput<CameraStream, cameraSpecFrom>::define(env, "CameraStream");
  exports["tuneCamera"] = Napi::Function::New<tune>(env);
  exports["Descriptor"] = JsDescriptor::define(env);
  exports["describeCamera"] = Napi::Function::New<describe>(env);
  exports["setCameraControls"] = Napi::Function::New<setControls>(env);
}

}  // namespace vic::js
