import { useEffect } from 'react';
import { QuestionDialog } from '../../ui/controls/Dialog.tsx';
import { DropTarget } from '../../ui/shell/DropTarget.tsx';
import { Frame } from '../../ui/shell/Frame.tsx';
import { CallPanel } from '../calls/CallPanel.tsx';
import { ControlsPanel } from '../controls/ControlsPanel.tsx';
import { HelpDialog } from '../HelpDialog.tsx';
import { Join } from '../join/Join.tsx';
import { openFile } from '../join/open-files.ts';
import { ChatPanel } from '../meeting/ChatPanel.tsx';
import { Happenings } from '../meeting/Happenings.tsx';
import { Invitation } from '../meeting/Meetings.tsx';
import { ReadyPanel } from '../meeting/ReadyPanel.tsx';
import { PlaybackBar } from '../playback/PlaybackBar.tsx';
import { AdjustmentsPanel } from '../sources/AdjustmentsPanel.tsx';
import { ask, openPanel, type Panel, usePage } from '../stores/page.ts';
import { conferenceTitle, currentState, isOnAir, useVic } from '../stores/vic.ts';
import { usePopupOpener } from '../web/opener.ts';
import { ConferenceBar } from './ConferenceBar.tsx';
import { useMainKeys } from './keys.ts';
import { MembersPanel } from './MembersPanel.tsx';
import { Sources } from './Sources.tsx';
import { StandingNotices } from './StandingNotices.tsx';
import { TitleBar } from './TitleBar.tsx';
import { useFullScreen } from './use-full-screen.ts';

function sideOf(panel: Panel) {
  if (panel.kind === 'adjustments') return <AdjustmentsPanel key={panel.source} source={panel.source} />;
  if (panel.kind === 'chat') return <ChatPanel />;
  if (panel.kind === 'ready') return <ReadyPanel />;
  return panel.kind === 'controls' ? <ControlsPanel /> : <MembersPanel />;
}

function Conference() {
  const panel = usePage(({ panel }) => panel);
  const playsClip = useVic(({ playback }) => playback !== null);
  const isFull = useFullScreen();
  useEffect(() => {
    const state = currentState();
    if (state.conference?.isMeeting && state.sender.allowed && !isOnAir(state)) openPanel({ kind: 'ready' });
  }, []);
  // The next conference starts with no filter, panel or question.
  useEffect(() => () => usePage.setState({ panel: undefined, filter: '', question: undefined }), []);
  return (
    <Frame
      isProjected={isFull}
      top={<TitleBar />}
      side={panel && sideOf(panel)}
      bottom={playsClip ? <PlaybackBar /> : <ConferenceBar />}
    >
      <CallPanel />
      <StandingNotices />
      <Sources />
      <Happenings />
    </Frame>
  );
}

export function MainWindow() {
  const title = useVic(conferenceTitle);
  const place = useVic(({ conference }) => `${conference?.address}/${conference?.port}/${conference?.title}`);
  const question = usePage(({ question }) => question);
  useMainKeys();
  usePopupOpener();
  return (
    <>
      <title>{title === undefined ? 'vic' : `${title} – vic`}</title>
      {title === undefined ? (
        <Frame>
          <CallPanel />
          <StandingNotices />
          <Join />
        </Frame>
      ) : (
        <Conference key={place} />
      )}
      <Invitation />
      <HelpDialog />
      {question && <QuestionDialog {...question} onClose={() => ask(undefined)} />}
      <DropTarget onFile={openFile}>
        {title === undefined
          ? 'Drop an SDP file, a playlist or a clip to open it'
          : `Drop to leave ${title} and open this instead`}
      </DropTarget>
    </>
  );
}
