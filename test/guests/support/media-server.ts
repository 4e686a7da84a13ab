import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { scratchFolder } from '../../support/paths.ts';
import { start } from '../../support/processes.ts';

export const hasMediaMtx = spawnSync('sh', ['-c', 'command -v mediamtx']).status === 0;
export const MEDIA_SERVER = 'http://10.77.0.3:8889';

/** On host 3, with WebRTC and RTSP only. */
export async function startMediaMtx(...more: string[]) {
  const cwd = scratchFolder();
  const settings = ['rtmp: no', 'hls: no', 'srt: no', ...more, 'paths: { all_others: }'];
  writeFileSync(join(cwd, 'mediamtx.yml'), settings.join('\n'));
  const server = start(['mediamtx'], { cwd, host: 3 });
  await expect.poll(() => String(server.stdout())).toMatch(/\[WebRTC\].*:8889/);
  return server;
}
