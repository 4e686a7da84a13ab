/** Why there is no video, told from what does arrive. */

import { isMulticastAddress, isSourceSpecificGroup } from '../../rtp/ip-address.ts';
import type { Member } from '../../rtp/member.ts';
import type { Verdict } from '../../rtp/session.ts';
import type { Diagnosis } from '../api/state.ts';
import { isUnspecified } from '../transport/ip.ts';
import { titleOf } from './member-title.ts';
import type { SessionPlan } from './plan.ts';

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

type Ports = Pick<SessionPlan, 'port' | 'controlPort' | 'localPort' | 'layers'>;

/** The ports on which these sessions receive, as in "ports 5002 to 5005". */
export function portsText(sessions: readonly Ports[]): string {
  const ofLayer = ({ port, controlPort, localPort }: Ports, layer: number): number[] =>
    [localPort, localPort + controlPort - port].map((base) => base + 2 * layer);
  const each = sessions.flatMap((session) =>
    Array.from({ length: session.layers }, (_, layer) => ofLayer(session, layer)),
  );
  const ports = [...new Set(each.flat())].sort((a, b) => a - b);
  const [first, last] = [ports[0], ports[ports.length - 1]];
  if (ports.length === 1) return `port ${first}`;
  const isRange = ports.length > 2 && last - first === ports.length - 1;
  return isRange ? `ports ${first} to ${last}` : `ports ${ports.slice(0, -1).join(', ')} and ${last}`;
}

export interface Symptoms {
  readonly plan: Ports & Pick<SessionPlan, 'address' | 'host' | 'sources' | 'key'>;
  /** Undefined while sound is off. */
  readonly soundPlan: Ports | undefined;
  readonly interfaceName: string;
  readonly networkProblem: string | undefined;
  readonly traffic: Traffic;
  /** What is wrong with someone's key, or with ours. */
  readonly keyProblem: Diagnosis | undefined;
  readonly otherMembers: readonly Member[];
  /** In a call: the other side, or the last that was there. */
  readonly peer: Member | undefined;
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
  if (otherMembers.length > 0) return noSenders(symptoms);
  return isMulticastAddress(symptoms.plan.address) ? silentGroup(symptoms) : silentCall(symptoms);
}

const firewallAdvice = ({ plan, soundPlan }: Symptoms): string =>
  `A firewall or NAT must let UDP ${portsText(soundPlan ? [plan, soundPlan] : [plan])} through.`;

function noSenders(symptoms: Symptoms): Diagnosis {
  const { otherMembers, peer, nowMs } = symptoms;
  const cause = 'no-senders';
  // Whoever sends says so in its reports.
  const sender = otherMembers.find(
    ({ lastSenderReport }) => nowMs - (lastSenderReport?.arrivalMs ?? -Infinity) < RECENT_MS,
  );
  if (sender)
    return {
      cause,
      summary: `${titleOf(sender)} is sending, but no video is arriving.`,
      advice: [firewallAdvice(symptoms)],
    };
  if (peer)
    return { cause, title: `In a call with ${titleOf(peer)}`, summary: 'Their camera is off.', advice: [] };
  const who = otherMembers.length === 1 ? 'One other member is' : `${otherMembers.length} other members are`;
  return { cause, title: 'No camera is on', summary: `${who} here, but no video is being sent.`, advice: [] };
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
    return {
      cause: 'no-packets',
      isFirst: true,
      summary: `No packets have arrived on ${interfaceName}.`,
      advice,
    };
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

function silentCall(symptoms: Symptoms): Diagnosis {
  const { plan, traffic, peer, nowMs } = symptoms;
  if (peer?.hasSaidBye)
    return {
      cause: 'no-packets',
      title: 'The call has ended',
      summary: `${titleOf(peer)} has left.`,
      advice: [],
    };
  const advice = [
    'The other side must run vic with your address and the same port, or send a stream to it.',
    firewallAdvice(symptoms),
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
