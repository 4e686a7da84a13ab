import { expect, test } from 'vitest';
import { sdpOf } from '../../test/calls/support/fake-ice.ts';
import { TestClock } from '../../test/support/memory.ts';
import { IceAgent } from '../transport/ice/ice-agent.ts';
import { WebRtcPeer } from './webrtc-peer.ts';

const ANSWER = sdpOf(
  'm=audio 9 UDP/TLS/RTP/SAVPF 111',
  'a=ice-ufrag:user',
  'a=ice-pwd:word',
  `a=fingerprint:sha-256 ${new Array(32).fill('AB').join(':')}`,
  'a=candidate:1 1 udp 9 10.0.0.2 6000 typ host',
  'a=candidate:2 1 udp 9 127.0.0.1 6000 typ host',
);

test.each([
  ['10.0.0.2', ['10.0.0.2']],
  ['127.0.0.1', ['10.0.0.2', '127.0.0.1']],
])('an answer from %s has us try %o', (from, tried) => {
  const [clock, orders] = [new TestClock(), []];
  const program = { backlogBytes: 0, order: (...fields) => orders.push(fields) };
  const agent = new IceAgent([], clock, expect.unreachable, () => program);
  new WebRtcPeer(agent, [{ kind: 'audio' }], clock).accept(ANSWER, from);
  const checked = orders.find(([verb]) => verb === 'check').join(' ');
  expect(checked.match(/(\d+\.){3}\d+/g)).toEqual(tried);
});
