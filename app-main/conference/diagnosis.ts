/** Why there is no video, told from what does arrive. */

import { isMulticastAddress, isSourceSpecificGroup } from '../../rtp/ip-address.ts';
import type { Verdict } from '../../rtp/session.ts';
import type { Diagnosis } from '../api/state.ts';
import { isUnspecified } from '../net/ip.ts';
import type { Plan } from './plan.ts';

/** Longer than the longest RTCP interval of a small session. */
const RECENT_MS = 8000;

/** What has reached the sockets from others. */
export class Traffic {
  datagrams = 0;
  bytes = 0;
  strangers = 0;
  sendErrors = 0;
  lastValidMs: number | undefined;
  lastInvalid: { readonly atMs: number; readonly from: string; readonly version: number } | undefined;
  lastStranger: { readonly atMs: number; readonly from: string } | undefined;

  count(verdict: Verdict, datagram: Uint8Array, from: string, nowMs: number): void {
    this.datagrams++;
    this.bytes += datagram.length;
    if (verdict === 'invalid') this.lastInvalid = { atMs: nowMs, from, version: datagram[0] >> 6 };
    else this.lastValidMs = nowMs;
  }

  countStranger(from: string, nowMs: number): void {
    this.strangers++;
    this.lastStranger = { atMs: nowMs, from };
  }
}

export interface Symptoms {
  readonly plan: Pick<Plan, 'address' | 'host' | 'localPort' | 'sources' | 'key'>;
  readonly interfaceName: string;
  readonly networkProblem: string | undefined;
  readonly traffic: Traffic;
  /** What is wrong with someone's key, or with ours. */
  readonly keyProblem: Diagnosis | undefined;
  readonly otherMembers: number;
  /** What the streams that are not video carry. */
  readonly otherStreams: readonly string[];
  readonly nowMs: number;
}

export function diagnose(symptoms: Symptoms): Diagnosis {
  const { traffic, otherMembers, otherStreams, networkProblem, nowMs } = symptoms;
  if (networkProblem)
    return { cause: 'no-packets', summary: 'There is no network.', advice: [networkProblem] };
  if (symptoms.keyProblem) return symptoms.keyProblem;
  if (otherStreams.length > 0) {
    return {
      cause: 'no-video',
      summary: `RTP is arriving, but it is not video: ${[...new Set(otherStreams)].slice(0, 3).join(', ')}.`,
      advice: ['Video usually has a port of its own, often two above that of the sound.'],
    };
  }
  if (traffic.lastInvalid && nowMs - traffic.lastInvalid.atMs < RECENT_MS) {
    const { from, version } = traffic.lastInvalid;
    return {
      cause: 'not-rtp',
      summary: `Packets are arriving from ${from}, but they are not RTP.`,
      advice: [
        'Check the port: another program may be using this one.',
        'If the conference is encrypted, everyone needs the same key.',
        ...(version === 1 ? ['They may be RTP version 1 from nv, which -A nv receives.'] : []),
      ],
    };
  }
  if (otherMembers > 0) {
    const who = otherMembers === 1 ? 'One other member is' : `${otherMembers} other members are`;
    return {
      cause: 'no-senders',
      summary: `${who} here, but no video is arriving.`,
      advice: [
        'Ask them to press Transmit.',
        `If they have, a firewall may be dropping UDP port ${symptoms.plan.localPort}.`,
      ],
    };
  }
  return isMulticastAddress(symptoms.plan.address) ? silentGroup(symptoms) : silentCall(symptoms);
}

function silentGroup({ plan, interfaceName, traffic }: Symptoms): Diagnosis {
  const advice = [
    `Check that the sender uses ${plan.address}, port ${plan.localPort}, and a TTL that reaches you.`,
    `Check that ${interfaceName} is the interface that leads to it.`,
    'A firewall may drop UDP or IGMP, and reverse-path filtering drops senders on other subnets.',
  ];
  if (isSourceSpecificGroup(plan.address) && plan.sources.length === 0) {
    advice.unshift(`This group needs a source: join it as SOURCE@${plan.address}/${plan.localPort}.`);
  }
  if (traffic.lastValidMs === undefined) {
    return { cause: 'no-packets', summary: `No packets have arrived on ${interfaceName}.`, advice };
  }
  return {
    cause: 'no-packets',
    summary: 'Packets have stopped arriving.',
    advice: [
      'Everyone else may have left.',
      'If video stops after a few minutes, the network lacks an IGMP querier.',
    ],
  };
}

function silentCall({ plan, traffic, nowMs }: Symptoms): Diagnosis {
  const advice = [
    'The other side must run vic with your address and the same port, or send a stream to it.',
    `A firewall or NAT must let UDP ports ${plan.localPort} and ${plan.localPort + 1} through.`,
    ...(plan.key ? ['One who waits for a call does not answer a caller with another key.'] : []),
  ];
  if (traffic.lastStranger && nowMs - traffic.lastStranger.atMs < RECENT_MS) {
    const { from } = traffic.lastStranger;
    advice.unshift(
      `Packets are arriving from ${from}, but a call hears only its peer. Call ${from} to see them.`,
    );
  }
  const summary = isUnspecified(plan.address)
    ? `Waiting for a call or a stream on port ${plan.localPort}.`
    : `${plan.host} ${traffic.lastValidMs === undefined ? 'has not answered yet' : 'has left, or is out of reach'}.`;
  return { cause: 'no-packets', summary, advice };
}
