/** The guest's own camera and microphone. One that is turned off is closed, so that its light goes out. */
import { create } from 'zustand';

export type DeviceKind = 'camera' | 'microphone';

interface Devices extends Record<DeviceKind, MediaStreamTrack | undefined> {
  readonly all: readonly MediaDeviceInfo[];
  readonly problems: Readonly<Partial<Record<DeviceKind, string>>>;
}

export const useDevices = create<Devices>(() => ({
  camera: undefined,
  microphone: undefined,
  all: [],
  problems: {},
}));

const chosen: Partial<Record<DeviceKind, string>> = {};
const turns = { camera: 0, microphone: 0 };

function problemOf(kind: DeviceKind, { name }: Error): string {
  if (!isSecureContext) return 'Browsers give a camera and a microphone only to an https:// page.';
  if (name === 'NotAllowedError')
    return `The browser refused the ${kind}; allow it in this page's site settings.`;
  if (name === 'NotFoundError') return `There is no ${kind}. You can come without one.`;
  return `The ${kind} cannot be opened; close the program that has it, or choose another.`;
}

export async function setDevice(kind: DeviceKind, on: boolean, id = chosen[kind]): Promise<void> {
  const turn = ++turns[kind];
  const note = (track: MediaStreamTrack | undefined, problem?: string): void =>
    useDevices.setState(({ problems }) => ({ [kind]: track, problems: { ...problems, [kind]: problem } }));
  useDevices.getState()[kind]?.stop();
  note(undefined);
  chosen[kind] = id;
  if (!on) return;
  try {
    const stream = await navigator.mediaDevices.getUserMedia(
      kind === 'camera'
        ? { video: { deviceId: id, width: 640, height: 360, frameRate: 30 } }
        : { audio: { deviceId: id, channelCount: 1, echoCancellation: true, noiseSuppression: true } },
    );
    const [track] = stream.getTracks();
    if (turn !== turns[kind]) return track.stop();
    track.onended = () => note(undefined, `The ${kind} has gone.`);
    note(track);
    useDevices.setState({ all: await navigator.mediaDevices.enumerateDevices() });
  } catch (error) {
    if (turn === turns[kind]) note(undefined, problemOf(kind, error as Error));
  }
}

export async function setBothDevices(on: boolean): Promise<void> {
  await Promise.all([setDevice('microphone', on), setDevice('camera', on)]);
}
