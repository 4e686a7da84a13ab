// JavaScript's handle on a muxer.
#include <optional>

#include "js.h"
#include "muxer.h"

namespace vic::js {
namespace {

int64_t ticksFrom(Napi::Value value) { return value.As<Napi::Number>().Int64Value(); }

std::optional<SoundCoding> codingFrom(Napi::Value value) {
  if (value.IsUndefined()) return std::nullopt;
  const auto coding = value.As<Napi::Object>();
  const auto header = bytesFrom(coding.Get("header"));
  return SoundCoding{
      .codec = textFrom(coding.Get("codec")),
      .rateHz = intFrom(coding.Get("rateHz")),
      .channels = intFrom(coding.Get("channels")),
      .sampleBits = intFrom(coding.Get("sampleBits")),
      .frameSamples = intFrom(coding.Get("frameSamples")),
      .header = {header.begin(), header.end()},
  };
}

class JsMuxer : public Napi::ObjectWrap<JsMuxer> {
 public:
  explicit JsMuxer(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    const auto settings = call[0].As<Napi::Object>();
    muxer_ = std::make_shared<Muxer>(MuxerSettings{
        .fd = intFrom(settings.Get("fd")),
        .container = textFrom(settings.Get("container")),
        .options = optionsFrom(settings.Get("options")),
        .tags = optionsFrom(settings.Get("tags")),
        .fps = settings.Get("fps").As<Napi::Number>(),
        .codec = textFrom(settings.Get("codec")),
        .encoderOptions = optionsFrom(settings.Get("encoderOptions")),
        .limit = limitFrom(settings.Get("limit")),
        .sound = codingFrom(settings.Get("sound")),
        .soundKbps = settings.Get("soundKbps").IsNumber() ? intFrom(settings.Get("soundKbps")) : 0,
    });
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Muxer",
        {InstanceMethod<&JsMuxer::copy>("copy"), InstanceMethod<&JsMuxer::encode>("encode"),
         InstanceMethod<&JsMuxer::addSound>("addSound"), InstanceMethod<&JsMuxer::encodeSound>("encodeSound"),
         InstanceMethod<&JsMuxer::flush>("flush"), InstanceMethod<&JsMuxer::refusal>("refusal"),
         InstanceMethod<&JsMuxer::finish>("finish"), InstanceMethod<&JsMuxer::close>("close")});
  }

 private:
  Napi::Value run(std::function<int64_t(Muxer&)> work) {
    const auto muxer = live(Env(), muxer_);
    return promise(Env(), *thread_, [muxer, work = std::move(work)] {
      return [bytes = work(*muxer)](Napi::Env env) { return Napi::Number::New(env, bytes); };
    });
  }

  Napi::Value copy(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      const auto frame = call[0].As<Napi::Object>();
      const std::shared_ptr<AVPacket> packet = packetOf(bytesFrom(frame.Get("data")));
      packet->flags = boolFrom(frame.Get("key")) ? AV_PKT_FLAG_KEY : 0;
      if (!boolFrom(frame.Get("intact"))) packet->flags |= AV_PKT_FLAG_CORRUPT;
      packet->pts = ticksFrom(frame.Get("ticks"));
      packet->dts = ticksFrom(frame.Get("decodeTicks"));
      packet->duration = ticksFrom(frame.Get("durationTicks"));
      return run([packet, afterLoss = boolFrom(frame.Get("afterLoss"))](Muxer& muxer) {
        return muxer.copy(*packet, afterLoss);
      });
    });
  }

  Napi::Value encode(const Napi::CallbackInfo& call) {
    return run([picture = pictureFrom(call[0]), ticks = ticksFrom(call[1]), duration = ticksFrom(call[2])](
                   Muxer& muxer) { return muxer.encode(*picture, ticks, duration); });
  }

  Napi::Value addSound(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      const auto packets = vectorFrom(call[0], [](Napi::Object sound) {
        const std::shared_ptr<AVPacket> packet = packetOf(bytesFrom(sound.Get("data")));
        packet->flags = AV_PKT_FLAG_KEY;
        packet->pts = packet->dts = ticksFrom(sound.Get("time"));
        packet->duration = ticksFrom(sound.Get("length"));
        return packet;
      });
      return run([packets](Muxer& muxer) {
        int64_t bytes = 0;
        for (const auto& packet : packets) bytes += muxer.addSound(*packet);
        return bytes;
      });
    });
  }

  Napi::Value encodeSound(const Napi::CallbackInfo& call) {
    const auto given = call[0].As<Napi::Float32Array>();
    return run([samples = std::vector(given.Data(), given.Data() + given.ElementLength())](Muxer& muxer) {
      return muxer.encodeSound(samples);
    });
  }

  Napi::Value refusal(const Napi::CallbackInfo&) {
    return Napi::String::New(Env(), live(Env(), muxer_)->refusal());
  }
  Napi::Value flush(const Napi::CallbackInfo&) { return run(&Muxer::flush); }
  Napi::Value finish(const Napi::CallbackInfo&) { return run(&Muxer::finish); }

  void close(const Napi::CallbackInfo&) {
    if (thread_) thread_->post([last = std::move(muxer_)] {});
    thread_.reset();
  }

  std::shared_ptr<Muxer> muxer_;
  // Its own, and one that may block: a slow disk holds up nothing else, and is not taken for a hang.
  std::optional<Threads> thread_{std::in_place, "vic-muxer", 1, Threads::Work::kBlocks};
};

}  // namespace

void exportMuxer(Napi::Env env, Napi::Object exports) { exports["Muxer"] = JsMuxer::define(env); }

}  // namespace vic::js
