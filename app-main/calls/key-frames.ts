/** Key frames in a call: one when there is a way for it, and requests by SIP INFO where RTCP has none. */
import { parseCompound } from '../../rtp/rtcp/compound.ts';
import { asksForKeyFrame, KEY_FRAME_REQUEST, KEY_FRAME_TYPE } from '../../rtp/sip/keypad.ts';
import type { Clock } from '../base/clock.ts';
import type { Call } from './call.ts';
import type { CallMedia } from './call-media.ts';

/** Between key frames that INFO asks for, either way. */
const INFO_GAP_MS = 1000;

export function passKeyFrameRequests(
  call: Call,
  media: CallMedia,
  clock: Clock,
  sendKeyFrame: () => void,
): void {
  const { video } = media.legs;
  const lastMs = { sent: -Infinity, obeyed: -Infinity };
  const isDue = (way: keyof typeof lastMs): boolean => {
    if (clock.nowMs() - lastMs[way] < INFO_GAP_MS) return false;
    lastMs[way] = clock.nowMs();
    return true;
  };
  // What was encoded before there was a way is lost.
  video.transport.on('open', sendKeyFrame);
  let wasSending = false;
  media.on('changed', () => {
    if (video.transport.sendsData && !wasSending) sendKeyFrame();
    wasSending = video.transport.sendsData;
  });
  call.on('info', (type, body) => asksForKeyFrame(type, body) && isDue('obeyed') && sendKeyFrame());
  video.transport.on('sentControl', (plain) => {
    const feedback = [...(video.agreed?.theirs.payloads.values() ?? [])].flatMap(
      (payload) => payload.feedback,
    );
    if (feedback.includes('nack pli') || feedback.includes('ccm fir')) return;
    const asks = parseCompound(plain).packets.some(
      (packet) => packet.kind === 'feedback' && packet.requests.some(({ type }) => type !== 'nack'),
    );
    if (asks && isDue('sent')) call.sendInfo(KEY_FRAME_TYPE, KEY_FRAME_REQUEST);
  });
}
