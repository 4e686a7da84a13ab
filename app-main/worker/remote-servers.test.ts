import { expect, test } from 'vitest';
import { isRemoteDisplay, isRemoteSoundServer } from './remote-servers.ts';

test('a display is remote only if it names a host', () => {
  const remote = ['localhost:10.0', '10.77.0.2:0', 'tcp/studio:1', '[fd77::2]:0', 'unixbox:0'];
  const local = [undefined, '', ':0', ':1.0', 'unix:0', 'unix/:0', '/tmp/launch/x:0', 'nonsense'];
  expect([...remote, ...local].filter((display) => isRemoteDisplay(display))).toEqual(remote);
});

test('a sound server is remote unless every entry is a socket file', () => {
  const remote = ['studio', 'tcp:10.77.0.2:4713', 'unix:/run/pulse tcp6:studio', '{abc}tcp:studio'];
  const local = [undefined, '', ' ', 'unix:/run/pulse/native', '/run/pulse/native', '{abc}unix:/run/pulse'];
  expect([...remote, ...local].filter((servers) => isRemoteSoundServer(servers))).toEqual(remote);
});
