// JavaScript's handles on decoders and encoders.
#include <mutex>

#include "color.h"
#include "encoder.h"
#include "gpu_calls.h"
#include "js.h"

namespace vic::js {
namespace {

// A picture comes out with its frame's time, however they are reordered. This one says that it is not to be
// shown.
constexpr int64_t kHiddenTime = -(int64_t{1} << 62);

AVCodecID videoCodecNamed(const std::string& name) {
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(name.c_str());
  return codec && codec->type == AVMEDIA_TYPE_VIDEO ? codec->id : AV_CODEC_ID_NONE;
}

Shortcut shortcutFrom(Napi::Value value) {
  const std::string name = value.IsUndefined() ? "none" : textFrom(value);
  if (name == "unreferenced-frames") return Shortcut::kUnreferencedFrames;
  return name == "loop-filter" ? Shortcut::kLoopFilter : Shortcut::kNone;
}

class JsDecoder : public Napi::ObjectWrap<JsDecoder> {
 public:
  explicit JsDecoder(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    const auto settings = call[0].As<Napi::Object>();
    shared_->codec = videoCodecNamed(textFrom(settings.Get("codec")));
    shared_->limit = limitFrom(settings.Get("limit"));
    shared_->start = {.threads = intFrom(settings.Get("threads")),
                      .midStream = boolFrom(settings.Get("midStream")),
                      .gpu = gpuStreamFrom(settings.Get("gpu"))};
    if (const auto owner = settings.Get("owner"); owner.IsNumber())
      shared_->owner = owner.As<Napi::Number>().DoubleValue();
    if (const auto described = settings.Get("described"); described.IsObject()) {
      guarded(Env(), [&] {
        describeStream(described.As<Napi::Object>());
        return nothing(Env());
      });
    }
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Decoder",
        {InstanceMethod<&JsDecoder::decode>("decode"), InstanceMethod<&JsDecoder::flush>("flush"),
         InstanceMethod<&JsDecoder::describe>("describe"), InstanceMethod<&JsDecoder::close>("close")});
  }

 private:
  using Packets = std::vector<std::shared_ptr<AVPacket>>;

  struct Shared {
    AVCodecID codec;
    SizeLimit limit;
    Decoder::Start start;
    Owned<AVCodecParameters, avcodec_parameters_free> parameters;
    std::optional<double> owner;
    std::mutex mutex;
    std::optional<Decoder> decoder;

    Result decode(const Packets& packets, Shortcut shortcut) {
      const std::lock_guard lock(mutex);
      std::optional<GpuCall> call;
      if (owner && !start.gpu) call.emplace(*owner, Board::kSoftware);
      if (!decoder) decoder.emplace(codec, limit, start);
      decoder->take(shortcut);
      Decoded decoded;
      size_t hidden = 0;
      for (const auto& packet : packets) {
        decoder->decode(packet.get(), decoded);
        // At once, so that the next picture gets memory that is still in the cache.
        hidden += std::erase_if(decoded.pictures,
                                [](const Picture& picture) { return picture->pts == kHiddenTime; });
      }
      const size_t count = hidden + decoded.pictures.size();
      return [decoded = std::move(decoded), count](Napi::Env env) {
        Napi::Object result = Napi::Object::New(env);
        result["pictures"] = arrayOf(env, decoded.pictures,
                                     [env](const Picture& picture) { return wrapPicture(env, picture); });
        result["count"] = count;
        result["errors"] = decoded.errors;
        result["tooLarge"] = decoded.tooLarge;
        return result;
      };
    }
  };

  void describeStream(Napi::Object described) {
    shared_->parameters.reset(allocated(avcodec_parameters_alloc()));
    AVCodecParameters& parameters = *shared_->parameters;
    parameters.codec_type = AVMEDIA_TYPE_VIDEO;
    parameters.codec_id = shared_->codec;
    parameters.width = intFrom(described.Get("width"));
    parameters.height = intFrom(described.Get("height"));
    if (const auto header = bytesFrom(described.Get("header")); !header.empty())
      setHeader(parameters, header);
    shared_->start.parameters = &parameters;
  }

