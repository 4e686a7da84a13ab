#include "gpu.h"

extern "C" {
#include <libavutil/hwcontext.h>
}

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>

#include "picture.h"

namespace vic {
namespace {

// Sixteen references, as many pictures waiting to be reordered, and plenty for whoever shows them.
constexpr int kMaxSurfacesInUse = 64;
// A surface needs only the first of a picture's buffers.
constexpr int kLeaseBuffer = 1;

AVHWFramesContext& framesIn(const Buffer& buffer) {
  return *reinterpret_cast<AVHWFramesContext*>(buffer->data);
}

bool has(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

bool offersVaapi(const AVPixelFormat* formats) {
  while (*formats != AV_PIX_FMT_NONE && *formats != AV_PIX_FMT_VAAPI) formats++;
  return *formats == AV_PIX_FMT_VAAPI;
}

// FFmpeg's own words for these failures name no cause.
Buffer openGpu(const std::string& name) {
  const bool isNode = name.starts_with('/');
  if (isNode) {
    const int node = open(name.c_str(), O_RDWR | O_CLOEXEC);
    if (const Failure cause(AVERROR(errno)); node < 0) {
      throw Failure(cause.status, std::string("it cannot be opened: ") + cause.what());
    }
    close(node);
  }
  AVBufferRef* device = nullptr;
  Dictionary options(Options{{"connection_type", isNode ? "drm" : "x11"}});
  const int status =
      av_hwdevice_ctx_create(&device, AV_HWDEVICE_TYPE_VAAPI, name.c_str(), *options.address(), 0);
  if (status >= 0) return Buffer(device);
  takeLoggedError();
  if (status == AVERROR(EIO)) throw Failure(status, "libva has no driver that works with it");
  throw Failure(status, isNode ? "it is not a render node" : "no X display of that name answers");
}

}  // namespace

AVBufferRef* gpuNamed(const std::string& name) {
  static std::mutex mutex;
  // Never destroyed: at exit, another thread may still be inside a driver.
  static auto& devices = *new std::map<std::string, Buffer>;
  const std::lock_guard lock(mutex);
  Buffer& device = devices[name];
  if (!device) device = openGpu(name);
  return device.get();
}

std::string reasonOf(const std::exception& failure) {
  std::string reason = takeLoggedError();
  if (reason.empty()) reason = failure.what();
  if (reason.ends_with('.')) reason.pop_back();
  return reason;
}

struct GpuStream::Pool {
  std::atomic<int> inUse = 0;
};

// Goes wherever its surface goes, and ends when the last user lets go.
struct GpuStream::Lease {
  std::shared_ptr<GpuStream> stream;
  std::shared_ptr<Pool> pool;

