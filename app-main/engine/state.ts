/** Builds the state that a running vic shows of itself. */

import { FORMATS } from '../../codecs/registry.ts';
import type { Size } from '../../codecs/types.ts';
import { contentOf, MARK_FLAGS, peopleAmong } from '../../rtp/feedback/options.ts';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import type { Member } from '../../rtp/member.ts';
import type { CallState } from '../api/call.ts';
import type { ConferenceState, FormatInfo, MemberState, SenderState, State } from '../api/state.ts';
import { VERSION } from '../base/about.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import type { Phone } from '../calls/phone.ts';
import type { Connection } from '../conference/connection.ts';
import type { Conversation } from '../conference/conversation.ts';
import { diagnose } from '../conference/diagnosis.ts';
import { invitation } from '../conference/invitation.ts';
import { linkOf } from '../conference/meeting-link.ts';
import { titleOf } from '../conference/member-title.ts';
import type { SessionPlan } from '../conference/plan.ts';
import type { Hardware } from '../hardware/hardware.ts';
import type { Meetings } from '../meeting/meetings.ts';
import { rounded, sourceState, toldApart } from '../receive/source-state.ts';
import type { Sources } from '../receive/sources.ts';
import type { Speakers } from '../receive/speakers.ts';
import type { Sender } from '../send/sender.ts';
import type { Settings } from '../settings/settings.ts';
import type { Kiosk } from '../wall/kiosk.ts';
import type { StatisticsWindows } from '../windows/statistics-windows.ts';
import type { Viewers } from '../windows/viewers.ts';
import type { Host } from '../workers/host.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Browsing } from './browsing.ts';
import { isRecording } from './company-notices.ts';
import { type MarkedParts, markFlagsIn } from './marks.ts';

interface Showing<Shown> {
  readonly state: Shown;
}

interface ShownParts extends MarkedParts {
  readonly host: Host;
  readonly settings: Settings;
  readonly notices: Notices;
  readonly worker: MediaWorker;
  readonly connection: Connection | undefined;
  readonly sources: Sources;
  readonly speakers: Speakers;
  readonly sender: Sender;
  readonly hardware: Hardware;
  readonly phone: Phone;
  readonly viewers: Viewers;
  readonly statisticsWindows: StatisticsWindows;
  readonly kiosk: Kiosk | undefined;
  readonly browsing: Browsing;
  readonly conversation: Conversation;
  readonly meetings: Meetings;
  readonly overlays: Showing<SenderState['overlay']>;
  readonly keyBox: Showing<State['givenKey']>;
  readonly playback: Showing<State['playback']>;
  readonly presentation: Showing<State['presentation']>;
  readonly guests: Showing<State['guests']>;
  readonly whip: Showing<State['whip']>;
}

export function buildState(app: ShownParts): State {
  const { settings, connection, speakers } = app;
  const nowMs = monotonicMs();
  const { call } = app.phone;
  const playback = app.playback.state;
  // A source of a paused clip has not stalled.
  const sources = app.sources.listed.map((source) => ({
    ...sourceState(source, playback?.paused ? 0 : nowMs, connection?.plan.wording),
    recording: app.recorder.stateOf(source),
    hardware: app.hardware.stateOf(source),
  }));
  const windows = [...app.viewers.all, ...app.statisticsWindows.all].map((window) => ({ ...window }));
  return {
    version: VERSION,
    host: app.host.kind,
    preferences: settings.preferences,
    conference: connection
      ? conferenceState(connection, app.sources, app.sound.plan, settings.resources.conferenceName, call)
      : null,
    call,
    phone: app.phone.state,
    givenKey: app.keyBox.state,
    sources: keyedBy(toldApart(sources), ({ id }) => id),
    members: keyedBy(
      connection ? memberStates(connection, app.sender.transmitting, markFlagsIn(connection, app)) : [],
      ({ ssrc }) => ssrc,
    ),
    sender: {
      ...app.sender.state,
      actual: actualRates(app.sender.sentSize, app.sources),
      overlay: app.overlays.state,
    },
    hardware: app.hardware.state,
    windows: keyedBy(windows, ({ id }) => id),
    walls: keyedBy(app.kiosk?.states ?? [], ({ monitor }) => monitor),
    speaker: speakers.recent[0] ?? null,
    sound: app.sound.state,
    playback,
    recording: app.recorder.state,
    ...app.browsing.state,
    stage: {
      source: speakers.onStage,
      pinned: speakers.pinned !== null,
      beside: speakers.besideSlides?.id ?? null,
    },
    ...app.meetings.state,
    ...app.conversation.state,
    presentation: app.presentation.state,
    guests: app.guests.state,
    whip: app.whip.state,
    formats: formatInfos(app.worker.formats),
    recent: settings.recent,
    notices: app.notices.standing,
  };
}

function keyedBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Record<string, Item> {
  return Object.fromEntries(items.map((item) => [keyOf(item), item]));
}

function conferenceState(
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

function memberStates(connection: Connection, isSender: boolean, markFlags: number): MemberState[] {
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

function actualRates(sentSize: Size | undefined, sources: Sources): SenderState['actual'] {
  if (!sentSize) return null;
  const { fps = 0, kbps = 0 } = sources.ownCamera?.rates ?? {};
  return { fps: rounded(fps), kbps: rounded(kbps), width: sentSize.width, height: sentSize.height };
}

function formatInfos(sendable: readonly string[] | undefined): FormatInfo[] {
  return FORMATS.map(({ name, label, encoding }) => ({
    name,
    label,
    canSend: encoding !== undefined && (sendable?.includes(name) ?? true),
    hasQuality: encoding?.defaultQuality !== undefined,
    hasKeyFrames: encoding?.rateControl === 'encoder',
    maxLayers: encoding?.maxLayers ?? 1,
  }));
}
