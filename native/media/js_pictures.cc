// JavaScript's handles on pictures, and on what turns one picture into another.
#include <algorithm>
#include <mutex>

#include "color.h"
#include "compose.h"
#include "js.h"
#include "scaler.h"
#include "text.h"

namespace vic::js {
namespace {

constexpr int kMaxAspectTerm = 10'000;

std::optional<AVColorSpace> matrixFrom(Napi::Value value) {
  if (value.IsUndefined()) return {};
  return textFrom(value) == "bt709" ? AVCOL_SPC_BT709 : AVCOL_SPC_SMPTE170M;
}

std::optional<Rectangle> partFrom(Napi::Value value) {
  if (value.IsUndefined()) return {};
  return rectangleFrom(value);
}

std::optional<std::array<uint8_t, 256>> tableFrom(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto bytes = bytesFrom(value);
  std::array<uint8_t, 256> table{};
  std::copy_n(bytes.begin(), std::min(bytes.size(), table.size()), table.begin());
  return table;
}

Touches touchesFrom(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto number = [&](const char* name) {
    return value.As<Napi::Object>().Get(name).As<Napi::Number>().DoubleValue();
  };
  return {number("brightness"), number("contrast"), number("saturation"),
          number("hueDegrees"), number("denoise"),  number("sharpen")};
}

Result pictureResult(Picture picture) {
  return [picture = std::move(picture)](Napi::Env env) { return wrapPicture(env, picture); };
}

class JsPicture : public Napi::ObjectWrap<JsPicture> {
 public:
  using ObjectWrap::ObjectWrap;

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "NativePicture",
                       {
                           InstanceAccessor<&JsPicture::width>("width"),
                           InstanceAccessor<&JsPicture::height>("height"),
                           InstanceAccessor<&JsPicture::pixelFormat>("pixelFormat"),
                           InstanceAccessor<&JsPicture::pixelAspect>("pixelAspect"),
                           InstanceAccessor<&JsPicture::fullRange>("fullRange"),
                           InstanceAccessor<&JsPicture::rgb>("rgb"),
                           InstanceAccessor<&JsPicture::matrix>("matrix"),
                           InstanceAccessor<&JsPicture::interlaced>("interlaced"),
                           InstanceAccessor<&JsPicture::ticks>("ticks"),
                           InstanceAccessor<&JsPicture::byteLength>("byteLength"),
                           InstanceMethod<&JsPicture::copyTo>("copyTo"),
                           InstanceMethod<&JsPicture::share>("share"),
                           InstanceMethod<&JsPicture::free>("free"),
                       });
  }

  static inline thread_local int unfreed = 0;

  void hold(Picture picture) {
    picture_ = std::move(picture);
    unfreed++;
  }
  const Picture& picture() const { return live(Env(), picture_); }

 private:
  using Call = const Napi::CallbackInfo&;

  Napi::Value width(Call) { return Napi::Number::New(Env(), picture()->width); }
  Napi::Value height(Call) { return Napi::Number::New(Env(), picture()->height); }
  Napi::Value pixelFormat(Call) { return Napi::String::New(Env(), layoutOf(*picture()).name); }
  Napi::Value fullRange(Call) { return Napi::Boolean::New(Env(), isFullRange(*picture())); }
  Napi::Value rgb(Call) { return Napi::Boolean::New(Env(), isRgb(formatOf(*picture()))); }
  Napi::Value interlaced(Call) { return Napi::Boolean::New(Env(), isInterlaced(*picture())); }

  Napi::Value ticks(Call) {
    const int64_t ticks = picture()->pts;
    return ticks == AV_NOPTS_VALUE ? Env().Undefined() : Napi::Number::New(Env(), ticks);
  }

  Napi::Value pixelAspect(Call) {
    const AVRational aspect = picture()->sample_aspect_ratio;
    return Napi::Number::New(Env(), aspect.num > 0 && aspect.den > 0 ? av_q2d(aspect) : 1);
  }

  Napi::Value matrix(Call) {
    const auto stated = statedMatrix(*picture());
    return stated ? Napi::String::New(Env(), av_color_space_name(*stated)) : Env().Undefined();
  }

  Napi::Value byteLength(Call) {
    return Napi::Number::New(Env(), packedBytes(formatOf(*picture()), picture()->width, picture()->height));
  }

  Napi::Value copyTo(Call call) {
    return guarded(Env(), [&] {
      pack(*picture(), bytesFrom(call[0]));
      return call[0];
    });
  }

  Napi::Value share(Call) { return wrapPicture(Env(), picture()); }

  void free(Call) {
    if (picture_) unfreed--;
    picture_.reset();
  }

  Picture picture_;
};

class JsScaler : public Napi::ObjectWrap<JsScaler> {
 public:
  using ObjectWrap::ObjectWrap;

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Scaler",
        {InstanceMethod<&JsScaler::scale>("scale"), InstanceMethod<&JsScaler::close>("close")});
  }

 private:
  struct Shared {
    std::mutex mutex;
    Scaler scaler;
  };

  Napi::Value scale(const Napi::CallbackInfo& call) {
    return guarded(Env(), [&] {
      const Picture picture = pictureFrom(call[0]);
      const ScaleTarget target = scaleTargetFrom(call[1]);
      if (Scaler::keepsPixels(*picture, target)) {
        return promiseNow(Env(), [&] { return pictureResult(Scaler().scale(*picture, target)); });
      }
      return promise(Env(), Threads::shared(), [shared = live(Env(), shared_), picture, target] {
        const std::lock_guard lock(shared->mutex);
        return pictureResult(shared->scaler.scale(*picture, target));
      });
    });
  }

  void close(const Napi::CallbackInfo&) { shared_.reset(); }

  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

