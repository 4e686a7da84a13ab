/** Choosing what to present, and the banner that says what is. */
import { AppWindow, FileVideo, MonitorUp } from 'lucide-react';
import { useEffect, useState } from 'react';
import { Button, IconButton } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { Switch } from '../../ui/controls/Fields.tsx';
import { Hint } from '../../ui/controls/Text.tsx';
import { type Choice, PictureChoices, Stack } from '../../ui/meeting/Meeting.tsx';
import { Notice } from '../../ui/shell/Notices.tsx';
import { presentScreen, shareScreen, stopSharing } from '../controls/sending.ts';
import { request, run } from '../link/main-link.ts';
import { showError } from '../stores/toasts.ts';
import { currentState, useVic } from '../stores/vic.ts';

const stop = () => run({ type: 'present', source: null });

const urlOf = (jpeg: string): string =>
  URL.createObjectURL(
    new Blob([Uint8Array.from(atob(jpeg), (byte) => byte.charCodeAt(0))], { type: 'image/jpeg' }),
  );

/** Null where the browser or the desktop has a picker of its own. */
function useScreens(): readonly Choice[] | null | undefined {
  const [choices, setChoices] = useState<readonly Choice[] | null>();
  useEffect(() => {
    const listed = request({ type: 'list-screens' }).then(
      (screens) =>
        screens?.map(({ id, name, picture }) => ({ id, name, pictureUrl: urlOf(picture) })) ?? null,
      (error) => showError(error) ?? null,
    );
    void listed.then(setChoices);
    return () =>
      void listed.then((old) => {
        for (const { pictureUrl } of old ?? []) URL.revokeObjectURL(pictureUrl);
      });
  }, []);
  return choices;
}

function Picker({ onClose }: { onClose(): void }) {
  const choices = useScreens();
  const canAskForFile = useVic(({ host }) => host === 'electron');
  const [sound, setSound] = useState(false);
  async function pickScreen(choice?: Choice) {
    onClose();
    if (!choice || (await run({ type: 'choose-screen', id: choice.id })))
      await presentScreen({ label: choice?.name, sound });
  }
  function pickFile() {
    onClose();
    void run({ type: 'present-file' });
  }
  return (
    <Dialog title="Present" narrow={choices === null} onClose={onClose}>
      <Stack>
        {choices === undefined && <Hint role="status">Looking at your windows…</Hint>}
        {choices && <PictureChoices choices={choices} onChoose={pickScreen} />}
        {choices === null && (
          <Button size="large" tone="primary" icon={AppWindow} onClick={() => pickScreen()}>
            A screen or window…
          </Button>
        )}

        <Switch label="With the computer’s sound" value={sound} onChange={setSound} />
        {canAskForFile && (
          <Button icon={FileVideo} onClick={pickFile}>
            A video or picture file…
          </Button>
        )}
      </Stack>
    </Dialog>
  );
}

export function PresentButton() {
  const presents = useVic(
    ({ presentation, sender }) => presentation !== null || (sender.transmitting && sender.share !== null),
  );
  const [isPicking, setPicking] = useState(false);
  function toggle() {
    const { presentation, conference } = currentState();
    if (presentation) void stop();
    else if (presents) stopSharing();
    else if (conference?.takesSlides) setPicking(true);
    else void shareScreen();
  }
  return (
    <>
      <IconButton
        size="large"
        tone="plain"
        icon={MonitorUp}
        label="Present"
        aria-pressed={presents}
        onClick={toggle}
      />
      {isPicking && <Picker onClose={() => setPicking(false)} />}
    </>
  );
}

export function PresentingBanner() {
  const presentation = useVic(({ presentation }) => presentation);
  if (!presentation) return null;
  const sound = presentation.sound === 'computer' ? ', with your computer’s sound' : '';
  return (
    <Notice level="info" action={{ label: 'Stop presenting', onClick: stop }}>
      {`Everyone sees ${presentation.label}${sound}.`}
    </Notice>
  );
}
