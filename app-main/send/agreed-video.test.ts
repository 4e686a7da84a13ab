import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatNamed } from '../../codecs/registry.ts';
import type { Format } from '../../codecs/types.ts';
import { agreeVideo } from '../../rtp/sdp/agreement.ts';
import { readOffer } from '../../rtp/sdp/offer.ts';
import { sdpOf } from '../../test/calls/support/fake-ice.ts';
import type { SendSettings } from '../workers/media-protocol.ts';
import { asAgreed, withinAgreement } from './agreed-video.ts';

const WANTED = { format: 'av1', size: undefined, fps: 30, kbps: 1000 } as SendSettings;
const agreementOf = (parameters: string) => ({
  video: agreeVideo(
    readOffer(sdpOf('m=video 6000 RTP/AVP 120', 'a=rtpmap:120 H264/90000', `a=fmtp:120 ${parameters}`))[0],
  ),
  sound: undefined,
});

test('any size and rate are kept within any level', () => {
  const side = fc.integer({ min: 16, max: 4096 });
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 255 }),
      fc.option(fc.record({ width: side, height: side }), { nil: undefined }),
      (level, wanted) => {
        const agreement = agreementOf(`profile-level-id=42e0${level.toString(16).padStart(2, '0')}`);
        const [{ maxMacroblocks, maxMacroblocksEachSecond, maxKbps }] = agreement.video;
        const {
          format,
          size = { width: 1920, height: 1080 },
          fps,
          kbps,
        } = withinAgreement({ ...WANTED, size: wanted }, agreement, false);
        const macroblocks = Math.ceil(size.width / 16) * Math.ceil(size.height / 16);
        expect(formatNamed(format)?.encoding).toBeDefined();
        expect([
          format,
          macroblocks <= maxMacroblocks,
          macroblocks * fps <= maxMacroblocksEachSecond,
          kbps <= maxKbps,
          fps >= 1,
        ]).toEqual(['h264/baseline', true, true, true, true]);
      },
    ),
  );
});

test("under packetization mode 0, each unit is a packet of the other side's type", () => {
  const agreement = agreementOf('packetization-mode=0');
  const format = asAgreed(formatNamed('h264/baseline') as Format, agreement);
  const frame = {
    data: Buffer.from('000000016742000000016843000000016588', 'hex'),
    key: true,
    size: { width: 16, height: 16 },
  };
  const packets = format?.encoding?.createPacketizer().packetize(frame, 1200);
  expect([format?.payloadType, packets?.map(({ data }) => Buffer.from(data).toString('hex'))]).toEqual([
    120,
    ['6742', '6843', '6588'],
  ]);
  expect(asAgreed(formatNamed('vp8') as Format, agreement)).toBeUndefined();
});
