import type { Member } from '../../rtp/member.ts';

/** From a frame's last packet to its picture on the screen: decoding, scaling and painting. */
const SHOWING_MS = 30;
const VIDEO_LAG_GAIN = 0.05;
/** In a conversation, delay does more harm than this much lack of sync. */
const MAX_CORRECTION_MS = 500;
/** Lags that differ by more show two clocks that have nothing to do with each other. */
const MAX_BELIEVED_MS = 2000;
/** Each change is a hitch in the picture or a splice in the sound. */
const LEAST_CHANGE_MS = 12;

/** When the sender's wall clock says that a timestamp was captured; undefined before its first report. */
export function capturedAtMs(
  { lastSenderReport: report }: Pick<Member, 'lastSenderReport'>,
  timestamp: number,
  clockRateHz: number,
): number | undefined {
  return report && report.ntpMs + (1000 * ((timestamp - report.timestamp) | 0)) / clockRateHz;
}

/**
 * Has the earlier of one sender's sound and video wait for the other. A lag is our clock less the
 * sender's, so only the difference of two means anything.
 */
export class LipSync {
  /** How long the video waits; below 0, how long the sound does. */
  videoWaitMs = 0;
  private videoLagMs: number | undefined;

  constructor(private readonly maxCorrectionMs = MAX_CORRECTION_MS) {}

  noteFrame(arrivalLagMs: number): void {
    const lagMs = arrivalLagMs + SHOWING_MS;
    if (this.videoLagMs === undefined || Math.abs(lagMs - this.videoLagMs) > MAX_BELIEVED_MS)
      this.videoLagMs = lagMs;
    this.videoLagMs += VIDEO_LAG_GAIN * (lagMs - this.videoLagMs);
  }

  /** Takes the sound's lag without any wait; undefined if it is not heard. */
  update(soundLagMs: number | undefined): void {
    const differenceMs = (soundLagMs ?? Infinity) - (this.videoLagMs ?? -Infinity);
    const wantedMs = Math.min(Math.max(differenceMs, -this.maxCorrectionMs), this.maxCorrectionMs);
    if (Math.abs(differenceMs) > MAX_BELIEVED_MS) this.videoWaitMs = 0;
    else if (Math.abs(wantedMs - this.videoWaitMs) >= LEAST_CHANGE_MS)
      this.videoWaitMs = Math.round(wantedMs);
  }
}
