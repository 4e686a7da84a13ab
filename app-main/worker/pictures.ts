/** Small helps in handling native pictures. */
import type { Size } from '../../codecs/types.ts';
import { type Matrix, media, type NativePicture, type ScaleTarget } from '../../native/media.ts';

const HIGH_DEFINITION_LINES = 720;

/** What is taken for granted of video that does not say. */
export function usualMatrix({ height }: Size): Matrix {
  return height >= HIGH_DEFINITION_LINES ? 'bt709' : 'smpte170m';
}

/** The picture's own matrix, if it is one of the two that everything understands. */
export function matrixFor(picture: NativePicture): Matrix {
  const { matrix } = picture;
  return matrix === 'bt709' || matrix === 'smpte170m' ? matrix : usualMatrix(picture);
}

export function bytesOf(picture: NativePicture): Uint8Array {
  return picture.copyTo(new Uint8Array(picture.byteLength));
}

/** Gives up the handle to `use`, which must be done with it, or have passed it to the addon, when it returns. */
export function consume<Result>(picture: NativePicture, use: (picture: NativePicture) => Result): Result {
  try {
    return use(picture);
  } finally {
    picture.free();
  }
}

/** For a conversion that is not repeated. */
export function scaleOnce(picture: NativePicture, target: ScaleTarget): Promise<NativePicture> {
  const scaler = new media.Scaler();
  return scaler.scale(picture, target).finally(() => scaler.close());
}

export async function jpegOf(picture: NativePicture, target: ScaleTarget): Promise<Uint8Array> {
  const scaled = await scaleOnce(picture, { ...target, fullRange: true, matrix: 'smpte170m', sharp: true });
  const encoder = new media.Encoder(
    { encoder: 'mjpeg', options: { qmin: 4, qmax: 4, strict: 'unofficial' } },
    1,
  );
  const [file] = await consume(scaled, () => encoder.encode(scaled, true)).finally(() => encoder.close());
  return file.data;
}
