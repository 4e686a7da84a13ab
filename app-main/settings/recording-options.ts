import type { Arrangement } from '../api/recorded.ts';

/** What the flags of recordings and clips ask for. */
export interface RecordingOptions {
  dump?: string;
  record?: string;
  recordSelf?: boolean;
  rotateSeconds?: number;
  rotateMegabytes?: number;
  keepDays?: number;
  keepMegabytes?: number;
  noClobber?: boolean;
  compose?: Arrangement;
  /** The name of one to join; of a folder of recordings, a number. */
  meeting?: string;
  report?: string;
  sdp?: string;
  ssrc?: number;
  loop?: boolean;
  speed?: number;
  startSeconds?: number;
}