Napi::Value createPicture(const Napi::CallbackInfo& call) {
  return guarded(call.Env(), [&] {
    const auto layout = call[0].As<Napi::Object>();
    Canvas canvas = unpack(bytesFrom(call[1]), pixelFormatNamed(textFrom(layout.Get("pixelFormat"))),
                           intFrom(layout.Get("width")), intFrom(layout.Get("height")));
    canvas->color_range = rangeTag(boolFrom(layout.Get("fullRange")) || isFullRange(*canvas));
    canvas->colorspace = matrixFrom(layout.Get("matrix")).value_or(AVCOL_SPC_UNSPECIFIED);
    setInterlaced(*canvas, boolFrom(layout.Get("interlaced")));
    if (const Napi::Value aspect = layout.Get("pixelAspect"); aspect.IsNumber()) {
      canvas->sample_aspect_ratio = av_d2q(aspect.As<Napi::Number>(), kMaxAspectTerm);
    }
    return wrapPicture(call.Env(), std::move(canvas));
  });
}

Napi::Value pictureBytes(const Napi::CallbackInfo& call) {
  return guarded(call.Env(), [&] {
    const auto layout = call[0].As<Napi::Object>();
    return Napi::Number::New(call.Env(),
                             packedBytes(pixelFormatNamed(textFrom(layout.Get("pixelFormat"))),
                                         intFrom(layout.Get("width")), intFrom(layout.Get("height"))));
  });
}

bool haveSamePixels(const AVFrame& a, const AVFrame& b) {
  if (a.width != b.width || a.height != b.height || a.format != b.format || a.hw_frames_ctx) return false;
  const int chromaShift = av_pix_fmt_desc_get(formatOf(a))->log2_chroma_h;
  for (int plane = 0; plane < av_pix_fmt_count_planes(formatOf(a)); plane++) {
    const int bytes = std::max(av_image_get_linesize(formatOf(a), a.width, plane), 0);
    const int rows = plane == 1 || plane == 2 ? AV_CEIL_RSHIFT(a.height, chromaShift) : a.height;
    for (ptrdiff_t row = 0; row < rows; row++) {
      const uint8_t* line = a.data[plane] + row * a.linesize[plane];
      if (!std::equal(line, line + bytes, b.data[plane] + row * b.linesize[plane])) return false;
    }
  }
  return true;
}

Napi::Value areAlike(const Napi::CallbackInfo& call) {
  return Napi::Boolean::New(call.Env(), haveSamePixels(*pictureFrom(call[0]), *pictureFrom(call[1])));
}

Napi::Value composeLayers(const Napi::CallbackInfo& call) {
  auto layers = vectorFrom(call[1], [](Napi::Object layer) {
    return Layer{pictureFrom(layer.Get("picture")), intFrom(layer.Get("x")), intFrom(layer.Get("y"))};
  });
  return promise(call.Env(), Threads::shared(), [base = pictureFrom(call[0]), layers = std::move(layers)] {
    return pictureResult(compose(*base, layers));
  });
}

Napi::Value drawTextLine(const Napi::CallbackInfo& call) {
  // The first use of a font can take seconds, while fontconfig builds its cache.
  static Threads thread("vic-text", 1, Threads::Work::kBlocks);
  return promise(call.Env(), thread, [text = textFrom(call[0]), emPixels = intFrom(call[1])] {
    return pictureResult(drawText(text, emPixels));
  });
}

Napi::Value unfreedPictures(const Napi::CallbackInfo& call) {
  return Napi::Number::New(call.Env(), JsPicture::unfreed);
}

}  // namespace

Napi::Value wrapPicture(Napi::Env env, Picture picture) {
  const Napi::Object handle = env.GetInstanceData<Napi::FunctionReference>()->New({});
  JsPicture::Unwrap(handle)->hold(std::move(picture));
  return handle;
}

Picture pictureFrom(Napi::Value value) {
  const auto handle = value.As<Napi::Object>();
  if (!handle.InstanceOf(value.Env().GetInstanceData<Napi::FunctionReference>()->Value())) {
    throw Napi::TypeError::New(value.Env(), "not a picture");
  }
  return JsPicture::Unwrap(handle)->picture();
}

ScaleTarget scaleTargetFrom(Napi::Value value) {
  const auto target = value.As<Napi::Object>();
  return {
      .width = intFrom(target.Get("width")),
      .height = intFrom(target.Get("height")),
      .format = pixelFormatNamed(textFrom(target.Get("pixelFormat"))),
      .fullRange = boolFrom(target.Get("fullRange")),
      .matrix = matrixFrom(target.Get("matrix")),
      .crop = partFrom(target.Get("crop")),
      .place = partFrom(target.Get("place")),
      .deinterlace = boolFrom(target.Get("deinterlace")),
      .sharp = boolFrom(target.Get("sharp")),
      .gray = boolFrom(target.Get("gray")),
      .lumaTable = tableFrom(target.Get("lumaTable")),
      .touches = touchesFrom(target.Get("touches")),
  };
}

void exportPictures(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(new Napi::FunctionReference(Napi::Persistent(JsPicture::define(env))));
  exports["Scaler"] = JsScaler::define(env);
  exports["createPicture"] = Napi::Function::New<createPicture>(env);
  exports["pictureBytes"] = Napi::Function::New<pictureBytes>(env);
  exports["areAlike"] = Napi::Function::New<areAlike>(env);
  exports["compose"] = Napi::Function::New<composeLayers>(env);
  exports["drawText"] = Napi::Function::New<drawTextLine>(env);
  exports["unfreedPictures"] = Napi::Function::New<unfreedPictures>(env);
}

}  // namespace vic::js
