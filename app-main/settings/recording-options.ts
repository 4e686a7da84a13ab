/** What the flags of recordings and clips ask for. */
export interface RecordingOptions {
  dump?: string;
  record?: string;
  recordSelf?: boolean;
  rotateSeconds?: number;
  rotateMegabytes?: number;
  report?: string;
  sdp?: string;
  ssrc?: number;
  loop?: boolean;
  speed?: number;
  startSeconds?: number;
}