  ~Lease() { pool->inUse--; }
};

GpuStream& GpuStream::of(const AVFrame& picture) {
  return *static_cast<Lease*>(av_buffer_get_opaque(picture.buf[kLeaseBuffer]))->stream;
}

const AVCodec* GpuStream::findDecoder(AVCodecID id) {
  void* position = nullptr;
  while (const AVCodec* codec = av_codec_iterate(&position)) {
    if (codec->id != id || !av_codec_is_decoder(codec)) continue;
    for (int index = 0; const AVCodecHWConfig* config = avcodec_get_hw_config(codec, index); index++) {
      if (config->device_type == AV_HWDEVICE_TYPE_VAAPI) return codec;
    }
  }
  return nullptr;
}

AVPixelFormat GpuStream::chooseFormat(AVCodecContext& decoder, const AVPixelFormat* formats) {
  const char* name = avcodec_profile_name(decoder.codec_id, decoder.profile);
  const std::string profile = name ? name : av_get_pix_fmt_name(decoder.sw_pix_fmt);
  try {
    // FFmpeg also asks again, without VA-API, when the driver has given it no context.
    if (!offersVaapi(formats)) throw Failure(AVERROR(ENOSYS), "FFmpeg decodes it only in software");
    if (name && !use.profiles.empty() && !has(use.profiles, profile)) {
      throw Failure(AVERROR(ENOSYS), "the probe does not cover that profile, so it needs -H");
    }
    // For other profiles this would pick one that merely has a higher number, and give garbage.
    decoder.hwaccel_flags &= ~AV_HWACCEL_FLAG_ALLOW_PROFILE_MISMATCH;
    if (has(use.lenientProfiles, profile)) decoder.hwaccel_flags |= AV_HWACCEL_FLAG_ALLOW_PROFILE_MISMATCH;
    AVBufferRef* frames = nullptr;
    if (avcodec_get_hw_frames_parameters(&decoder, gpuNamed(use.device), AV_PIX_FMT_VAAPI, &frames) < 0) {
      throw Failure(AVERROR(ENOSYS), "the driver lacks that profile");
    }
    adoptPool(decoder, Buffer(frames));
    return AV_PIX_FMT_VAAPI;
  } catch (const std::exception& failure) {
    const std::string size = std::to_string(decoder.width) + "x" + std::to_string(decoder.height);
    fail(profile + " at " + size + " was refused: " + reasonOf(failure), true);
    return AV_PIX_FMT_NONE;
  }
}

void GpuStream::givePool(AVCodecContext& encoder) {
  Buffer frames(allocated(av_hwframe_ctx_alloc(gpuNamed(use.device))));
  framesIn(frames).format = encoder.pix_fmt = AV_PIX_FMT_VAAPI;
  framesIn(frames).sw_format = AV_PIX_FMT_NV12;
  framesIn(frames).width = encoder.width;
  framesIn(frames).height = encoder.height;
  adoptPool(encoder, std::move(frames));
}

void GpuStream::adoptPool(AVCodecContext& codec, Buffer frames) {
  // It grows on demand. One of a fixed size runs dry when pictures are held downstream.
  framesIn(frames).initial_pool_size = 0;
  check(av_hwframe_ctx_init(frames.get()));
  const std::lock_guard lock(mutex_);
  pool_ = std::make_shared<Pool>();
  state_.poolWidth = framesIn(frames).width;
  state_.poolHeight = framesIn(frames).height;
  state_.surfaces = 0;
  av_buffer_unref(&codec.hw_frames_ctx);
  codec.hw_frames_ctx = frames.release();
}

void GpuStream::lease(AVFrame& picture) {
  const std::lock_guard lock(mutex_);
  std::unique_ptr<Lease> lease(new Lease{shared_from_this(), pool_});
  state_.surfaces = std::max(state_.surfaces, ++pool_->inUse);
  if (pool_->inUse > kMaxSurfacesInUse) throw Failure(AVERROR(ENOMEM), "too many surfaces are in use");
  const auto end = [](void* ended, uint8_t*) { delete static_cast<Lease*>(ended); };
  picture.buf[kLeaseBuffer] = allocated(av_buffer_create(nullptr, 0, end, lease.get(), 0));
  lease.release();
}

int GpuStream::getSurface(AVCodecContext& decoder, AVFrame& picture, int flags) {
  try {
    if (!isOnGpu(picture)) throw Failure(AVERROR(ENOSYS), "FFmpeg decodes it only in software");
    check(avcodec_default_get_buffer2(&decoder, &picture, flags));
    lease(picture);
    return 0;
  } catch (const std::exception& failure) {
    fail(reasonOf(failure));
    av_frame_unref(&picture);
    return AVERROR(ENOMEM);
  }
}

Canvas GpuStream::upload(const AVFrame& picture, const AVCodecContext& encoder) {
  Canvas surface = emptyCanvas();
  check(av_hwframe_get_buffer(encoder.hw_frames_ctx, surface.get(), 0));
  lease(*surface);
  check(av_hwframe_transfer_data(surface.get(), &picture, 0));
  check(av_frame_copy_props(surface.get(), &picture));
  return surface;
}

Canvas GpuStream::download(const AVFrame& picture) {
  Canvas canvas = emptyCanvas();
  // A decoder's errors may show only now, when we first wait for its work.
  if (const int status = av_hwframe_transfer_data(canvas.get(), &picture, 0); status < 0) {
    fail(reasonOf(Failure(status)));
    throw Failure(status, state().failure);
  }
  check(av_frame_copy_props(canvas.get(), &picture));
  return canvas;
}

void GpuStream::fail(const std::string& reason, bool refused) {
  const std::lock_guard lock(mutex_);
  if (!state_.failure.empty()) return;
  state_.failure = reason;
  state_.refused = refused;
}

void GpuStream::failProcessing(const std::string& reason) {
  const std::lock_guard lock(mutex_);
  state_.processingFailure = reason;
}

GpuStream::State GpuStream::state() const {
  const std::lock_guard lock(mutex_);
  State state = state_;
  if (pool_) state.surfacesInUse = pool_->inUse;
  return state;
}

}  // namespace vic
