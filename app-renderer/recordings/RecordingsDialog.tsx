import { Clapperboard, Film, FolderOpen, Trash2 } from 'lucide-react';
import { useCallback, useEffect, useState } from 'react';
import type { Command } from '../../app-main/api/commands.ts';
import { filesText, type MeetingInfo, type RecordingList } from '../../app-main/api/recorded.ts';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { formatClock, formatCount } from '../../ui/format.ts';
import { MeetingList, MeetingRow } from '../../ui/recordings/Recordings.tsx';
import { EmptyState } from '../../ui/shell/EmptyState.tsx';
import { Banners, Notice } from '../../ui/shell/Notices.tsx';
import { request } from '../link/main-link.ts';
import { ask } from '../stores/page.ts';
import { currentState } from '../stores/vic.ts';
import { closeRecordings, offerExport } from './store.ts';

/** What is being recorded grows, and other programs delete files. */
const REFRESH_MS = 3000;

/** Tells whether it worked. */
type Act = (command: Command) => Promise<boolean>;

function useThumbnail(meeting: string): [string | null | undefined, () => void] {
  const [isSeen, setSeen] = useState(false);
  const [address, setAddress] = useState<string | null>();
  useEffect(() => {
    if (!isSeen) return undefined;
    const made = request({ type: 'recording-thumbnail', meeting }).then(
      ({ content }) => {
        const bytes = content && Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
        return bytes ? URL.createObjectURL(new Blob([bytes], { type: 'image/jpeg' })) : null;
      },
      () => null,
    );
    void made.then(setAddress);
    return () => void made.then((old) => old && URL.revokeObjectURL(old));
  }, [isSeen, meeting]);
  return [address, useCallback(() => setSeen(true), [])];
}

function Meeting({ meeting, act }: { meeting: MeetingInfo; act: Act }) {
  const { id, title, people, morePeople, files, bytes } = meeting;
  const [thumbnail, onSeen] = useThumbnail(id);
  const when = new Date(meeting.startedAt).toLocaleString(undefined, {
    dateStyle: 'medium',
    timeStyle: 'short',
  });
  const [isOpening, setOpening] = useState(false);

  async function play() {
    setOpening(true);
    if (await act({ type: 'play-recording', meeting: id })) closeRecordings();
    setOpening(false);
  }

  function playOrAsk() {
    const { conference, playback } = currentState();
    if (isOpening) return undefined;
    if (!conference || playback) return play();
    return ask({
      title: 'Leave and play?',
      text: `To play a recording, vic leaves ${conference.title}, and stops what it sends or records there.`,
      yes: 'Leave and play',
      onYes: play,
    });
  }

  const askToDelete = () =>
    ask({
      title: 'Delete this recording?',
      text: `${title}, of ${when}: ${filesText(files, bytes)}, and its chat. This cannot be undone. Videos that you exported stay.`,
      yes: 'Delete',
      onYes: () => act({ type: 'delete-recording', meeting: id }),
    });

  return (
    <MeetingRow
      title={title}
      when={when}
      people={`${people.join(', ')}${morePeople > 0 ? ` and ${morePeople} more` : ''}`}
      length={isOpening ? 'Opening…' : formatClock(meeting.durationMs)}
      size={`${filesText(files, bytes)}${meeting.finished ? '' : ' · not finished'}`}
      thumbnail={thumbnail}
      onSeen={onSeen}
      onPlay={playOrAsk}
    >
      <Button icon={Clapperboard} onClick={() => offerExport(meeting)}>
        Export…
      </Button>
      <IconButton
        icon={FolderOpen}
        label="Show in the file manager"
        onClick={() => act({ type: 'show-recording', meeting: id })}
      />
      <IconButton icon={Trash2} label="Delete…" onClick={askToDelete} />
    </MeetingRow>
  );
}

export function RecordingsDialog() {
  const [list, setList] = useState<RecordingList>();
  // A toast would lie behind the dialog.
  const [problem, setProblem] = useState<string>();
  const refresh = useCallback(
    () => request({ type: 'list-recordings' }).then(setList, (error) => setProblem(error.message)),
    [],
  );
  useEffect(() => {
    let timer: number | undefined = 0;
    const again = () =>
      refresh().then(() => {
        if (timer !== undefined) timer = window.setTimeout(again, REFRESH_MS);
      });
    void again();
    return () => {
      clearTimeout(timer);
      timer = undefined;
    };
  }, [refresh]);

  const act: Act = async (command) => {
    const fault = await request(command).then(
      () => undefined,
      (error: Error) => error.message,
    );
    setProblem(fault);
    await refresh();
    return fault === undefined;
  };

  return (
    <Dialog title="Recordings" onClose={closeRecordings}>
      {problem && (
        <Banners>
          <Notice level="error" onDismiss={() => setProblem(undefined)}>
            {problem}
          </Notice>
        </Banners>
      )}
      {!list && !problem && <p role="status">Reading the folder…</p>}
      {list?.meetings.length === 0 && (
        <EmptyState
          icon={Film}
          title="Nothing has been recorded"
          summary={`In a conference, press Record everyone. The files go to ${list.folder}.`}
        />
      )}
      {list && list.meetings.length > 0 && (
        <MeetingList
          note={`In ${list.folder}${list.more > 0 ? `, with ${formatCount(list.more, 'older meeting')}` : ''}.`}
        >
          {list.meetings.map((meeting) => (
            <Meeting key={meeting.id} meeting={meeting} act={act} />
          ))}
        </MeetingList>
      )}
    </Dialog>
  );
}
