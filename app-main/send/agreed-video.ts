/** Keeps what we send in a call to what the other side said that it takes. */
import { singleUnitPacketizer } from '../../codecs/h264/payload.ts';
import type { Format, Size } from '../../codecs/types.ts';
import type { AgreedVideo, Agreement } from '../../rtp/sdp/agreement.ts';
import type { SendSettings } from '../workers/media-protocol.ts';

const MACROBLOCK = 16;
/** What the worker sends of a camera, and at most of anything else, unless it is told a size. */
const UNTOLD_SIZES = { camera: { width: 640, height: 360 }, other: { width: 1920, height: 1080 } };

const macroblocksOf = ({ width, height }: Size): number =>
  Math.ceil(width / MACROBLOCK) * Math.ceil(height / MACROBLOCK);

/** The user's format if the call has it, or else the other side's favourite. */
const chosenOf = ({ video }: Agreement, name: string): AgreedVideo | undefined =>
  video.find(({ format }) => format === name) ?? video[0];

function shrunk(size: Size, maxMacroblocks: number): Size {
  for (let width = size.width; width > MACROBLOCK; width -= width % MACROBLOCK || MACROBLOCK) {
    const smaller = {
      width,
      height: Math.max(2 * Math.floor((size.height * width) / size.width / 2), MACROBLOCK),
    };
    if (macroblocksOf(smaller) <= maxMacroblocks) return smaller;
  }
  return { width: MACROBLOCK, height: MACROBLOCK };
}

export function withinAgreement(
  wanted: SendSettings,
  agreement: Agreement | undefined,
  isCamera: boolean,
): SendSettings {
  const agreed = agreement && chosenOf(agreement, wanted.format);
  if (!agreed) return wanted;
  const { format, profile, maxMacroblocks, maxMacroblocksEachSecond, maxFps, maxKbps } = agreed;
  const largest = wanted.size ?? UNTOLD_SIZES[isCamera ? 'camera' : 'other'];
  const size = macroblocksOf(largest) > maxMacroblocks ? shrunk(largest, maxMacroblocks) : wanted.size;
  return {
    ...wanted,
    format: profile ? `${format}/${profile}` : format,
    size,
    fps: Math.min(wanted.fps, maxFps, Math.floor(maxMacroblocksEachSecond / macroblocksOf(size ?? largest))),
    kbps: Math.min(wanted.kbps, maxKbps),
  };
}

const formats = new WeakMap<AgreedVideo, Format>();

/** The format under the call's payload type and packetization. Undefined if the call does not have it. */
export function asAgreed(format: Format, agreement: Agreement | undefined): Format | undefined {
  if (!agreement) return format;
  const agreed = chosenOf(agreement, format.name);
  if (agreed?.format !== format.name || !format.encoding) return undefined;
  const encoding = agreed.isSingleUnit
    ? { ...format.encoding, createPacketizer: singleUnitPacketizer }
    : format.encoding;
  if (!formats.has(agreed)) formats.set(agreed, { ...format, payloadType: agreed.payloadType, encoding });
  return formats.get(agreed);
}
