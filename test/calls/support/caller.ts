/** SIP by hand, from host 1, for what no phone would send. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

export async function openSocket() {
  const socket = createSocket('udp4');
  const received: Buffer[] = [];
  socket.on('message', (datagram) => received.push(datagram)).on('error', () => {});
  await once(socket.bind(0), 'listening');
  onTestFinished(() => void socket.close());
  return { socket, received, port: socket.address().port };
}

export const offerAt = (port: number, ...more: string[]) =>
  [
    'v=0',
    'o=- 1 1 IN IP4 10.77.0.1',
    's=-',
    'c=IN IP4 10.77.0.1',
    't=0 0',
    `m=audio ${port} RTP/AVP 0`,
    ...more,
    '',
  ].join('\r\n');

/** Of the vic on host 2. Each request is known by its Call-ID. */
export async function openCaller(vicPort: number) {
  const { socket, received, port } = await openSocket();
  const send = (text: string) => new Promise((resolve) => socket.send(text, vicPort, '10.77.0.2', resolve));
  const messages = (id: string) => received.map(String).filter((text) => text.includes(`Call-ID: ${id}\r`));
  const request = (
    method: string,
    id: string,
    { body = '', name = 'Door', sequence = 1, type = 'application/sdp' } = {},
  ) => {
    const to = messages(id).flatMap((text) => /^SIP.*?\n(To: [^\r]*;tag=[^\r]*)/s.exec(text)?.[1] ?? [])[0];
    const lines = [
      `${method} sip:vic@10.77.0.2 SIP/2.0`,
      `Via: SIP/2.0/UDP 10.77.0.1:${port};branch=z9hG4bK${id}${method}${sequence}`,
      `From: "${name}" <sip:door@example.org>;tag=1`,
      to ?? 'To: <sip:vic@10.77.0.2>',
      `Call-ID: ${id}`,
      `CSeq: ${sequence} ${method}`,
      `Contact: <sip:door@10.77.0.1:${port}>`,
      `Content-Type: ${type}`,
      `Content-Length: ${Buffer.byteLength(body)}`,
    ];
    return `${lines.join('\r\n')}\r\n\r\n${body}`;
  };
  return {
    send,
    request,
    messages,
    statuses: (id: string) => [
      ...new Set(messages(id).flatMap((text) => /^SIP\/2.0 (?!100)(\d+)/.exec(text)?.[1] ?? [])),
    ],
  };
}
