import { expect, test } from 'vitest';
import { fakeProgram } from '../../test/support/fake-program.ts';
import { runVic } from '../../test/support/vic.ts';
import { parseCommandLine } from './command-line.ts';
import { holdsSecret } from './secrets.ts';

test.each([
  ['rtsp://admin:word@10.0.0.7/live', true],
  ['rtsp://10.0.0.7/live?password=word', true],
  ['-Drtsps://admin:word@10.0.0.7/live 239.255.0.1/5004', true],
  ['--whip=https://me:word@example.org/whip 239.255.0.1/5004', true],
  ['https://example.org/whep?jwt=word', true],
  ['--turn me:word@example.org', true],
  ['-Kword 239.255.0.1/5004', true],
  ['rtsp://10.0.0.7/live', false],
  ['-N me@example.org rtp://@239.255.0.1:5004?ttl=1', false],
])('%s holds a secret: %s', (line, expected) => {
  const args = line.split(' ');
  expect(holdsSecret(args, parseCommandLine(args))).toBe(expected);
});

test("a camera's password reaches Electron, and is in neither's command line", async () => {
  const camera = 'rtsp://admin:hush@127.0.0.1:9/live';
  const electron = fakeProgram('electron', 'echo "$VIC_ARGUMENTS"; cat /proc/$$/cmdline /proc/$PPID/cmdline');
  const env = { DISPLAY: ':1999', ELECTRON_OVERRIDE_DIST_PATH: electron.folder };
  const [given, listed] = (await runVic([camera], { env })).stdout.split('\n');
  expect(JSON.parse(given)).toEqual([camera]);
  expect(listed).toContain('--ozone-platform');
  expect(listed).not.toContain('hush');
});
