/** What the other members' reports say that the user should know. */
import { MARK_FLAGS, peopleAmong } from '../../rtp/feedback/options.ts';
import type { Member } from '../../rtp/member.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import { portsText } from '../conference/diagnosis.ts';
import { titleOf } from '../conference/member-title.ts';
import { fourPortsText } from '../sound/port-overlap.ts';
import type { Sound } from '../sound/sound.ts';

/** Longer than the longest RTCP interval of a small session. */
const UNHEARD_AFTER_MS = 8000;
const MAX_NAMES = 3;

export const isRecording = ({ markFlags = 0 }: Pick<Member, 'markFlags'>): boolean =>
  (markFlags & MARK_FLAGS.records) !== 0;

function namesOf(members: readonly Member[]): string {
  const names = members.slice(0, MAX_NAMES).map(titleOf).join(', ');
  return members.length > MAX_NAMES ? `${names} and ${members.length - MAX_NAMES} more` : names;
}

export function reportCompany(app: Attendance, sound: Sound, notices: Notices): void {
  /** Since when each notice's cause has stood. */
  const sinceMs = new Map<string, number>();
  const warnIfLasting = (id: string, text: string | false | undefined): void => {
    if (!text) {
      sinceMs.delete(id);
      notices.clear(id);
    } else if (!sinceMs.has(id)) {
      sinceMs.set(id, monotonicMs());
    } else if (monotonicMs() - (sinceMs.get(id) ?? 0) > UNHEARD_AFTER_MS) {
      notices.warn(id, text);
    }
  };

  app.on('tick', ({ conference, plan, line, transport }) => {
    if (transport.whyOneWay) return;
    const members = peopleAmong(conference.members.values());
    const recorders = members.filter(isRecording);
    const are = recorders.length > 1 ? 'are' : 'is';
    if (recorders.length > 0)
      notices.inform('recorded-by', `${namesOf(recorders)} ${are} recording this conference.`);
    else notices.clear('recorded-by');

    const guests = members.filter(({ markFlags = 0 }) => markFlags & MARK_FLAGS.isGuest);
    const come = `${namesOf(guests)} ${guests.length > 1 ? 'take' : 'takes'} part from a browser`;
    if (guests.length === 0) notices.clear('guests-present');
    else if (plan.key) notices.warn('guests-present', `${come}, let in by a member and without the key.`);
    else notices.inform('guests-present', `${come}.`);

    // In a group, one member's silence is that member's trouble; everyone's is ours.
    const speakers = members.filter(({ markFlags = 0 }) => markFlags & MARK_FLAGS.hasSound);
    const ports = sound.plan && sound.session?.rtp.members.size === 0 && portsText([sound.plan]);
    const blocked =
      speakers.length > 0 &&
      `${namesOf(speakers)} turned sound on, but none arrives. A firewall or NAT must let UDP ${ports} through.`;
    const off =
      line &&
      members.length > 0 &&
      `No sound arrives from ${namesOf(members)}. It is off there, or a firewall or NAT drops UDP ${ports}.`;
    warnIfLasting('no-sound', ports && (blocked || (members.some(({ isVic }) => isVic) && off)));

    // A vic's sound session has no mark.
    const isOfSound = ({ isVic, sdes }: Member): boolean => !isVic && /^vic-3/.test(sdes.tool ?? '');
    warnIfLasting(
      'video-ports',
      members.some(isOfSound) &&
        `Port ${plan.port} carries the sound of a conference on ${plan.port + 2} too. ${fourPortsText(plan.port + 2)}`,
    );
  });
  app.on('left', () => {
    for (const id of ['recorded-by', 'guests-present', 'no-sound', 'video-ports'])
      warnIfLasting(id, undefined);
  });
}
