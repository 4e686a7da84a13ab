import { Hand, LogOut, MessageSquare } from 'lucide-react';
import { useEffect, useState } from 'react';
import { IconButton } from '../../ui/controls/Button.tsx';
import { formatCount } from '../../ui/format.ts';
import { Centred, Tile, TileGrid, Voice } from '../../ui/guests/Visit.tsx';
import { Chat } from '../../ui/meeting/Chat.tsx';
import { Count } from '../../ui/meeting/Meeting.tsx';
import { LeaveButton } from '../../ui/shell/BottomBar.tsx';
import { Frame } from '../../ui/shell/Frame.tsx';
import { Banners, Notice } from '../../ui/shell/Notices.tsx';
import { SidePanel } from '../../ui/shell/SidePanel.tsx';
import { Tally, TopBar } from '../../ui/shell/TopBar.tsx';
import { DeviceButtons } from './DeviceButtons.tsx';
import { useDevices } from './devices.ts';
import { leave, tell, useVisit } from './visit.ts';

function Notices() {
  const { room, text, isConnected, tracks } = useVisit();
  const [isBlocked, setBlocked] = useState(false);
  const play = () => {
    setBlocked(false);
    for (const audio of document.querySelectorAll('audio')) void audio.play();
  };
  return (
    <Banners>
      {!isConnected && <Notice level="warning">Connecting…</Notice>}
      {text && <Notice level="warning">{text}</Notice>}
      {room?.isMutedByHost && (
        <Notice level="info">The host has muted you. Raise your hand to ask to speak.</Notice>
      )}
      {room?.isSlow && (
        <Notice level="info">Your connection is slow, so you are shown fewer pictures.</Notice>
      )}
      {room?.hasSound === false && <Notice level="info">This conference has no sound.</Notice>}
      {isBlocked && (
        <Notice level="info" action={{ label: 'Play sound', onClick: play }}>
          The browser is holding the sound back.
        </Notice>
      )}
      {Object.values(tracks).map(
        (track) => track.kind === 'audio' && <Voice key={track.id} track={track} onBlocked={setBlocked} />,
      )}
    </Banners>
  );
}

function Tiles() {
  const { room, tracks } = useVisit();
  const { camera, microphone } = useDevices();
  const [enlarged, enlarge] = useState<string>();
  const { tiles = [], hands = [] } = room ?? {};
  const large = tiles.find(({ id }) => id === enlarged) ?? tiles.find(({ isSlides, mid }) => isSlides && mid);
  const placeOf = (index: number) => (index < 0 ? undefined : index + 1);
  // The speaker is beside what is large. In a grid nobody moves.
  const others = large
    ? tiles.filter((tile) => tile !== large).slice(0, 3)
    : [...tiles].sort((a, b) => a.id.localeCompare(b.id));
  return (
    <TileGrid hasLarge={large !== undefined}>
      {[
        ...(large ? [large, ...others] : others).map(({ id, name, mid, isSlides, ...signs }) => (
          <Tile
            key={id}
            {...signs}
            name={isSlides ? `${name} (slides)` : name}
            track={mid === null ? undefined : tracks[mid]}
            hand={placeOf(hands.findIndex(({ ssrc }) => String(ssrc) === id))}
            onClick={() => enlarge(id === enlarged ? undefined : id)}
          />
        )),
        <Tile
          key="own"
          name="You"
          track={camera}
          muted={!microphone}
          hand={placeOf(hands.findIndex(({ self }) => self))}
          isOwn
        />,
      ]}
    </TileGrid>
  );
}

export function Meeting() {
  const { title, room, chat } = useVisit();
  const [isChatOpen, setChatOpen] = useState(false);
  const [read, setRead] = useState<ReadonlySet<number>>(new Set());
  useEffect(() => {
    if (isChatOpen) setRead(new Set(chat.map(({ id }) => id)));
  }, [isChatOpen, chat]);
  const unread = isChatOpen ? 0 : chat.filter(({ id, self }) => !self && !read.has(id)).length;
  const isHandUp = room?.hands.some(({ self }) => self) ?? false;
  return (
    <Frame
      top={
        <TopBar
          title={title}
          summary={room ? formatCount(room.members, 'member') : ''}
          indicators={room?.isRecorded && <Tally label="Recorded" detail="" />}
        />
      }
      side={
        isChatOpen && (
          <SidePanel title="Chat" onClose={() => setChatOpen(false)}>
            <Chat
              messages={chat}
              onSend={async (text) => tell({ type: 'chat', text })}
              onCopy={(link) => navigator.clipboard?.writeText(link)}
            />
          </SidePanel>
        )
      }
      bottom={
        <Centred as="footer">
          <DeviceButtons isMutedByHost={room?.isMutedByHost} />
          <IconButton
            size="large"
            tone="plain"
            icon={Hand}
            label="Raise hand"
            aria-pressed={isHandUp}
            onClick={() => tell({ type: 'hand', on: !isHandUp })}
          />
          <IconButton
            size="large"
            tone="plain"
            icon={MessageSquare}
            label={unread > 0 ? `Chat: ${unread} unread` : 'Chat'}
            aria-pressed={isChatOpen}
            onClick={() => setChatOpen(!isChatOpen)}
          >
            {unread > 0 && <Count>{unread}</Count>}
          </IconButton>
          <LeaveButton icon={LogOut} label="Leave" onClick={leave} />
        </Centred>
      }
    >
      <Notices />
      <Tiles />
    </Frame>
  );
}
