import type { EncodedFrame } from '../../codecs/types.ts';
import { SLIDES_STREAM } from '../../rtp/local-source.ts';
import type { WebRtcFormat } from '../../rtp/sdp/webrtc.ts';
import { MAX_SCREEN_FPS } from '../api/meeting.ts';
import type { Source } from '../receive/source.ts';
import { SOURCE_DEVICE_PREFIX } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';

export const MAX_TRANSCODERS = 6;
/** With SRTP and a relay's header it still fits IPv6's least MTU. */
export const WEBRTC_PAYLOAD_BYTES = 1150;
const KBPS = 800;
/** Peers ask for the key frames that they need. */
const KEY_FRAME_PERIOD_MS = 10_000;

interface Job {
  readonly source: Source;
  readonly format: WebRtcFormat;
  onFrame(frame: EncodedFrame, capturedMs: number): void;
}

/** One of the worker's encoders, which takes a source's pictures as though they were a camera's. */
export class Transcoder {
  job: Job | undefined;
  private readonly stream: number;

  constructor(
    private readonly worker: MediaWorker,
    index: number,
  ) {
    const stream = SLIDES_STREAM + 1 + index;
    this.stream = stream;
    worker.onStream(stream, 'encoded', ({ format, frame, capturedMs }) => {
      worker.send({ type: 'frame-taken', stream });
      if (format === this.job?.format) this.job.onFrame(frame, capturedMs);
    });
    worker.onRestart(() => this.use(this.job));
  }

  use(job: Job | undefined): void {
    const { worker, stream } = this;
    const isSlides = job?.source.stream.content === 'slides';
    this.job = job;
    const send = job && {
      format: job.format,
      size: undefined,
      fps: isSlides ? MAX_SCREEN_FPS : 30,
      kbps: KBPS,
      quality: 0,
      keyFramePeriodMs: KEY_FRAME_PERIOD_MS,
      maxPayloadBytes: WEBRTC_PAYLOAD_BYTES,
      layers: 1,
      deinterlace: true,
      isSlides,
    };
    const capture = job && {
      device: `${SOURCE_DEVICE_PREFIX}${job.source.id}`,
      input: undefined,
      signal: 'auto' as const,
      controls: {},
      antiFlicker: undefined,
      label: '',
    };
    worker.send({ type: 'send', stream, settings: send });
    worker.send({ type: 'capture', stream, settings: capture });
  }

  askForKeyFrame(): void {
    this.worker.send({ type: 'key-frame', stream: this.stream });
  }
}
