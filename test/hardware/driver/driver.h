// A VA-API driver for tests. Its surfaces are in memory, and libavcodec and libswscale do its work.
//
// VA_TEST_FOLDER names a folder. The driver reads the words in its file `faults` again at every call,
// and adds a line to its file `events` for everything that a test may want to know.
#pragma once

#include <libavcodec/avcodec.h>
#include <stdbool.h>
#include <va/va_backend.h>
#include <va/va_backend_vpp.h>

#include "bits.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { MAX_BUFFERS = 256 };

typedef struct {
  VAProfile profile;
  VAEntrypoint entryPoint;
} Config;

typedef struct {
  VABufferType type;
  size_t bytes;
  uint8_t* data;
} Buffer;

typedef struct {
  uint8_t* frame;
  size_t bytes, slotsAt;
  VASurfaceID surface;
} Av1Frame;

typedef struct {
  Config config;
  int width, height;
  AVFrame* target;
  // Those of the picture that has begun.
  Buffer* buffers[MAX_BUFFERS];
  int bufferCount;
  AVCodecContext* codec;
  int picturesCoded;
  // The last one, unless it was a key frame.
  Av1Frame av1;
} Context;

// A surface is an AVFrame. Ids are never used twice, so a use after the end is always noticed.
void* objectOf(VAGenericID id);
// The data of the picture's first buffer of this type, or null.
void* parametersOf(const Context* context, VABufferType type);

// Whether `faults` has this word, or WORD@WIDTH for pictures of this width.
bool hasFault(const char* word, int width);
void note(const char* format, ...) __attribute__((format(printf, 1, 2)));

// Copies the top left corner that both have, in the format of `to`.
void copyPixels(const AVFrame* from, AVFrame* to);

// These put back the headers that VA-API has taken apart, in front of the picture's data.
void putSlices(Bits* out, const Context* context, bool withStartCodes);
void putH265(Bits* out, const Context* context);
void putMpeg4(Bits* out, const Context* context);
void putAv1(Bits* out, Context* context);
// What must be decoded again before this picture.
void replayAv1(Bits* out, const Context* context);

// For an encoder that is given packed headers.
void describeSlices(const Context* context, char* options, size_t room);
void putPackedHeaders(Bits* out, const Context* context);
void putSliceData(Bits* out, const Context* context, const AVPacket* frame);
void putJpegScan(Bits* out, const Context* context);

VAStatus decode(Context* context);
VAStatus encode(Context* context);
VAStatus process(Context* context);
void offerProcessing(struct VADriverVTableVPP* table);
