import { payloadLimit } from '../shared/block-sizes.ts';
import { bundle } from '../shared/bundle.ts';
import { markLast } from '../shared/payloads.ts';
import type { EncodedFrame, EncoderSettings, Picture, PictureEncoder } from '../types.ts';
import { buildPayload, HEADER_BYTES } from './payload.ts';

export class RawEncoder implements PictureEncoder {
  constructor(private readonly settings: EncoderSettings) {}

  encode({ width, height, data }: Picture): EncodedFrame {
    const size = { width, height };
    // The original never shows a frame of one packet.
    const pieceBytes = Math.min(payloadLimit(this.settings) - HEADER_BYTES, data.length / 2);
    const payloads: Uint8Array[] = [];
    for (let offset = 0; offset < data.length; offset += pieceBytes) {
      payloads.push(buildPayload(size, offset, data.subarray(offset, offset + pieceBytes)));
    }
    return { data: bundle(markLast(payloads)), key: true, size };
  }
}
