// Writes and reads streams of bits, the highest first.
#pragma once

#include <libavutil/common.h>
#include <stdbool.h>

// A writer's `data` starts as zeros, and has room for all that is put.
typedef struct {
  uint8_t* data;
  size_t bits;
} Bits;

static inline void put(Bits* out, int bits, unsigned value) {
  for (; bits-- > 0; out->bits++) out->data[out->bits / 8] |= (value >> bits & 1) << (7 - out->bits % 8);
}

// Gives the flag back, since more often follows if it is set.
static inline bool putFlag(Bits* out, bool flag) {
  put(out, 1, flag);
  return flag;
}

static inline void putBytes(Bits* out, const void* bytes, size_t count) {
  memcpy(out->data + out->bits / 8, bytes, count);
  out->bits += 8 * count;
}

static inline void align(Bits* stream) { stream->bits = FFALIGN(stream->bits, 8); }

static inline void putTrailingBits(Bits* out) {
  put(out, 1, 1);
  align(out);
}

// Exp-Golomb codes.
static inline void putUnsigned(Bits* out, unsigned value) { put(out, 2 * av_log2(value + 1) + 1, value + 1); }
static inline void putSigned(Bits* out, int value) {
  putUnsigned(out, value > 0 ? 2 * value - 1 : -2 * value);
}

static inline unsigned get(Bits* in, int bits) {
  unsigned value = 0;
  for (; bits-- > 0; in->bits++) value = value << 1 | (in->data[in->bits / 8] >> (7 - in->bits % 8) & 1);
  return value;
}

static inline unsigned getUnsigned(Bits* in) {
  int zeros = 0;
  while (!get(in, 1)) zeros++;
  return (1 << zeros) - 1 + get(in, zeros);
}
