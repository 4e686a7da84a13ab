/** What every transport promises, bare and under a key. */
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { buildRtp } from '../../rtp/packet.ts';
import { interleave } from '../../rtp/rtsp/messages.ts';
import { scriptedCamera } from '../../test/cameras/support/servers.ts';
import { MemoryGroup } from '../../test/support/memory.ts';
import { freePort } from '../../test/support/processes.ts';
import { SYSTEM_CLOCK } from '../base/clock.ts';
import { Notices } from '../base/notices.ts';
import { ClipTransport } from '../clips/clip-transport.ts';
import { givenPassphrase } from '../crypto/given-key.ts';
import { Privacy } from '../crypto/privacy.ts';
import { digestOf, IceAgent, newCredentials } from '../transport/ice/ice-agent.ts';
import { PipedTransport } from '../transport/piped-transport.ts';
import { UdpTransport } from '../transport/udp-transport.ts';
import { planCamera } from './camera-plan.ts';
import { encrypted } from './encrypted-transport.ts';
import { PeerTransport } from './peer-transport.ts';
import { planAddress } from './plan.ts';

const notices = () => new Notices(() => {});
const KEY = await givenPassphrase('correct horse battery').derive();

const FAR = { address: '10.0.0.2', port: 5004 };
const ROUTE = { interfaceIndex: 0, interfaceName: '', localAddress: '127.0.0.1', isLocal: false };
const poll = (read) => expect.poll(read, { interval: 5 });

/**
 * Each gives the transport under test, and one whose packets reach it. A third, if there is one, resolves when
 * what has been started is up, or what has been sent has arrived.
 */
const PAIRS = {
  async UDP() {
    const [near, far] = [freePort(), freePort()];
    const at = async (localPort, port) => {
      const context = { resources: { numLayers: 1 }, options: { localPort }, interface: '' };
      return new UdpTransport(await planAddress(`127.0.0.1/${port}`, context), notices());
    };
    return [await at(near, far), await at(far, near)];
  },
  memory() {
    const group = new MemoryGroup(SYSTEM_CLOCK);
    return ['10.0.0.1', '10.0.0.2'].map((address) => group.transportAt(address));
  },
  clip() {
    const near = new ClipTransport(undefined);
    const player = new MemoryGroup(SYSTEM_CLOCK).transportAt('10.0.0.2');
    return [near, { ...player, send: (layer, flow, datagram) => near.deliver(layer, flow, datagram, FAR) }];
  },
  piped() {
    const ends = [1, 0].map(
      (other) => new PipedTransport(ROUTE, (flow, plain) => ends[other].deliver(flow, plain, FAR)),
    );
    return ends;
  },
  /** Two streams of one vic-ice, which find each other and agree on keys. */
  async ICE() {
    const agent = new IceAgent([], SYSTEM_CLOCK, () => {});
    onTestFinished(async () => void (await agent.close()));
    const fingerprint = { hash: 'sha-256', digest: digestOf(await agent.ready) };
    const ends = ['near', 'far'].map((name) => new PeerTransport(agent.stream(name), ROUTE, SYSTEM_CLOCK));
    const wish = { ...newCredentials(), components: 1, addresses: [ROUTE.localAddress] };
    const candidates = await Promise.all(
      ends.map(({ stream }, index) => stream.gather({ ...wish, isControlling: index === 0 })),
    );
    for (const [index, end] of ends.entries()) {
      end.sendsData = true;
      end.stream.check(wish, candidates[1 - index]);
      end.stream.secure(1, index === 0, fingerprint);
    }
    await Promise.all(ends.map((end) => once(end, 'open')));
    const [heard, send] = [vi.fn(), vi.spyOn(ends[1], 'send')];
    ends[0].on('heard', heard);
    return [...ends, () => poll(() => heard.mock.calls.length).toBe(send.mock.calls.length)];
  },
  /** The far end is a camera's connection, on which packets are interleaved. */
  async RTSP() {
    let socket: Socket;
    const far = new PipedTransport(ROUTE, (flow, plain) =>
      socket.write(interleave(Number(flow === 'control'), plain)),
    );
    const { place } = await scriptedCamera((asked) => {
      if (asked.method !== 'PLAY') return undefined;
      socket = asked.socket.on(
        'data',
        (chunk) => chunk[0] === 0x24 && far.deliver('data', chunk.subarray(4), FAR),
      );
      return {};
    });
    const context = { resources: {}, options: { rtspTransport: 'tcp' }, interface: '' };
    const { transport: near } = await planCamera(`rtsp://${place}/`, context);
    let played: Socket;
    const settle = async () => {
      if (near.listener) await poll(() => socket !== played).toBe(true);
      played = socket;
    };
    return [near, far, settle];
  },
};

