import {
  CircleDot,
  CircleHelp,
  CircleStop,
  Copy,
  FileVideo,
  Hand,
  LayoutDashboard,
  LogOut,
  PhoneOff,
  Power,
  RefreshCw,
  ScanFace,
  SlidersHorizontal,
  Users,
} from 'lucide-react';
import { PATH_NAMES } from '../../app-main/api/call.ts';
import type { State } from '../../app-main/api/state.ts';
import { IconButton } from '../../ui/controls/Button.tsx';
import type { MenuEntry } from '../../ui/controls/Menu.tsx';
import { Count } from '../../ui/meeting/Meeting.tsx';
import { BottomBar, LeaveButton, TransmitSplitButton } from '../../ui/shell/BottomBar.tsx';
import { chooseDevice, isOfScreen, toggleTransmission } from '../controls/sending.ts';
import { run } from '../link/main-link.ts';
import { ChatButton } from '../meeting/ChatPanel.tsx';
import { GuestsButton } from '../meeting/Guests.tsx';
import { PresentButton } from '../meeting/Presenting.tsx';
import { isHandUp, peopleIn, takesPart, toggleHand } from '../meeting/people.ts';
import { SoundButtons } from '../sound/SoundControls.tsx';
import { soundOnlyMembers } from '../sound/store.ts';
import { toggleRecording } from '../sources/recording.tsx';
import { openHelp, openPanel, togglePanel, usePage } from '../stores/page.ts';
import { currentState, useVic } from '../stores/vic.ts';
import { autoplace, copyInvitation } from './actions.ts';

function deviceEntries({ sender, host }: State): MenuEntry[] {
  return [
    ...sender.devices.map(({ id, label }) => ({
      label,
      chosen: id === sender.settings.device,
      onSelect: () => chooseDevice(id),
    })),
    'separator',
    { label: 'Check camera and sound', icon: ScanFace, onSelect: () => openPanel({ kind: 'ready' }) },
    host === 'electron' && {
      label: 'Video file…',
      icon: FileVideo,
      onSelect: () => run({ type: 'choose-file' }),
    },
    { label: 'Find cameras', icon: RefreshCw, onSelect: () => run({ type: 'refresh-devices' }) },
    sender.deviceOpen && {
      label: 'Release the device',
      icon: Power,
      onSelect: () => run({ type: 'release' }),
    },
  ];
}

function SendButtons() {
  const transmitting = useVic(({ sender }) => sender.transmitting);
  const screen = useVic(isOfScreen);
  return (
    <>
      <TransmitSplitButton
        transmitting={transmitting}
        screen={screen}
        devices={() => deviceEntries(currentState())}
        onToggle={toggleTransmission}
      />
      <PresentButton />
    </>
  );
}

export function PanelButtons() {
  const open = usePage(({ panel }) => panel?.kind);
  const memberCount = useVic((state) => peopleIn(state).length + soundOnlyMembers(state).length);
  const handCount = useVic(({ hands }) => hands.length);
  return (
    <>
      <GuestsButton />
      <ChatButton />
      <IconButton
        size="large"
        icon={Users}
        label={`Members: ${memberCount}`}
        shortcut="u"
        aria-pressed={open === 'members'}
        onClick={() => togglePanel('members')}
      >
        <span>{memberCount}</span>
        {handCount > 0 && (
          <Count>
            <Hand role="img" aria-label="Hands are up" />
            {handCount}
          </Count>
        )}
      </IconButton>
      <IconButton
        size="large"
        icon={SlidersHorizontal}
        label="Controls"
        shortcut=","
        aria-pressed={open === 'controls'}
        onClick={() => togglePanel('controls')}
      />
      <IconButton size="large" icon={CircleHelp} label="Help" shortcut="?" onClick={openHelp} />
    </>
  );
}

function whereOf({ conference, preferences, call }: State) {
  if (call.state === 'up')
    return { address: call.peer ?? '', details: call.path ? PATH_NAMES[call.path] : 'Connecting…' };
  if (!conference) return { address: '', details: '' };
  const { address, port, ttl, multicast, camera } = conference;
  if (camera) return { address: camera.name, details: `Camera · ${camera.transport.toUpperCase()}` };
  if (conference.isMeeting && !preferences.showDetails)
    return { address: 'Invitation', details: conference.encryption ? 'Private meeting' : 'Open meeting' };
  if (['0.0.0.0', '::'].includes(address)) return { address: `Port ${port}`, details: 'Direct call' };
  const details = [multicast ? `TTL ${ttl}` : 'Direct call', conference.interface];
  return { address: `${address}/${port}`, details: details.filter(Boolean).join(' · ') };
}

function HandButton() {
  const isUp = useVic(isHandUp);
  if (!useVic(takesPart)) return null;
  return (
    <IconButton
      size="large"
      tone="plain"
      icon={Hand}
      label="Raise hand"
      shortcut="h"
      aria-pressed={isUp}
      onClick={toggleHand}
    />
  );
}

export function AutoplaceButton() {
  const isOfUse = useVic(
    ({ preferences, windows }) => preferences.showDetails || Object.keys(windows).length > 0,
  );
  if (!isOfUse) return null;
  return (
    <IconButton
      size="large"
      tone="plain"
      icon={LayoutDashboard}
      label="Autoplace"
      shortcut="a"
      onClick={autoplace}
    />
  );
}

export function ConferenceBar() {
  const where = useVic(whereOf);
  const isCall = useVic(({ call }) => call.state === 'up');
  const canSend = useVic(({ sender }) => sender.allowed);
  const recordsAll = useVic(({ recording }) => recording.all);
  return (
    <BottomBar
      {...where}
      invite={!isCall && <IconButton icon={Copy} label="Copy invitation" onClick={copyInvitation} />}
      panels={<PanelButtons />}
    >
      <SoundButtons />
      {canSend && <SendButtons />}
      <HandButton />
      <IconButton
        size="large"
        tone={recordsAll ? 'danger' : 'plain'}
        icon={recordsAll ? CircleStop : CircleDot}
        label={recordsAll ? 'Stop recording everyone' : 'Record everyone'}
        shortcut="Shift+R"
        onClick={() => toggleRecording()}
      />
      <AutoplaceButton />
      <LeaveButton
        icon={isCall ? PhoneOff : LogOut}
        label={isCall ? 'Hang up' : 'Leave'}
        onClick={() => run({ type: 'leave' })}
      />
    </BottomBar>
  );
}
