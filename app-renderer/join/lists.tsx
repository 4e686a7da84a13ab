import { History, Lock, Radar, RadioTower, X } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { Announcement, RecentConference } from '../../app-main/api/state.ts';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { formatWhen } from '../../ui/format.ts';
import { ConferenceList, ConferenceRow } from '../../ui/join/ConferenceList.tsx';
import { report, run } from '../link/main-link.ts';
import { PassphrasePrompt } from '../meeting/Meetings.tsx';
import { currentState, useVic } from '../stores/vic.ts';
import { join, useJoining } from './joining.ts';
import { KeyPrompt } from './KeyPrompt.tsx';

function lacksKey({ key }: RecentConference): boolean {
  const draft = useJoining.getState().key;
  return key !== undefined && key !== 'sdp' && key !== (draft.text ? draft.kind : currentState().givenKey);
}

export function RecentConferences() {
  const recent = useVic(({ recent }) => recent);
  const [locked, setLocked] = useState<RecentConference>();
  if (recent.length === 0) return null;
  return (
    <>
      <ConferenceList title="Recent">
        {recent.map((entry) => {
          const { address, title, joinedAt, key } = entry;
          return (
            <ConferenceRow
              key={address}
              icon={key ? Lock : History}
              title={title}
              details={[address, key ? 'Encrypted' : '']}
              aside={formatWhen(new Date(joinedAt))}
              action={
                <IconButton
                  size="small"
                  icon={X}
                  label={`Forget ${address}`}
                  onClick={() => run({ type: 'forget-recent', address })}
                />
              }
              onJoin={() => (lacksKey(entry) ? setLocked(entry) : join({ type: 'join-recent', address }))}
            />
          );
        })}
      </ConferenceList>
      {locked && <KeyPrompt conference={locked} onClose={() => setLocked(undefined)} />}
    </>
  );
}

/** Listening joins multicast groups, so it waits for the user's word, and ends with the join screen. */
export function AnnouncedSessions() {
  const announced = useVic(({ announced }) => announced);
  const listening = announced !== null;
  useEffect(() => (listening ? () => void report({ type: 'browse', on: false }) : undefined), [listening]);
  const [locked, setLocked] = useState<Announcement>();
  const showsDetails = useVic(({ preferences }) => preferences.showDetails);
  function unlock(id: number, text: string) {
    setLocked(undefined);
    useJoining.setState({ key: { kind: 'passphrase', text } });
    void join({ type: 'join-announced', id });
  }
  const silence = 'Listening. A meeting may be announced only once in five minutes.';
  return (
    <>
      <ConferenceList
        title="On this network"
        note={announced?.length === 0 ? silence : undefined}
        action={
          <Button
            size="small"
            tone="quiet"
            icon={Radar}
            onClick={() => run({ type: 'browse', on: !listening })}
          >
            {listening ? 'Stop listening' : 'Look for meetings'}
          </Button>
        }
      >
        {announced?.map((session) => {
          const { id, title, info, announcer, address, formats, isPrivate } = session;
          const where =
            showsDetails || !address
              ? `${address ?? 'No video'}, announced by ${announcer}`
              : `From ${announcer}`;
          return (
            <ConferenceRow
              key={id}
              icon={isPrivate ? Lock : RadioTower}
              title={title}
              details={[info, where]}
              aside={isPrivate ? 'Private' : showsDetails ? formats.join(', ') : ''}
              disabled={address === null}
              onJoin={() =>
                isPrivate && !useJoining.getState().key.text
                  ? setLocked(session)
                  : join({ type: 'join-announced', id })
              }
            />
          );
        })}
      </ConferenceList>
      {locked && (
        <PassphrasePrompt
          name={locked.title}
          onGive={(text) => unlock(locked.id, text)}
          onClose={() => setLocked(undefined)}
        />
      )}
    </>
  );
}
