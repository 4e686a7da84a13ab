// Codes a 4:2:0 picture as a baseline JPEG scan (ITU-T T.81, annex F), with the tables that it is given.
#include <math.h>

#include "driver.h"

typedef struct {
  uint16_t code;
  uint8_t bits;
} Code;

typedef struct {
  Code dc[256], ac[256];
  const uint8_t* steps;
} Tables;

// Annex C.
static void makeCodes(Code codes[256], const uint8_t counts[16], const uint8_t* values) {
  for (int bits = 1, code = 0; bits <= 16; bits++, code <<= 1) {
    for (int i = 0; i < counts[bits - 1]; i++) codes[*values++] = (Code){code++, bits};
  }
}

static void putStuffed(Bits* out, int bits, unsigned value) {
  while (bits-- > 0) {
    put(out, 1, value >> bits);
    if (out->bits % 8 == 0 && out->data[out->bits / 8 - 1] == 0xff) out->bits += 8;
  }
}

static void putValue(Bits* out, const Code codes[256], int zeros, int value) {
  const int bits = value ? av_log2(abs(value)) + 1 : 0;
  putStuffed(out, codes[zeros << 4 | bits].bits, codes[zeros << 4 | bits].code);
  putStuffed(out, bits, value - (value < 0));
}

// Transforms each row, and leaves the result in that column.
static void transformRows(float from[8][8], float to[8][8]) {
  static float basis[8][8];
  for (int i = basis[7][7] ? 64 : 0; i < 64; i++)
    basis[i / 8][i % 8] = cosf((2 * (i % 8) + 1) * (i / 8) * M_PI / 16) / (i < 8 ? sqrtf(8) : 2);
  for (int i = 0; i < 64; i++) {
    to[i / 8][i % 8] = 0;
    for (int x = 0; x < 8; x++) to[i / 8][i % 8] += basis[i / 8][x] * from[i % 8][x];
  }
}

static void putBlock(Bits* out, float block[8][8], const Tables* tables, int* lastDc) {
  float half[8][8];
  transformRows(block, half);
  transformRows(half, block);
  int zeros = 0;
  for (int diagonal = 0, index = 0; diagonal < 15; diagonal++) {
    for (int along = FFMAX(0, diagonal - 7); along <= FFMIN(diagonal, 7); along++, index++) {
      const int row = diagonal % 2 ? along : diagonal - along;
      const int value = lrintf(block[row][diagonal - row] / tables->steps[index]);
      if (index == 0) {
        putValue(out, tables->dc, 0, value - *lastDc);
        *lastDc = value;
      } else if (value == 0) {
        zeros++;
      } else {
        for (; zeros > 15; zeros -= 16) putValue(out, tables->ac, 15, 0);
        putValue(out, tables->ac, zeros, value);
        zeros = 0;
      }
    }
  }
  if (zeros > 0) putValue(out, tables->ac, 0, 0);
}

// From NV12. Beyond the edge, the last sample is repeated.
static void readBlock(const AVFrame* picture, int component, int left, int top, float block[8][8]) {
  const int plane = component > 0;
  for (int i = 0; i < 64; i++) {
    const int x = FFMIN(left + i % 8, (picture->width >> plane) - 1);
    const int y = FFMIN(top + i / 8, (picture->height >> plane) - 1);
    block[i / 8][i % 8] =
        picture->data[plane][y * picture->linesize[plane] + (x << plane) + component / 2] - 128;
  }
}

void putJpegScan(Bits* out, const Context* context) {
  const VAQMatrixBufferJPEG* steps = parametersOf(context, VAQMatrixBufferType);
  const VAHuffmanTableBufferJPEGBaseline* codes = parametersOf(context, VAHuffmanTableBufferType);
  Tables tables[] = {{.steps = steps->lum_quantiser_matrix}, {.steps = steps->chroma_quantiser_matrix}};
  for (int i = 0; i < COUNT(tables); i++) {
    makeCodes(tables[i].dc, codes->huffman_table[i].num_dc_codes, codes->huffman_table[i].dc_values);
    makeCodes(tables[i].ac, codes->huffman_table[i].num_ac_codes, codes->huffman_table[i].ac_values);
  }
  int lastDc[3] = {};
  for (int top = 0; top < context->target->height; top += 16) {
    for (int left = 0; left < context->target->width; left += 16) {
      for (int i = 0; i < 6; i++) {
        const int component = FFMAX(0, i - 3);
        float block[8][8];
        readBlock(context->target, component, component ? left / 2 : left + i % 2 * 8,
                  component ? top / 2 : top + i / 2 * 8, block);
        putBlock(out, block, &tables[component > 0], &lastDc[component]);
      }
    }
  }
  putStuffed(out, -out->bits % 8, 0xff);
  put(out, 16, 0xffd9);
}
