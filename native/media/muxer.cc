#include "muxer.h"

extern "C" {
#include <libavcodec/bsf.h>
}

#include <unistd.h>

#include <algorithm>
#include <array>
#include <utility>

#include "color.h"
#include "descriptor.h"
#include "encoder.h"
#include "picture.h"

namespace vic {
namespace {

constexpr AVRational kTick{1, 90'000};
constexpr AVRational kSample{1, 48'000};
// RFC 7845 section 5.1: two channels, in which a mono stream plays too; nothing to skip; 48 kHz; no gain.
constexpr std::array<uint8_t, 19> kOpusHead{'O', 'p', 'u', 's', 'H', 'e', 'a', 'd', 1, 2, 0, 0, 0x80, 0xbb};
constexpr int kMaxRateTerm = 60'000;
// What lies between two flushes then reaches the file in one write, which a kill can hardly split.
constexpr int kBufferBytes = 8 << 20;

// Copies the parameter sets of a key frame into the track's header. They stay in the frame too.
void takeParameterSets(AVCodecParameters& track, const AVPacket& keyFrame) {
  AVBSFContext* created = nullptr;
  check(av_bsf_list_parse_str("extract_extradata", &created));
  const Owned<AVBSFContext, av_bsf_free> filter(created);
  check(avcodec_parameters_copy(filter->par_in, &track));
  const Packet frame(allocated(av_packet_clone(&keyFrame)));
  // The filter takes only the codecs that have such sets.
  if (av_bsf_init(filter.get()) < 0 || av_bsf_send_packet(filter.get(), frame.get()) < 0) return;
  if (av_bsf_receive_packet(filter.get(), frame.get()) < 0) return;

  size_t size = 0;
  const uint8_t* sets = av_packet_get_side_data(frame.get(), AV_PKT_DATA_NEW_EXTRADATA, &size);
  if (!sets) return;
  setHeader(track, {sets, size});
}

AVFieldOrder fieldOrderOf(const AVFrame& picture) {
  if (!isInterlaced(picture)) return AV_FIELD_PROGRESSIVE;
#ifdef AV_FRAME_FLAG_TOP_FIELD_FIRST
  return picture.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST ? AV_FIELD_TT : AV_FIELD_BB;
#else
  return picture.top_field_first ? AV_FIELD_TT : AV_FIELD_BB;
#endif
}

void describe(AVStream& track, const AVFrame& picture) {
  AVCodecParameters& parameters = *track.codecpar;
  parameters.width = picture.width;
  parameters.height = picture.height;
  parameters.format = withoutRange(formatOf(picture));
  parameters.color_range = rangeTag(isFullRange(picture));
  parameters.color_space = picture.colorspace;
  parameters.color_primaries = picture.color_primaries;
  parameters.color_trc = picture.color_trc;
  parameters.chroma_location = picture.chroma_location;
  parameters.field_order = fieldOrderOf(picture);
  track.sample_aspect_ratio = parameters.sample_aspect_ratio = picture.sample_aspect_ratio;
}

// Null if the frame gives none.
Picture pictureOf(const AVPacket& keyFrame, AVCodecID codec, SizeLimit limit) {
  // A recovery point gives no picture unless the decoder is told to show what it has.
  Decoder decoder(codec, limit, {.midStream = true});
  Decoded decoded;
  decoder.decode(&keyFrame, decoded);
  decoder.decode(nullptr, decoded);
  return decoded.pictures.empty() ? nullptr : decoded.pictures.front();
}

}  // namespace

void Muxer::FreeIo::operator()(AVIOContext* io) const {
  av_free(io->buffer);
  avio_context_free(&io);
}

// A template, because the bytes are const from FFmpeg 7 on.
template <class Byte>
int Muxer::writeBytes(void* opaque, Byte* bytes, int count) {
  auto& muxer = *static_cast<Muxer*>(opaque);
  try {
    writeFully(muxer.settings_.fd, {bytes, static_cast<size_t>(count)});
  } catch (const Failure& failure) {
    return failure.status;
  }
  muxer.position_ += count;
  muxer.length_ = std::max(muxer.length_, muxer.position_);
  return count;
}

int64_t Muxer::seek(void* opaque, int64_t offset, int whence) {
  auto& muxer = *static_cast<Muxer*>(opaque);
  if (whence == AVSEEK_SIZE) return muxer.length_;
  const int64_t position = lseek(muxer.settings_.fd, offset, whence);
  return position < 0 ? AVERROR(errno) : muxer.position_ = position;
}

void Muxer::openContainer() {
  AVFormatContext* format = nullptr;
  check(avformat_alloc_output_context2(&format, nullptr, settings_.container.c_str(), nullptr));
  format_.reset(format);
  const bool canSeek = lseek(settings_.fd, 0, SEEK_CUR) >= 0;
  Owned<uint8_t, av_freep> buffer(static_cast<uint8_t*>(allocated(av_malloc(kBufferBytes))));
  io_.reset(allocated(avio_alloc_context(buffer.get(), kBufferBytes, 1, this, nullptr, writeBytes,
                                         canSeek ? seek : nullptr)));
  // FreeIo frees it from here on, since libavformat may swap it for another.
  buffer.release();
  format->pb = io_.get();
  // To move its index to the front, MP4 opens the file once more.
  format->url = allocated(av_strdup(("file:/proc/self/fd/" + std::to_string(settings_.fd)).c_str()));
  for (const auto& [name, value] : settings_.tags) {
    check(av_dict_set(&format->metadata, name.c_str(), value.c_str(), 0));
  }
}

AVStream& Muxer::addVideoTrack() {
  openContainer();
  video_ = allocated(avformat_new_stream(format_.get(), nullptr));
  video_->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
  video_->avg_frame_rate = av_d2q(settings_.fps, kMaxRateTerm);
  // Y4M has no times, and takes its rate from here.
  video_->time_base = settings_.container == "yuv4mpegpipe" ? av_inv_q(video_->avg_frame_rate) : kTick;
  if (settings_.sound) addSoundTrack();
  return *video_;
}

void Muxer::addSoundTrack() {
  sound_ = allocated(avformat_new_stream(format_.get(), nullptr));
  sound_->time_base = kSample;
  AVCodecParameters& track = *sound_->codecpar;
  track.codec_type = AVMEDIA_TYPE_AUDIO;
  const SoundCoding& coding = *settings_.sound;
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(coding.codec.c_str());
  if (!codec) throw Failure(AVERROR_DECODER_NOT_FOUND);
  track.codec_id = codec->id;
  track.sample_rate = coding.rateHz;
  track.frame_size = coding.frameSamples;
  track.bits_per_coded_sample = coding.sampleBits;
  // A reader of G.726 tells the size of its codes from this.
  track.bit_rate = int64_t{coding.sampleBits} * coding.rateHz * coding.channels;
  av_channel_layout_default(&track.ch_layout, coding.channels);
  if (codec->id == AV_CODEC_ID_OPUS) setHeader(track, kOpusHead);
  if (!coding.header.empty()) setHeader(track, coding.header);
  if (settings_.soundKbps > 0) openSoundEncoder();
}

void Muxer::openSoundEncoder() {
  const std::string& name = settings_.sound->codec;
  const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
  if (!codec) throw Failure(AVERROR_ENCODER_NOT_FOUND, "this FFmpeg lacks the encoder " + name);
  CodecContext encoder(allocated(avcodec_alloc_context3(codec)));
  av_channel_layout_default(&encoder->ch_layout, 1);
  encoder->sample_rate = kSample.den;
  encoder->sample_fmt = AV_SAMPLE_FMT_FLTP;
  encoder->time_base = kSample;
  encoder->bit_rate = 1000 * settings_.soundKbps;
  encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  check(avcodec_open2(encoder.get(), codec, nullptr));
  check(avcodec_parameters_from_context(sound_->codecpar, encoder.get()));
  soundEncoder_ = std::move(encoder);
}

void Muxer::openEncoder(const AVFrame& model, bool wantsGlobalHeader) {
  const AVCodec* codec = avcodec_find_encoder_by_name(settings_.codec.c_str());
  if (!codec) throw Failure(AVERROR_ENCODER_NOT_FOUND, "this FFmpeg lacks the encoder " + settings_.codec);
  CodecContext encoder(allocated(avcodec_alloc_context3(codec)));
  check(avcodec_parameters_to_context(encoder.get(), video_->codecpar));
  encoder->codec_id = codec->id;
  encoder->time_base = kTick;
  encoder->framerate = video_->avg_frame_rate;
  if (wantsGlobalHeader) encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  if (isInterlaced(model)) encoder->flags |= AV_CODEC_FLAG_INTERLACED_DCT;
  Dictionary options(settings_.encoderOptions);
  check(avcodec_open2(encoder.get(), codec, options.address()));
  check(avcodec_parameters_from_context(video_->codecpar, encoder.get()));
  encoder_ = std::move(encoder);
}

int Muxer::writeHeader() {
  Dictionary options(settings_.options);
  const int status = avformat_write_header(format_.get(), options.address());
  check(io_->error);
  hasHeader_ = status >= 0;
  return status;
}

int Muxer::write(AVPacket& packet, const AVStream& track, AVRational tick) {
  const int bytes = packet.size;
  packet.stream_index = track.index;
  av_packet_rescale_ts(&packet, tick, track.time_base);
  // Each encoder holds back what it will, so their frames are put in order again.
  const int status = (soundEncoder_ ? av_interleaved_write_frame : av_write_frame)(format_.get(), &packet);
  check(io_->error);
  return status < 0 ? 0 : bytes;
}

int Muxer::copy(AVPacket& frame, bool afterLoss) {
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(settings_.codec.c_str());
  if (!codec) throw Failure(AVERROR_DECODER_NOT_FOUND);
  if (!trial_) trial_.emplace(codec->id, settings_.limit);
  if (!trial_->admits(frame, afterLoss)) return 0;
  if (!format_) {
    const Picture picture = pictureOf(frame, codec->id, settings_.limit);
    if (!picture) return 0;
    AVStream& track = addVideoTrack();
    track.codecpar->codec_id = codec->id;
    describe(track, *picture);
    takeParameterSets(*track.codecpar, frame);
    takeLoggedError();
    // The next key frame may have better headers, so it is no fault of the file.
    if (const int status = writeHeader(); status < 0) {
      const std::string logged = takeLoggedError();
      const std::lock_guard lock(refusalMutex_);
      refusal_ = logged.empty() ? Failure(status).what() : logged;
    }
  }
  return hasHeader_ ? write(frame, *video_, kTick) : 0;
}

std::string Muxer::refusal() const {
  const std::lock_guard lock(refusalMutex_);
  return refusal_;
}

int Muxer::addSound(AVPacket& packet) {
  if (!format_ && settings_.codec.empty()) {
    openContainer();
    addSoundTrack();
    check(writeHeader());
  }
  return hasHeader_ && sound_ ? write(packet, *sound_, kSample) : 0;
}

int Muxer::encodeSound(std::span<const float> samples) {
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  if (!hasHeader_ || !soundEncoder_) return 0;
  const size_t length = soundEncoder_->frame_size;
  int bytes = 0;
  size_t taken = 0;
  for (; samples_.size() - taken >= length; taken += length) {
    const Canvas sound = emptyCanvas();
    sound->format = soundEncoder_->sample_fmt;
    sound->nb_samples = static_cast<int>(length);
    sound->pts = std::exchange(encodedSamples_, encodedSamples_ + length);
    av_channel_layout_default(&sound->ch_layout, 1);
    check(av_frame_get_buffer(sound.get(), 0));
    std::copy_n(&samples_[taken], length, reinterpret_cast<float*>(sound->data[0]));
    bytes += writeEncodedSound(sound.get());
  }
  samples_.erase(samples_.begin(), samples_.begin() + taken);
  return bytes;
}

int Muxer::writeEncodedSound(const AVFrame* sound) {
  int bytes = 0;
  for (const Packet& frame : encodeWith(*soundEncoder_, sound)) bytes += write(*frame, *sound_, kSample);
  return bytes;
}

int Muxer::encode(const AVFrame& picture, int64_t ticks, int64_t durationTicks) {
  if (!format_) {
    describe(addVideoTrack(), picture);
    openEncoder(picture, format_->oformat->flags & AVFMT_GLOBALHEADER);
    check(writeHeader());
  }
  const Canvas input = referenceTo(picture);
  input->format = withoutRange(formatOf(picture));
  input->pict_type = AV_PICTURE_TYPE_NONE;
  input->pts = ticks;
  if (!hasHeader_ || input->width != encoder_->width || input->height != encoder_->height ||
      input->format != encoder_->pix_fmt) {
    throw Failure(AVERROR(EINVAL), "the picture is unlike the file's first");
  }
  pictureTicks_ = durationTicks;
  return writeEncoded(input.get());
}

int Muxer::writeEncoded(const AVFrame* picture) {
  int bytes = 0;
  for (const Packet& frame : encodeWith(*encoder_, picture)) {
    frame->duration = pictureTicks_;
    bytes += write(*frame, *video_, kTick);
  }
  return bytes;
}

int64_t Muxer::flush() {
  if (!hasHeader_) return 0;
  const int status = av_write_frame(format_.get(), nullptr);
  avio_flush(io_.get());
  check(io_->error);
  check(status);
  return length_;
}

int64_t Muxer::finish() {
  if (!hasHeader_) return 0;
  if (encoder_) writeEncoded(nullptr);
  if (soundEncoder_) {
    // Silence fills the last frame.
    encodeSound(std::vector<float>(soundEncoder_->frame_size - 1));
    writeEncodedSound(nullptr);
  }
  hasHeader_ = false;
  check(av_write_trailer(format_.get()));
  avio_flush(io_.get());
  check(io_->error);
  return length_;
}

}  // namespace vic
