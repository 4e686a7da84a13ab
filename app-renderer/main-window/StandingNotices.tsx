import { formatCount } from '../../ui/format.ts';
import { Banners, Notice } from '../../ui/shell/Notices.tsx';
import { PAGE_DEVICE, shareScreen, useCapture } from '../controls/sending.ts';
import { run } from '../link/main-link.ts';
import { GuestNotices } from '../meeting/Guests.tsx';
import { PresentingBanner } from '../meeting/Presenting.tsx';
import { recordingActionFor } from '../recordings/Recordings.tsx';
import { BlockedSoundNotice } from '../sound/SoundControls.tsx';
import { RecordingNotices } from '../sources/recording.tsx';
import { useVic } from '../stores/vic.ts';
import { openNextBlocked, useBlockedWindows } from '../web/opener.ts';

function Callers() {
  const callers = useVic(({ conference }) => conference?.callers);
  const peer = useVic(({ members }) => Object.values(members).find(({ self }) => !self)?.title);
  return callers?.map(({ address, name }) => (
    <Notice
      key={address}
      level="info"
      action={{ label: 'Answer', onClick: () => run({ type: 'answer', address }) }}
      otherAction={{ label: 'Decline', onClick: () => run({ type: 'decline', address }) }}
    >
      {`${name === address ? name : `${name} (${address})`} is calling, and gets nothing until you answer.${peer ? ` That ends the call with ${peer}.` : ''}`}
    </Notice>
  ));
}

export function StandingNotices() {
  const notices = useVic(({ notices }) => notices);
  const blocked = useBlockedWindows(({ length }) => length);
  const sendsPage = useVic(
    ({ sender }) => sender.transmitting && sender.share === null && sender.settings.device === PAGE_DEVICE,
  );
  const captures = useCapture(({ track }) => track !== undefined);
  return (
    <Banners>
      <Callers />
      <GuestNotices />
      <PresentingBanner />
      {notices.map(({ id, level, text }) => (
        <Notice
          key={id}
          level={level}
          action={recordingActionFor({ id, level })}
          onDismiss={() => run({ type: 'dismiss-notice', id })}
        >
          {text}
        </Notice>
      ))}
      {blocked > 0 && (
        <Notice level="info" action={{ label: 'Open window', onClick: openNextBlocked }}>
          {`The browser blocked ${formatCount(blocked, 'window')}. Allow pop-ups here, and they open by themselves.`}
        </Notice>
      )}
      {sendsPage && !captures && (
        <Notice level="info" action={{ label: 'Choose…', onClick: shareScreen }}>
          vic is waiting for a screen or window to send.
        </Notice>
      )}
      <RecordingNotices />
      <BlockedSoundNotice />
    </Banners>
  );
}
