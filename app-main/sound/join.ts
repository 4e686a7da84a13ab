import type { Member } from '../../rtp/member.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Connection } from '../conference/connection.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { PortOverlap } from './port-overlap.ts';
import { SoundSession, type SoundSessionListener } from './session.ts';
import type { Voices } from './voices.ts';

/** Whoever was on our ports before us has been heard by then. */
const SETTLED_AFTER_MS = 8000;

interface JoinListener extends Pick<SoundSessionListener, 'onTraffic'> {
  /** It is not asked before the session is open, so that a failure starts no worker. */
  voices(): Voices;
  /** Its ports carry the video of another conference, which was there first. */
  onOverlap(): void;
}

/** Opens the sound of a conference, whose members become voices. Throws if it cannot be joined. */
export function joinSound(
  connection: Connection,
  plan: SessionPlan,
  { voices, onOverlap, onTraffic }: JoinListener,
): SoundSession {
  const { conference, sdes, privacy, clock, line, plan: video } = connection;
  const overlap = new PortOverlap();
  const openedMs = monotonicMs();
  /** Keeps the members of another conference's video off our UDP ports. */
  const screen = (member: Member): void => {
    if (plan.transport || !overlap.isOfVideo(member) || !voices().byMember.has(member)) return;
    voices().remove(member);
    if (monotonicMs() - openedMs < SETTLED_AFTER_MS) setImmediate(onOverlap);
  };
  const listener: SoundSessionListener = {
    onPacket: (member, packet) => {
      if (voices().receive(member, packet, session)) return;
      overlap.judge(member, packet);
      screen(member);
    },
    onMemberAdded: (member) => {
      if (!session.live.isLeaving) voices().add(member, connection, session);
      screen(member);
    },
    onMemberChanged: (member) => {
      voices().retieSoon();
      screen(member);
    },
    onMemberRemoved: (member) => {
      voices().remove(member);
      overlap.forget(member);
    },
    onTraffic,
  };
  const around = { privacy, clock, line: plan.address === video.address ? line : undefined };
  const session = new SoundSession(plan, { ssrc: conference.ssrc, sdes }, around, listener);
  session.rtp.limitControl(connection.packetRules.mtu);
  return session;
}
