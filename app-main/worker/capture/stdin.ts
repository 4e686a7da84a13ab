/** Y4M on standard input. */
import { media, type NativePicture } from '../../../native/media.ts';
import { isWithinLimit, sizeOf } from '../geometry.ts';
import { MAX_Y4M_LINE_BYTES, parseY4mHeader, Y4M_FRAME_LINE, Y4M_MAGIC, type Y4mHeader } from '../y4m.ts';
import type { CaptureDevice } from './device.ts';
import type { ByteSource } from './stdin-bytes.ts';

const SEARCH_BYTES = 64 * 1024;

function notY4m(reason: string): Error {
  return new Error(`Standard input is not Y4M: ${reason}. Make it with: ffmpeg -i FILE -f yuv4mpegpipe -`);
}

export class Y4mInput {
  private stream: { readonly header: Y4mHeader; readonly planes: Uint8Array } | undefined;
  /** A read cannot be called off, so one that outlives its device is kept for the next. */
  private pending: Promise<NativePicture | undefined> | undefined;

  /** The header that an earlier worker read. It may have died in the middle of a picture. */
  private inheritedHeader: string | undefined;

  /** `onHeader` gets what `resume` needs. */
  constructor(
    private readonly bytes: ByteSource,
    private readonly onHeader: (line: string) => void,
  ) {}

  resume(headerLine: string): void {
    this.inheritedHeader = headerLine;
  }

  open(): CaptureDevice {
    let closed = false;
    const fps = () => this.stream?.header.fps;
    return {
      sendsEveryPicture: true,
      idleReads: 'never',
      mismatch: 'bars',
      suitableSize: sizeOf,
      get fps() {
        return fps();
      },
      read: async () => {
        this.pending ??= this.readPicture();
        const picture = await this.pending;
        if (closed) return undefined;
        this.pending = undefined;
        return picture;
      },
      close() {
        closed = true;
      },
    };
  }

  private async readPicture(): Promise<NativePicture | undefined> {
    this.stream ??= await this.readHeader();
    const { header, planes } = this.stream;
    if (this.inheritedHeader !== undefined) {
      this.inheritedHeader = undefined;
      return (await this.readNextWhole(planes)) ? media.createPicture(header.layout, planes) : undefined;
    }
    const line = await this.readLine('FRAME', Y4M_FRAME_LINE.length);
    if (line === '') return undefined;
    if (!/^FRAME( .*)?\n$/.test(line)) throw notY4m('a picture does not begin with FRAME');
    if ((await this.bytes.read(planes)) < planes.length) {
      throw new Error('Standard input ended in the middle of a picture. Check the program that writes it.');
    }
    return media.createPicture(header.layout, planes);
  }

  /** Skips to the next FRAME line, and reads its picture. False if the input ends first. */
  private async readNextWhole(planes: Uint8Array): Promise<boolean> {
    // A read of no more than a picture cannot pass the end of the one that it finds.
    const chunk = Buffer.alloc(Math.min(planes.length, SEARCH_BYTES));
    for (let text = ''; ; text = text.slice(-MAX_Y4M_LINE_BYTES)) {
      const length = await this.bytes.read(chunk);
      text += chunk.toString('latin1', 0, length);
      const line = /FRAME( [ -~]{0,1000})?\n/.exec(text);
      if (line) {
        const start = Buffer.from(text.slice(line.index + line[0].length), 'latin1');
        planes.set(start);
        return start.length + (await this.bytes.read(planes.subarray(start.length))) === planes.length;
      }
      if (length < chunk.length) return false;
    }
  }

  private async readHeader() {
    const line = this.inheritedHeader ?? (await this.readLine(Y4M_MAGIC, Y4M_MAGIC.length));
    const header = line === '' ? 'it is empty' : parseY4mHeader(line);
    if (typeof header === 'string') throw notY4m(header);
    if (!line.endsWith('\n')) throw notY4m('its header has no end');
    const { width, height } = header.layout;
    if (!isWithinLimit(header.layout)) {
      throw new Error(
        `The pictures on standard input are too large (${width}x${height}). Scale them down first.`,
      );
    }
    this.onHeader(line);
    return { header, planes: new Uint8Array(media.pictureBytes(header.layout)) };
  }

  /** Never reads past the line's end. It gives up early on a line that does not begin with `start`. */
  private async readLine(start: string, leastBytes: number): Promise<string> {
    const line = Buffer.alloc(MAX_Y4M_LINE_BYTES);
    let length = await this.bytes.read(line.subarray(0, leastBytes));
    const goesOn = () => line.toString('latin1', 0, start.length) === start && line[length - 1] !== 0x0a;
    while (length < line.length && goesOn() && (await this.bytes.read(line.subarray(length, length + 1))))
      length++;
    return line.toString('latin1', 0, length);
  }
}
