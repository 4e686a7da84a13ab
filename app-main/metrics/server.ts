import { listenOnLoopback, namesLoopback } from '../base/http.ts';
import { say } from '../base/text.ts';
import { CONTENT_TYPE, exposition } from './exposition.ts';
import { familiesOf, type MeasuredParts } from './families.ts';

const MAX_CONNECTIONS = 32;

export async function serveMetrics(app: MeasuredParts, port: number): Promise<void> {
  const { createServer } = await import('node:http');
  const server = createServer(({ method, url = '', headers }, response) => {
    const reply = (status: number, text: string): void =>
      void response.writeHead(status, { 'Content-Type': CONTENT_TYPE }).end(text);
    if (!namesLoopback(headers.host ?? '')) reply(403, 'Ask for 127.0.0.1 or localhost.\n');
    else if (url.split('?')[0] !== '/metrics') reply(404, 'The metrics are at /metrics.\n');
    else if (method !== 'GET' && method !== 'HEAD') reply(405, 'Use GET.\n');
    else reply(200, exposition(familiesOf(app)));
  });
  server.maxConnections = MAX_CONNECTIONS;
  const origin = await listenOnLoopback(server, port, '--metrics 0 takes a free one');
  // Whoever named the port knows it, and scripts look for the one address that --web prints.
  if (port === 0) say(`The metrics are at ${origin}/metrics`);
}
