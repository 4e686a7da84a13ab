import type { Count } from '../shared/counters.ts';
import { joinWithStartCodes } from '../shared/start-codes.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../types.ts';
import {
  fractionOfSecond,
  GROUP,
  isConfiguration,
  isIntra,
  isLayer,
  type Layer,
  PLANE,
  parseLayer,
  SEQUENCE,
  USER_DATA,
} from './headers.ts';

/** Limits on the headers that may wait for a picture. Real ones are five, of tens of bytes. */
const MAX_HEADERS = 8;
const MAX_HEADER_BYTES = 400;

/** Makes a frame of each picture, and puts the configuration in front of each intra picture. */
export class Mpeg4FrameBuilder {
  private configuration: Uint8Array[] = [];
  private layer: Layer | undefined;
  private headers: Uint8Array[] = [];
  private headersHaveLayer = false;
  private previous:
    | { readonly stamped: number; readonly ticks: number; readonly fraction: number }
    | undefined;
  private lostSinceFrame = false;

  constructor(
    private readonly onFrame: (frame: Frame) => void,
    private readonly count: Count,
  ) {}

  add(unit: Uint8Array, ticks: number, intact = true): void {
    if (unit[0] === PLANE) this.addPlane(unit, ticks, intact);
    else this.addHeader(unit);
  }

  /** Says that something is missing here. */
  lose(): void {
    this.lostSinceFrame = true;
  }

  private addHeader(unit: Uint8Array): void {
    const [code] = unit;
    if (code === SEQUENCE || (isConfiguration(code) && this.headersHaveLayer)) this.clearHeaders();
    const isWanted = isConfiguration(code) || code === USER_DATA || code === GROUP;
    if (!isWanted || unit.length > MAX_HEADER_BYTES) return;
    if (isLayer(code)) {
      const layer = parseLayer(unit);
      if (!layer) {
        this.count('Bad-Header');
        return;
      }
      this.layer = layer;
      this.headersHaveLayer = true;
    }
    if (this.headers.push(new Uint8Array(unit)) > MAX_HEADERS) this.headers.shift();
    // User data names the encoder, and FFmpeg needs that to allow for the faults of old ones.
    if (this.headersHaveLayer) this.configuration = this.headers.filter((header) => header[0] !== GROUP);
  }

  private addPlane(plane: Uint8Array, ticks: number, intact: boolean): void {
    const key = isIntra(plane) && this.layer !== undefined;
    const group = this.headers.filter((header) => header[0] === GROUP);
    const headers = key && !this.headersHaveLayer ? [...this.configuration, ...group] : this.headers;
    const afterLoss = this.lostSinceFrame;
    this.clearHeaders();
    this.lostSinceFrame = false;
    const data = joinWithStartCodes([...headers, plane]);
    this.onFrame({
      codec: 'mpeg4',
      data,
      ticks: this.timeOf(plane, ticks),
      key,
      intact,
      afterLoss,
      size: this.layer?.size,
    });
  }

  /**
   * Pictures that share a timestamp differ by their own clock. RFC 6416 section 5.1 has that for pictures in
   * one packet, and GStreamer 1.22 may give a whole stream one timestamp.
   */
  private timeOf(plane: Uint8Array, stamped: number): number {
    const fraction = this.layer ? fractionOfSecond(plane, this.layer) : 0;
    const from = this.previous?.stamped === stamped ? this.previous : { ticks: stamped, fraction };
    const seconds = fraction - from.fraction;
    const ticks = from.ticks + Math.round((seconds - Math.round(seconds)) * VIDEO_CLOCK_HZ);
    this.previous = { stamped, ticks, fraction };
    return ticks;
  }

  private clearHeaders(): void {
    this.headers = [];
    this.headersHaveLayer = false;
  }
}
