import { BitReader } from '../shared/bits.ts';
import { declaredSize, oversize } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';

const FRAME_MARKER = 2;
const SYNC_CODE = 0x498342;
const RGB = 7;

export interface FrameHeader {
  readonly key: boolean;
  /** Absent where the frame takes its size from another. */
  readonly size?: Size;
}

/** The uncompressed header as far as the size (VP9 specification, section 6.2). */
export function readFrameHeader(data: Uint8Array): FrameHeader | undefined {
  const bits = new BitReader(data);
  const header = read(bits);
  return bits.overrun ? undefined : header;
}

function read(bits: BitReader): FrameHeader | undefined {
  if (bits.read(2) !== FRAME_MARKER) return undefined;
  const profile = bits.read(1) + 2 * bits.read(1);
  if (profile === 3 && bits.flag()) return undefined;
  const showsExistingFrame = bits.flag();
  if (showsExistingFrame) return { key: false };

  const key = !bits.flag();
  const shown = bits.flag();
  const errorResilient = bits.flag();
  if (key) {
    if (bits.read(24) !== SYNC_CODE) return undefined;
    skipColourConfiguration(bits, profile);
    return withSize(bits, key);
  }

  const intraOnly = !shown && bits.flag();
  if (!errorResilient) bits.skip(2); // reset_frame_context
  if (intraOnly) return bits.read(24) === SYNC_CODE ? { key } : undefined;
  bits.skip(8 + 3 * 4); // The buffers to refresh, and three references.
  const sizedLikeReference = bits.read(3) !== 0;
  return sizedLikeReference ? { key } : withSize(bits, key);
}

function skipColourConfiguration(bits: BitReader, profile: number): void {
  const choosesSubsampling = profile % 2 === 1;
  if (profile >= 2) bits.skip(1); // 10 or 12 bits
  if (bits.read(3) === RGB) bits.skip(choosesSubsampling ? 1 : 0);
  else bits.skip(choosesSubsampling ? 4 : 1);
}

function withSize(bits: BitReader, key: boolean): FrameHeader | undefined {
  const size = declaredSize(bits.read(16) + 1, bits.read(16) + 1);
  // Without a key frame's sync code, so large a size only shows that this is no VP9.
  return size && (key || !oversize(size)) ? { key, size } : undefined;
}
