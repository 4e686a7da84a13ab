import { memo } from 'react';
import { byTitle } from '../../app-main/api/source-order.ts';
import type { MemberState, State } from '../../app-main/api/state.ts';
import { HandQueue } from '../../ui/meeting/Meeting.tsx';
import { Member, MemberList } from '../../ui/members/Members.tsx';
import { SidePanel } from '../../ui/shell/SidePanel.tsx';
import { run } from '../link/main-link.ts';
import { peopleIn } from '../meeting/people.ts';
import { soundOnlyMembers, voiceOf } from '../sound/store.ts';
import { VolumeSlider } from '../sound/Voices.tsx';
import { closePanel } from '../stores/page.ts';
import { useVic } from '../stores/vic.ts';

/** The two sessions' SSRCs may be the same, so those with sound only are listed by negative numbers. */
const flipped = (id: number) => -1 - id;

const listMembers = (state: State) =>
  [
    ...peopleIn(state),
    ...soundOnlyMembers(state).map(({ ssrc, title }) => ({ ssrc: flipped(ssrc), title, self: false })),
  ]
    .sort((a, b) => Number(b.self) - Number(a.self) || byTitle(a, b))
    .map(({ ssrc }) => ssrc);

const MemberRow = memo(function MemberRow({ ssrc }: { ssrc: number }) {
  const member = useVic(({ members }): MemberState | undefined => members[ssrc]);
  const voice = useVic((state) =>
    ssrc < 0 ? state.sound?.members[flipped(ssrc)] : voiceOf(state, 'member', ssrc),
  );
  const speaking = useVic(({ sound }) => (member?.self ? sound : voice)?.speaking);
  const showsDetails = useVic(({ preferences }) => preferences.showDetails);
  const shown = member ?? (voice && { title: voice.title, address: voice.address, soundOnly: true });
  if (!shown) return null;
  return (
    <Member {...shown} speaking={speaking} showsDetails={showsDetails}>
      <VolumeSlider voice={voice} />
    </Member>
  );
});

export function MembersPanel() {
  const ids = useVic(listMembers);
  const hands = useVic(({ hands }) => hands);
  return (
    <SidePanel title="Members" onClose={closePanel}>
      <HandQueue hands={hands} onLower={({ ssrc }) => run({ type: 'lower-hand', ssrc })} />
      <MemberList ids={ids} renderMember={(ssrc) => <MemberRow ssrc={ssrc} />} />
    </SidePanel>
  );
}
