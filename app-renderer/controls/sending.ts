/** Starting and ending transmission, which for the device `page` takes this page's own screen capture. */
import { create } from 'zustand';
import { MAX_SCREEN_FPS } from '../../app-main/api/meeting.ts';
import type { SenderState, State } from '../../app-main/api/state.ts';
import { configure, report, run } from '../link/main-link.ts';
import { sendTrack } from '../pictures/capture.ts';
import { showError } from '../stores/toasts.ts';
import { currentState, mirror } from '../stores/vic.ts';

export const PAGE_DEVICE = 'page';
const LARGEST_CAPTURE = { width: { max: 3840 }, height: { max: 2160 } };

/** The screen or window that this page captures. */
export const useCapture = create<{ track: MediaStreamTrack | undefined }>(() => ({ track: undefined }));

/** Transmit sends, or would send, a screen and not a camera. */
export const isOfScreen = ({ sender: { devices, settings } }: State): boolean =>
  devices.some(({ id, kind }) => id === settings.device && (kind === 'page' || kind === 'screen'));

const sender = (): SenderState => currentState().sender;
const transmit = (on: boolean) => run({ type: 'transmit', on });
const constraintsFor = (fps: number) => ({ ...LARGEST_CAPTURE, frameRate: { max: Math.max(fps, 1) } });

async function askForScreen(fps: number): Promise<MediaStreamTrack | undefined> {
  try {
    const video = constraintsFor(fps);
    return (await navigator.mediaDevices.getDisplayMedia({ video, audio: false })).getVideoTracks()[0];
  } catch (error) {
    const { name, message } = error as Error;
    const userDeclined = name === 'NotAllowedError' && !message.includes('system');
    if (!userDeclined) showError(`The screen cannot be captured: ${message}. Try the device "screen".`);
    return undefined;
  }
}

function stopCapture(): void {
  useCapture.getState().track?.stop();
  useCapture.setState({ track: undefined });
}

/** What a capture is for. */
interface Use {
  fps(): number;
  /** While it is being sent: a number that no earlier one had. */
  turn(): number | null;
  start(track: MediaStreamTrack): Promise<boolean>;
  stop(): void;
}

/** The capture lasts exactly as long as what it was made for is sent. */
function followSender(track: MediaStreamTrack, use: Use): void {
  const turn = use.turn();
  let fps = use.fps();
  function follow(): void {
    const isSent = mirror.getState().link === 'open' && turn !== null && use.turn() === turn;
    if (useCapture.getState().track !== track) unsubscribe();
    else if (!isSent) stopCapture();
    else if (use.fps() !== fps) track.applyConstraints(constraintsFor(use.fps())).catch(showError);
    fps = use.fps();
  }
  const unsubscribe = mirror.subscribe(follow);
  follow();
}

async function capture(use: Use): Promise<void> {
  const track = await askForScreen(use.fps());
  if (!track) return;
  stopCapture();
  useCapture.setState({ track });
  track.addEventListener('ended', use.stop);
  sendTrack(track, () => 1000 / use.fps()).catch((error) => {
    showError(error);
    use.stop();
  });
  if (await use.start(track)) followSender(track, use);
  else stopCapture();
}

/** In the camera's place. */
export const shareScreen = (): Promise<void> =>
  capture({
    fps: () => sender().settings.fps,
    turn: () => (sender().transmitting ? sender().share : null),
    start: () => run({ type: 'share', on: true }),
    stop: stopSharing,
  });

const SURFACES: Readonly<Record<string, string>> = { window: 'a window of yours', browser: 'a tab of yours' };

/** Beside the camera. */
export const presentScreen = ({
  label,
  sound,
}: {
  label: string | undefined;
  sound: boolean;
}): Promise<void> =>
  capture({
    fps: () => MAX_SCREEN_FPS,
    turn: () => currentState().presentation?.id ?? null,
    start: (track) =>
      run({
        type: 'present',
        source: PAGE_DEVICE,
        sound,
        label: label ?? SURFACES[track.getSettings().displaySurface ?? ''] ?? 'your screen',
      }),
    stop: () => void report({ type: 'present', source: null }),
  });

/** The camera comes back only if it was on before. */
export function stopSharing(): void {
  stopCapture();
  void report({ type: 'share', on: false });
}

const lacksCapture = (device: string) =>
  device === PAGE_DEVICE &&
  (!useCapture.getState().track || currentState().presentation?.source === PAGE_DEVICE);

export function toggleTransmission(): Promise<unknown> {
  const { allowed, transmitting, settings } = sender();
  return allowed && !transmitting && lacksCapture(settings.device) ? shareScreen() : transmit(!transmitting);
}

export function chooseDevice(device: string): Promise<unknown> {
  return sender().transmitting && lacksCapture(device) ? shareScreen() : configure({ device });
}
