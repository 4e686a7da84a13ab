import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatNamed } from '../../codecs/registry.ts';
import { WEBRTC_VIDEO } from '../../rtp/sdp/webrtc.ts';

test.each(Object.keys(WEBRTC_VIDEO))(
  "a stranger's %s frame, whatever it holds, is cut into packets that fit",
  (name) => {
    const packetizer = formatNamed(name).encoding.createPacketizer();
    const piece = fc.oneof(
      fc.uint8Array({ maxLength: 300, size: 'max' }),
      fc.constant([0, 0, 1]),
      fc.uint8Array({ maxLength: 3 }),
    );
    fc.assert(
      fc.property(fc.array(piece), fc.boolean(), (pieces, key) => {
        const data = Uint8Array.from(pieces.flatMap((each) => [...each]));
        for (const payload of packetizer.packetize({ data, key, size: { width: 64, height: 64 } }, 100))
          expect(payload.data.length).toBeLessThanOrEqual(100);
      }),
      { numRuns: 500 },
    );
  },
);
