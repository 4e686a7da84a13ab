/** Builds the parts of the state that a running vic shows of itself. */

import { FORMATS } from '../../codecs/registry.ts';
import type { Size } from '../../codecs/types.ts';
import { contentOf, MARK_FLAGS, peopleAmong } from '../../rtp/feedback/options.ts';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import type { Member } from '../../rtp/member.ts';
import type { CallState } from '../api/call.ts';
import type { ConferenceState, FormatInfo, MemberState, SenderState } from '../api/state.ts';
import type { Connection } from '../conference/connection.ts';
import { diagnose } from '../conference/diagnosis.ts';
import { invitation } from '../conference/invitation.ts';
import { linkOf } from '../conference/meeting-link.ts';
import { titleOf } from '../conference/member-title.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { rounded } from '../receive/source-state.ts';
import type { Sources } from '../receive/sources.ts';
import { isRecording } from './company-notices.ts';

export function keyedBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Record<string, Item> {
  return Object.fromEntries(items.map((item) => [keyOf(item), item]));
}

export function conferenceState(
  connection: Connection,
  sources: Sources,
  soundPlan: SessionPlan | undefined,
  title: string | undefined,
  call: CallState,
): ConferenceState {
  const { plan, conference, transport, traffic } = connection;
  const interfaceName = transport.route?.interfaceName ?? plan.interface;
  const key = plan.agreement ? call.encryption : plan.key;
  const hasVideo = sources.listed.some(({ stream }) => !stream.self);
  const otherStreams = (): string[] =>
    [...conference.streams.values()]
      .filter(({ reader }) => reader.kind === 'audio' || reader.kind === 'repair')
      .map(({ reader }) => reader.description);
  return {
    title: plan.title,
    address: plan.address,
    port: plan.port,
    ttl: plan.ttl,
    multicast: isMulticastAddress(plan.address),
    demo: plan.demo,
    encryption: key ? { name: key.name, weak: key.weak } : null,
    layers: { total: plan.layers, ...connection.receivedLayers },
    interface: interfaceName,
    ssrc: conference.ssrc,
    cname: connection.sdes.cname,
    invitation: invitation({ ...plan, sound: soundPlan }, connection.reachableAddress, title),
    link: linkOf({ ...plan, sound: soundPlan }, title),
    isOneWay: connection.whyOneWay !== undefined,
    takesSlides: connection.takesSlides,
    isMeeting: plan.meeting !== undefined,
    camera: plan.camera?.state,
    callers: connection.line?.callers ?? [],
    // Its causes and cures are those of UDP.
    diagnosis:
      hasVideo || plan.transport
        ? null
        : diagnose({
            plan,
            soundPlan,
            interfaceName,
            networkProblem: transport.problem,
            traffic,
            keyProblem: connection.privacy.watch.diagnosis,
            otherMembers: peopleAmong(conference.members.values()),
            peer: connection.line?.peer,
            otherStreams: otherStreams(),
            nowMs: connection.clock.nowMs(),
          }),
  };
}

export function memberStates(connection: Connection, isSender: boolean, markFlags: number): MemberState[] {
  const { conference, sdes } = connection;
  const us = { ssrc: conference.ssrc, sdes, address: conference.localAddress, isSender, markFlags };
  return [
    memberState(us, true),
    ...[...conference.members.values()].map((member) => memberState(member, false)),
  ];
}

function memberState(
  member: Pick<Member, 'ssrc' | 'sdes' | 'address' | 'isSender' | 'markFlags'> &
    Partial<Pick<Member, 'reportOnUs' | 'roundTripMs'>>,
  self: boolean,
): MemberState {
  const { ssrc, sdes, address, isSender, reportOnUs, roundTripMs } = member;
  return {
    ssrc,
    self,
    title: titleOf(member),
    cname: sdes.cname ?? '',
    address: address.address,
    tool: sdes.tool ?? '',
    note: sdes.note ?? '',
    sending: isSender,
    content: contentOf(member),
    muted: ((member.markFlags ?? 0) & MARK_FLAGS.isMuted) !== 0,
    recording: isRecording(member),
    reception: reportOnUs
      ? {
          lossPercent: rounded(reportOnUs.fractionLost * 100),
          lost: reportOnUs.lost,
          jitterMs: rounded(reportOnUs.jitterMs),
          roundTripMs: roundTripMs === undefined ? null : rounded(roundTripMs),
        }
      : null,
  };
}

export function actualRates(sentSize: Size | undefined, sources: Sources): SenderState['actual'] {
  if (!sentSize) return null;
  const { fps = 0, kbps = 0 } = sources.ownCamera?.rates ?? {};
  return { fps: rounded(fps), kbps: rounded(kbps), width: sentSize.width, height: sentSize.height };
}

export function formatInfos(sendable: readonly string[] | undefined): FormatInfo[] {
  return FORMATS.map(({ name, label, encoding }) => ({
    name,
    label,
    canSend: encoding !== undefined && (sendable?.includes(name) ?? true),
    hasQuality: encoding?.defaultQuality !== undefined,
    hasKeyFrames: encoding?.rateControl === 'encoder',
    maxLayers: encoding?.maxLayers ?? 1,
  }));
}
