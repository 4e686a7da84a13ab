import type { Size } from '../../../codecs/types.ts';
import { media } from '../../../native/media.ts';
import { framingForView, PICTURE_LIMIT } from '../geometry.ts';
import { consume, jpegOf } from '../pictures.ts';

/** A camera's very first pictures are often dark. */
const PASSED_PICTURES = 10;

/** A JPEG file. */
export async function thumbnailOf(path: string, room: Size): Promise<Uint8Array> {
  const input = new media.Input({
    url: `file:${path}`,
    format: 'matroska',
    options: {},
    live: false,
    limit: PICTURE_LIMIT,
  });
  try {
    await input.open();
    for (let count = 0; count < PASSED_PICTURES; count++) (await input.read()).picture.free();
    return await consume((await input.read()).picture, (picture) =>
      jpegOf(picture, {
        ...framingForView(picture, room),
        pixelFormat: 'yuv420p',
        deinterlace: picture.interlaced,
      }),
    );
  } finally {
    await input.close();
  }
}
