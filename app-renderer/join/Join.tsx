import { CircleHelp, FileUp, Film, Moon, Play, Power, Sun } from 'lucide-react';
import { useEffect, useState } from 'react';
import { Button, FileButton, IconButton } from '../../ui/controls/Button.tsx';
import { Disclosure } from '../../ui/controls/Disclosure.tsx';
import { FieldRow, Select } from '../../ui/controls/Fields.tsx';
import { JoinForm, JoinScreen, type Verdict } from '../../ui/join/JoinScreen.tsx';
import { Notice } from '../../ui/shell/Notices.tsx';
import { People } from '../calls/People.tsx';
import { CipherSelect, KeyText } from '../controls/KeyFields.tsx';
import type { KeyDraft } from '../controls/key-draft.ts';
import { SdesField } from '../controls/SdesField.tsx';
import { quit, report, request, run, setPreferences } from '../link/main-link.ts';
import { Meetings } from '../meeting/Meetings.tsx';
import { openRecordings } from '../recordings/store.ts';
import { openHelp } from '../stores/page.ts';
import { useTheme } from '../stores/theme.ts';
import { showError } from '../stores/toasts.ts';
import { useVic } from '../stores/vic.ts';
import { FoundCameras } from './FoundCameras.tsx';
import { forgetSdp, join, joinTyped, useJoining } from './joining.ts';
import { AnnouncedSessions, RecentConferences } from './lists.tsx';
import { openFile } from './open-files.ts';

/** Half an address is always wrong, which nobody needs telling in mid-word. */
const TYPING_PAUSE_MS = 250;

/** Node has no event for an interface that comes or goes. */
const INTERFACE_POLL_MS = 2000;

function useVerdict(address: string): Verdict | undefined {
  const [verdict, setVerdict] = useState<Verdict>();
  useEffect(() => {
    if (address === '') return setVerdict(undefined);
    let current = true;
    const timer = setTimeout(() => {
      request({ type: 'check-address', address }).then((answer) => current && setVerdict(answer), showError);
    }, TYPING_PAUSE_MS);
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [address]);
  return verdict;
}

function InterfaceSelect() {
  const interfaces = useVic(({ interfaces }) => interfaces);
  const chosen = useVic(({ preferences }) => preferences.interface);
  useEffect(() => {
    const poll = setInterval(() => report({ type: 'refresh-interfaces' }), INTERFACE_POLL_MS);
    return () => clearInterval(poll);
  }, []);
  const options = interfaces.map(({ name, addresses: [address] }) => ({
    value: name,
    label: address ? `${name}, ${address}` : name,
  }));
  return (
    <Select
      label="Interface"
      value={chosen}
      options={[{ value: '', label: 'Automatic' }, ...options]}
      onChange={(name) => setPreferences({ interface: name })}
    />
  );
}

function CornerButtons() {
  const other = useTheme() === 'dark' ? 'light' : 'dark';
  return (
    <>
      <IconButton
        icon={other === 'dark' ? Moon : Sun}
        label={`Use the ${other} theme`}
        onClick={() => setPreferences({ theme: other })}
      />
      <IconButton icon={CircleHelp} label="Help" shortcut="?" onClick={openHelp} />
      <IconButton icon={Power} label="Quit" shortcut="q" onClick={quit} />
    </>
  );
}

function AddressForm() {
  const [typed, setTyped] = useState('');
  const { busy, key, sdp } = useJoining();
  const givenKey = useVic(({ givenKey }) => givenKey);
  const hasInterface = useVic(({ preferences }) => preferences.interface !== '');
  const address = typed.trim();
  const verdict = useVerdict(address);
  const setKey = (draft: KeyDraft) => useJoining.setState({ key: draft });
  return (
    <>
      {sdp && (
        <Notice
          level="info"
          onDismiss={forgetSdp}
        >{`Type the address at which to receive ${sdp.name}.`}</Notice>
      )}
      <JoinForm
        address={typed}
        verdict={verdict}
        joining={busy}
        onAddress={setTyped}
        onJoin={() => joinTyped(address)}
      >
        <FieldRow>
          <SdesField item="name" label="Your name" />
          <KeyText draft={key} isSet={givenKey !== null} onChange={setKey} />
        </FieldRow>
        <Disclosure label="Advanced" startsOpen={hasInterface || key.kind === 'original'}>
          <FieldRow>
            <InterfaceSelect />
            <CipherSelect draft={key} onChange={setKey} />
          </FieldRow>
        </Disclosure>
        {givenKey && (
          <Notice level="info" action={{ label: 'Remove key', onClick: () => run({ type: 'clear-key' }) }}>
            {givenKey === 'passphrase'
              ? 'You join with your passphrase.'
              : "You join with the original's weak key."}
          </Notice>
        )}
      </JoinForm>
    </>
  );
}

function OtherWays() {
  return (
    <>
      <AddressForm />
      <FieldRow>
        <FileButton icon={FileUp} multiple onFile={openFile}>
          Open a file
        </FileButton>
        <Button icon={Film} onClick={openRecordings}>
          Recordings
        </Button>
        <Button icon={Play} onClick={() => join({ type: 'join-demo' })}>
          Try the demo
        </Button>
      </FieldRow>
      <FoundCameras />
      <RecentConferences />
    </>
  );
}

export function Join() {
  return (
    <JoinScreen corner={<CornerButtons />} aside={<OtherWays />}>
      <Meetings />
      <People />
      <AnnouncedSessions />
    </JoinScreen>
  );
}