const packet = (ssrc, sequence) =>
  buildRtp({
    payloadType: 96,
    marker: false,
    sequence,
    timestamp: 0,
    ssrc,
    payload: Buffer.from('plain words'),
  });
const report = (ssrc) => Uint8Array.of(0x80, 200, 0, 6, 0, 0, 0, ssrc, ...new Array(20).fill(0));
const hex = (bytes) => Buffer.from(bytes).toString('hex');

function endOf(inner, key) {
  const [heard, wire, refused] = [[], [], []];
  const privacy = new Privacy(key, notices());
  const transport = key
    ? encrypted(
        inner,
        { privacy, channelOf: (layer) => layer, clock: SYSTEM_CLOCK },
        {
          onTraffic: (...traffic) => wire.push(traffic),
          onRefused: (datagram) => refused.push(hex(datagram)),
        },
      )
    : inner;
  const end = { transport, inner, heard, wire, refused, openings: 0, start };
  function start() {
    transport.start({
      members: new Map(),
      onOpened: () => end.openings++,
      onDatagram(layer, flow, datagram) {
        heard.push([layer, flow, hex(datagram)]);
        return flow === 'data' ? 'rtp' : 'rtcp';
      },
    });
  }
  start();
  onTestFinished(() => transport.close());
  return end;
}

describe.each(
  // A camera's packets are renumbered, which no key would survive. It takes none.
  Object.keys(PAIRS).flatMap((kind) => [
    [kind, 'no key'],
    ...(kind === 'RTSP' ? [] : [[kind, 'a key', KEY]]),
  ]),
)('the %s transport, with %s', (kind, _, key?) => {
  const layers = ['piped', 'ICE', 'RTSP'].includes(kind) ? [0] : [0, 1];
  async function open() {
    const [near, far, settle = async () => {}] = await PAIRS[kind]();
    const ends = [near, far].map((inner) => endOf(inner, key));
    await settle();
    return [...ends, settle];
  }

  test('says that it is up, with no problem and no drops', async () => {
    const [near, far] = await open();
    const { transport } = near;
    // A camera may answer every request and send nothing, so only a packet shows that it is up.
    if (kind === 'RTSP') {
      expect(near.openings).toBe(0);
      far.transport.send(0, 'data', packet(2, 1));
      await poll(() => near.heard.length).toBe(1);
    }
    expect([near.openings, transport.problem, transport.kernelDrops]).toEqual([1, undefined, 0]);
    expect(transport.route !== undefined).toBe(kind !== 'clip');
  });

  test('gives each packet once, whole, with its layer and flow', async () => {
    const [near, far] = await open();
    const sent = layers.flatMap((layer) => [
      [layer, 'data', packet(2, 1)],
      [layer, 'data', packet(2, 2)],
      [layer, 'control', report(2)],
    ]);
    for (const each of sent) far.transport.send(...each);
    await poll(() => near.heard.length).toBe(sent.length);
    expect(near.heard.sort()).toEqual(sent.map(([layer, flow, data]) => [layer, flow, hex(data)]).sort());
  });

  test('sends, or if it is one-way, discards the packet without complaint', async () => {
    const [near, far] = await open();
    expect(near.transport.send(0, 'data', packet(1, 1))).toBeUndefined();
    await poll(() => far.heard).toEqual(near.transport.whyOneWay ? [] : [[0, 'data', hex(packet(1, 1))]]);
  });

  test('gives nothing while it is closed, and can be started again', async () => {
    const [near, far, settle] = await open();
    near.transport.close();
    far.transport.send(0, 'data', packet(2, 1));
    await settle();
    near.start();
    await settle();
    far.transport.send(0, 'data', packet(2, 2));
    await poll(() => near.heard).toEqual([[0, 'data', hex(packet(2, 2))]]);
  });

  test.runIf(key)(
    'has nothing plain on the wire, refuses what is, and keeps repair out of dumps',
    async () => {
      const [near, far] = await open();
      far.inner.send(0, 'data', packet(2, 1));
      far.transport.send(0, 'data', packet(2, 2), true);
      far.transport.send(0, 'data', packet(2, 3));
      await poll(() => near.heard.length).toBe(2);
      expect(near.refused).toEqual([hex(packet(2, 1))]);
      expect(
        far.wire.map(([direction, , , data]) => [direction, Buffer.from(data).includes('plain')]),
      ).toEqual([['out', false]]);
    },
  );
});