  Napi::Value run(Shortcut shortcut, Packets packets) {
    return promise(Env(), Threads::shared(),
                   [shared = live(Env(), shared_), packets = std::move(packets), shortcut] {
                     return shared->decode(packets, shortcut);
                   });
  }

  Napi::Value decode(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      return run(shortcutFrom(call[1]), vectorFrom(call[0], [](Napi::Object frame) {
                   std::shared_ptr<AVPacket> packet = packetOf(bytesFrom(frame.Get("data")));
                   const auto ticks = frame.Get("ticks");
                   packet->pts = ticks.IsNumber() ? ticks.As<Napi::Number>().Int64Value() : 0;
                   if (!boolFrom(frame.Get("show"))) packet->pts = kHiddenTime;
                   return packet;
                 }));
    });
  }

  Napi::Value flush(const Napi::CallbackInfo&) { return run(Shortcut::kNone, {nullptr}); }

  Napi::Value describe(const Napi::CallbackInfo&) {
    const std::lock_guard lock(live(Env(), shared_)->mutex);
    Napi::Object description = Napi::Object::New(Env());
    description["name"] = shared_->decoder ? shared_->decoder->name() : "";
    description["profile"] = shared_->decoder ? shared_->decoder->profile() : "";
    return description;
  }

  void close(const Napi::CallbackInfo&) {
    Threads::shared().post([last = std::move(shared_)] {});
  }

  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

class JsEncoder : public Napi::ObjectWrap<JsEncoder> {
 public:
  explicit JsEncoder(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    const auto recipe = call[0].As<Napi::Object>();
    encoder_ = std::make_shared<Encoder>(Recipe{
        .encoder = textFrom(recipe.Get("encoder")),
        .options = optionsFrom(recipe.Get("options")),
        .fps = call[1].As<Napi::Number>(),
        .gpu = gpuStreamFrom(call[2]),
    });
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Encoder",
        {InstanceMethod<&JsEncoder::encode>("encode"), InstanceMethod<&JsEncoder::setOptions>("setOptions"),
         InstanceMethod<&JsEncoder::close>("close")});
  }

 private:
  Napi::Value encode(const Napi::CallbackInfo& call) {
    const auto work = [encoder = live(Env(), encoder_), picture = pictureFrom(call[0]),
                       key = boolFrom(call[1])] {
      const auto frames = std::make_shared<std::vector<Packet>>(encoder->encode(*picture, key));
      return [frames](Napi::Env env) {
        return arrayOf(env, *frames, [env](const Packet& packet) {
          auto data = Napi::Uint8Array::New(env, packet->size);
          std::copy_n(packet->data, packet->size, data.Data());
          Napi::Object frame = Napi::Object::New(env);
          frame["data"] = data;
          frame["key"] = (packet->flags & AV_PKT_FLAG_KEY) != 0;
          return frame;
        });
      };
    };
    return promise(Env(), *thread_, work);
  }

  Napi::Value setOptions(const Napi::CallbackInfo& call) {
    const auto work = [encoder = live(Env(), encoder_), options = optionsFrom(call[0])] {
      encoder->setOptions(options);
      return nothing;
    };
    return promise(Env(), *thread_, work);
  }

  void close(const Napi::CallbackInfo&) {
    if (thread_) thread_->post([last = std::move(encoder_)] {});
    thread_.reset();
  }

  std::shared_ptr<Encoder> encoder_;
  // Its own, so that what we send never waits behind what we receive.
  std::optional<Threads> thread_{std::in_place, "vic-encoder", 1, Threads::Work::kComputes};
};

Napi::Value findEncoder(const Napi::CallbackInfo& call) {
  const AVCodec* codec = avcodec_find_encoder_by_name(textFrom(call[0]).c_str());
  if (!codec) return call.Env().Undefined();
  Napi::Object traits = Napi::Object::New(call.Env());
  traits["signalsColor"] = signalsColor(codec->id);
  return traits;
}

}  // namespace

void exportCodecs(Napi::Env env, Napi::Object exports) {
  exports["Decoder"] = JsDecoder::define(env);
  exports["Encoder"] = JsEncoder::define(env);
  exports["findEncoder"] = Napi::Function::New<findEncoder>(env);
}

}  // namespace vic::js
