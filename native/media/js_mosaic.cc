// JavaScript's handles on the two kinds of wall.
#include "js.h"
#include "mosaic.h"
#include "surface.h"

namespace vic::js {
namespace {

struct Drawing {
  size_t tile;
  Picture picture;
  ScaleTarget look;
};

// Not the shared ones, or under load a wall would wait its turn behind every decoder.
Threads& drawingThreads() {
  constexpr int kCount = 4;
  static Threads threads("vic-mosaic", kCount, Threads::Work::kComputes);
  return threads;
}

template <class Wall>
Napi::Value drawOn(const std::shared_ptr<Wall>& handle, const Napi::CallbackInfo& call) {
  return guarded(call.Env(), [&] {
    auto drawings = vectorFrom(call[0], [](Napi::Object drawing) {
      return Drawing{static_cast<size_t>(intFrom(drawing.Get("tile"))), pictureFrom(drawing.Get("picture")),
                     scaleTargetFrom(drawing.Get("look"))};
    });
    return promise(call.Env(), drawingThreads(),
                   [wall = live(call.Env(), handle), drawings = std::move(drawings)] {
                     for (const auto& [tile, picture, look] : drawings) {
                       try {
                         wall->draw(tile, *picture, look);
                       } catch (const Failure&) {
                         // One picture that cannot be scaled must not stop the others.
                       }
                     }
                     return Result(nothing);
                   });
  });
}

Decal decalFrom(Napi::Object object) {
  Decal decal{rectangleFrom(object.Get("bounds")), 0, {}};
  if (!object.Has("pixels")) {
    decal.color = object.Get("color").As<Napi::Number>();
    return decal;
  }
  const auto bytes = bytesFrom(object.Get("pixels"));
  decal.pixels.resize(bytes.size() / sizeof(uint32_t));
  std::memcpy(decal.pixels.data(), bytes.data(), decal.pixels.size() * sizeof(uint32_t));
  return decal;
}

class JsSurface : public Napi::ObjectWrap<JsSurface> {
 public:
  explicit JsSurface(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    guarded(Env(), [&] {
      const auto field = [memory = call[0].As<Napi::Object>()](const char* name) {
        return intFrom(memory.Get(name));
      };
      surface_ =
          std::make_shared<Surface>(SurfaceMemory{field("descriptor"), field("offset"), field("width"),
                                                  field("height"), field("buffers")},
                                    vectorFrom(call[1], rectangleFrom), vectorFrom(call[2], decalFrom));
      return nothing(Env());
    });
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Surface",
                       {InstanceMethod<&JsSurface::begin>("begin"), InstanceMethod<&JsSurface::draw>("draw"),
                        InstanceMethod<&JsSurface::close>("close")});
  }

 private:
  Napi::Value begin(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      Surface& surface = *live(Env(), surface_);
      if (call[1].IsUndefined())
        surface.clear(intFrom(call[0]));
      else
        surface.catchUp(intFrom(call[0]), vectorFrom(call[1], rectangleFrom));
      return nothing(Env());
    });
  }

  Napi::Value draw(const Napi::CallbackInfo& call) { return drawOn(surface_, call); }
  void close(const Napi::CallbackInfo&) { surface_.reset(); }

  std::shared_ptr<Surface> surface_;
};

class JsMosaic : public Napi::ObjectWrap<JsMosaic> {
 public:
  explicit JsMosaic(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    guarded(Env(), [&] {
      const ScaleTarget whole = scaleTargetFrom(call[0]);
      const auto places = vectorFrom(call[1], rectangleFrom);
      const auto decals = call[2].IsUndefined() ? std::vector<Decal>() : vectorFrom(call[2], decalFrom);
      mosaic_ = std::make_shared<Mosaic>(whole.width, whole.height, whole.fullRange, whole.matrix.value(),
                                         places, decals);
      return nothing(Env());
    });
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Mosaic",
        {InstanceMethod<&JsMosaic::draw>("draw"), InstanceMethod<&JsMosaic::copyTo>("copyTo"),
         InstanceMethod<&JsMosaic::snapshot>("snapshot"), InstanceMethod<&JsMosaic::close>("close")});
  }

 private:
  Napi::Value draw(const Napi::CallbackInfo& call) { return drawOn(mosaic_, call); }

  Napi::Value copyTo(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      pack(live(Env(), mosaic_)->picture(), bytesFrom(call[0]));
      return nothing(Env());
    });
  }

  Napi::Value snapshot(const Napi::CallbackInfo&) {
    return guarded(Env(), [&] { return wrapPicture(Env(), live(Env(), mosaic_)->snapshot()); });
  }

  void close(const Napi::CallbackInfo&) { mosaic_.reset(); }

  std::shared_ptr<Mosaic> mosaic_;
};

}  // namespace

void exportMosaic(Napi::Env env, Napi::Object exports) {
  exports["Mosaic"] = JsMosaic::define(env);
  exports["Surface"] = JsSurface::define(env);
}

}  // namespace vic::js
