/**
 * libavformat writes a header before the title and the frame rate are known, and the duration only on
 * closing. So it is given stand-ins for these, which are then kept up to date in place.
 */
import type { FileHandle } from 'node:fs/promises';
import type { Disk } from '../../../native/media.ts';
import { MAX_HEADER_BYTES } from '../../../rtp/clip/matroska/header.ts';
import { type Content, TAGS, TITLE_BYTES } from '../../workers/recording-tags.ts';

export const STAND_INS = { fps: 1, tags: { title: ' '.repeat(TITLE_BYTES), DURATION: '00:00:01' } };

export interface HeaderFacts {
  readonly title: string;
  readonly fps: number;
  readonly durationMs: number;
  readonly content: Content;
}

interface Field {
  /** The element's ID and length. */
  readonly start: string;
  encode(facts: HeaderFacts): Buffer;
}

function filled(length: number, fill: (bytes: Buffer) => void): Buffer {
  const bytes = Buffer.alloc(length);
  fill(bytes);
  return bytes;
}

/** Title, Duration, DefaultDuration and a tag (RFC 9559 section 5.1). A string ends at its first zero byte. */
const FIELDS: readonly Field[] = [
  { start: '7ba940ff', encode: ({ title }) => filled(TITLE_BYTES, (bytes) => bytes.write(title)) },
  { start: '448988', encode: ({ durationMs }) => filled(8, (bytes) => bytes.writeDoubleBE(durationMs)) },
  {
    start: '23e38384',
    encode: ({ fps }) => filled(4, (bytes) => bytes.writeUInt32BE(Math.round(1e9 / fps))),
  },
  {
    start: `${Buffer.from(TAGS.content).toString('hex')}448786`,
    encode: ({ content }) => Buffer.from(content),
  },
];

export class HeaderUpdater {
  private constructor(
    private readonly fd: number,
    private readonly disk: Disk,
    private readonly places: readonly {
      readonly field: Field;
      readonly position: number;
      written?: Buffer;
    }[],
  ) {}

  /** Finds the stand-ins in a file whose header has just been written. */
  static async find(file: FileHandle, disk: Disk): Promise<HeaderUpdater> {
    const { buffer } = await file.read(Buffer.alloc(MAX_HEADER_BYTES), 0, MAX_HEADER_BYTES, 0);
    const standIns = {
      title: STAND_INS.tags.title,
      fps: STAND_INS.fps,
      durationMs: 1000,
      content: 'camera',
    } as const;
    const places = FIELDS.flatMap((field) => {
      const start = Buffer.from(field.start, 'hex');
      const found = buffer.indexOf(Buffer.concat([start, field.encode(standIns)]));
      return found < 0 ? [] : [{ field, position: found + start.length }];
    });
    return new HeaderUpdater(file.fd, disk, places);
  }

  /** With `isRewritten`, libavformat has put the stand-ins back. */
  async update(facts: HeaderFacts, isRewritten: boolean): Promise<void> {
    await Promise.all(
      this.places.map((place) => {
        const [before, bytes] = [place.written, place.field.encode(facts)];
        place.written = bytes;
        return !isRewritten && before?.equals(bytes)
          ? undefined
          : this.disk.writeAt(this.fd, place.position, bytes);
      }),
    );
  }
}
