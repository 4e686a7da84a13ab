import { formatNamed } from '../../codecs/registry.ts';
import { WEBRTC_VIDEO } from '../../rtp/sdp/webrtc.ts';
import type { Transport } from '../transport/transport.ts';
import type { SessionPlan } from './plan.ts';

const MAX_PLAYOUT_DELAY_MS = 500;
const OFFERED = Object.entries(WEBRTC_VIDEO);

/** What a plan needs to take the video of a `WebRtcPeer`, and to ask it for repairs. */
export const fromWebRtc = (transport: Transport) =>
  ({
    transport,
    address: '0.0.0.0',
    layers: 1,
    key: undefined,
    media: undefined,
    hints: new Map(
      OFFERED.map(([name, { payloadType, codec }]) => [
        payloadType,
        { format: formatNamed(name), encodingName: codec, parameters: {} },
      ]),
    ),
    sessionOptions: {
      feedback: {
        maxPlayoutDelayMs: MAX_PLAYOUT_DELAY_MS,
        promised: ['nack', 'pli'],
        rtxTypes: new Map(OFFERED.map(([, { payloadType }]) => [payloadType, payloadType + 1])),
      },
    },
  }) satisfies Partial<SessionPlan>;
