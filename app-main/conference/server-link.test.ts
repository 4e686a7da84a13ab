import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { readServerUrl, ServerLink } from './server-link.ts';

test('a session that the server makes after we have left is deleted', async () => {
  const server = createServer();
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = readServerUrl(`http://127.0.0.1:${server.address().port}/room/whep`);
  const link = new ServerLink(address, [{ kind: 'audio' }], { iceServers: [], chosenInterface: 'lo' });
  link.start();
  const [, offered] = await once(server, 'request');
  await link.close();

  const later = [];
  server.on('request', ({ method, url }, response) => later.push(`${method} ${url}`) && response.end());
  offered.writeHead(201, { Location: 'whep/7' }).end();
  await expect.poll(() => later, { interval: 5 }).toEqual(['DELETE /room/whep/7']);
});
