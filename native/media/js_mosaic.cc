// JavaScript's handle on a mosaic.
#include "js.h"
#include "mosaic.h"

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

class JsMosaic : public Napi::ObjectWrap<JsMosaic> {
 public:
  explicit JsMosaic(const Napi::CallbackInfo& call) : ObjectWrap(call) {
    guarded(Env(), [&] {
      const ScaleTarget whole = scaleTargetFrom(call[0]);
      const auto places = vectorFrom(call[1], rectangleFrom);
      mosaic_ =
          std::make_shared<Mosaic>(whole.width, whole.height, whole.fullRange, whole.matrix.value(), places);
      return nothing(Env());
    });
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Mosaic",
                       {InstanceMethod<&JsMosaic::draw>("draw"), InstanceMethod<&JsMosaic::copyTo>("copyTo"),
                        InstanceMethod<&JsMosaic::close>("close")});
  }

 private:
  Napi::Value draw(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      auto drawings = vectorFrom(call[0], [](Napi::Object drawing) {
        return Drawing{static_cast<size_t>(intFrom(drawing.Get("tile"))), pictureFrom(drawing.Get("picture")),
                       scaleTargetFrom(drawing.Get("look"))};
      });
      return promise(Env(), drawingThreads(),
                     [mosaic = live(Env(), mosaic_), drawings = std::move(drawings)] {
                       for (const auto& [tile, picture, look] : drawings) {
                         try {
                           mosaic->draw(tile, *picture, look);
                         } catch (const Failure&) {
                           // One picture that cannot be scaled must not stop the others.
                         }
                       }
                       return Result(nothing);
                     });
    });
  }

  Napi::Value copyTo(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      pack(live(Env(), mosaic_)->picture(), bytesFrom(call[0]));
      return nothing(Env());
    });
  }

  void close(const Napi::CallbackInfo&) { mosaic_.reset(); }

  std::shared_ptr<Mosaic> mosaic_;
};

}  // namespace

void exportMosaic(Napi::Env env, Napi::Object exports) { exports["Mosaic"] = JsMosaic::define(env); }

}  // namespace vic::js
