import { expect, test } from 'vitest';
import { Participant, range, rtp } from '../../test/support/rtp.ts';
import { RtpSender } from './sender.ts';

test('requests that come while a slow key frame is leaving bring no other, and a later one does', () => {
  const room = new Participant().hear([rtp(1), rtp(2)]);
  const grantedMs = [];
  const sender = new RtpSender(
    [room.session],
    { stream: 0, isUnicast: false },
    { sendMedia() {}, sendRepair() {}, onRateChanged() {}, onKeyFrameWanted: () => grantedMs.push(nowMs) },
  );
  let nowMs = 0;
  sender.setLimit({ kbps: 300, steps: 'fine', isLayered: false }, nowMs);
  const packet = { layer: 0, payloadType: 96, timestamp: 0, marker: false, payload: new Uint8Array(1000) };
  sender.sendFrame(
    range(0, 30).map(() => packet),
    { key: true, isUnhurried: true },
    nowMs,
  );
  for (nowMs = 0; nowMs <= 1000; nowMs += 10) {
    if (nowMs % 300 === 0) sender.noteRequest(0, room.member(), { type: 'pli' }, nowMs);
    sender.advance(nowMs);
  }
  expect(grantedMs).toEqual([900]);
});
