import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { passphraseFlag } from '../privacy/support.ts';
import { freeCall, SMALL_VIDEO, SPOKEN, wavOf } from '../sound/support/calls.ts';
import { startSoundServer } from '../sound/support/sound-server.ts';
import { start } from '../support/processes.ts';
import { privateEnv, startSender, startVic, VIC } from '../support/vic.ts';

test("a dump's sound is heard after a pause and a seek, and is sent on, encrypted, with its video", async () => {
  const speaking = [`--microphone=file:${wavOf(SPOKEN[0])}`, '--audio-out=none'];
  const sender = startSender('Studio', [...SMALL_VIDEO, ...speaking, '-o', 'own.rtp', freeCall().address]);
  const dump = join(sender.home, 'own.rtp');
  const spokenBytes = (SPOKEN[0].length / 48_000) * 4000;
  await expect
    .poll(() => statSync(join(sender.home, 'own.sound.rtp')).size)
    .toBeGreaterThan(2.5 * spokenBytes);
  await sender.stop();

  const server = await startSoundServer();
  const watcher = startVic(['play', '--headless', '--audio', '--loop', dump], { env: server.env });
  await watcher.until(({ sound }) => Object.keys(sound?.members ?? {}).length > 0);
  await watcher.ctl('playback', 'paused=true');
  await watcher.ctl('playback', 'paused=false', 'positionMs=0');
  await server.listen().hears(SPOKEN[0]);
  await watcher.stop();

  const { address } = freeCall();
  const receiver = startVic(['--headless', '--audio-out=none', ...passphraseFlag(), address], { host: 2 });
  start([VIC, 'play', '--audio', '--loop', ...passphraseFlag(), dump, address], { env: privateEnv() });
  await expect.poll(() => receiver.stats()?.sound.sources[0]?.packets).toBeGreaterThan(50);
  await expect.poll(() => receiver.statsOf('Studio')?.frames).toBeGreaterThan(0);
  await expect.poll(() => receiver.stats().sound.sources[0].video).toBe(receiver.statsOf().ssrc);
});
