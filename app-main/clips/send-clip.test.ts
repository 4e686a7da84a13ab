import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { rtpdumpHeader, rtpdumpRecord } from '../../rtp/clip/rtpdump-writer.ts';
import { buildRtp } from '../../rtp/packet.ts';
import { packetOf, VP8_KEY } from '../../test/support/formats.ts';
import { scratchFolder } from '../../test/support/paths.ts';
import { freePort } from '../../test/support/processes.ts';
import { planAddress } from '../conference/plan.ts';
import { clipPaths, openClip } from './open-clip.ts';
import { sendClip } from './send-clip.ts';

test('a clip is not played if the user has stopped us already, as while its address was looked up', async () => {
  const context = { resources: {}, options: {}, interface: 'lo' };
  const plan = await planAddress(`127.0.0.1/${freePort()}`, context);
  const path = join(scratchFolder(), 'clip.rtpdump');
  const records = Array.from({ length: 10 }, (_, sequence) => {
    const packet = packetOf(VP8_KEY, { sequence, ticks: 900 * sequence, marker: true });
    return rtpdumpRecord('rtp', buildRtp(packet), 10 * sequence);
  });
  writeFileSync(path, Buffer.concat([rtpdumpHeader(plan, 0), ...records]));
  const clip = await openClip(clipPaths([path]), context);
  onTestFinished(() => clip.close());
  expect(clip.videoTracks).toHaveLength(1);

  const reading = vi.spyOn(clip, 'next');
  await sendClip(clip, plan, {}, [AbortSignal.abort()]);
  expect(reading).not.toHaveBeenCalled();
});
