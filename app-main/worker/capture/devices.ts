/** Which device a name stands for, and which there are. */
import { isCameraUrl } from '../../../rtp/rtsp/url.ts';
import type { Device } from '../../api/state.ts';
import { type CaptureSettings, RELAYED_SOURCE, SOURCE_DEVICE_PREFIX } from '../../workers/media-protocol.ts';
import type { LastPictures } from '../show/last-pictures.ts';
import { Camera, listCameras } from './camera.ts';
import type { CaptureDevice } from './device.ts';
import { VideoFile } from './file.ts';
import { HandedDevice } from './handed.ts';
import type { PageFeed } from './page.ts';
import { Screen } from './screen.ts';
import type { OnSound } from './soundtrack.ts';
import type { Y4mInput } from './stdin.ts';
import { TestDevice } from './test-device.ts';

const FILE_PREFIX = 'file:';

export class Devices {
  /** There is one `stdin` for the life of the worker, as its header comes only once. */
  constructor(
    private readonly stdin: Y4mInput,
    private readonly page: PageFeed,
    private readonly lastPictures: LastPictures,
  ) {}

  /** Never throws: a device says what is wrong when it is first read. */
  create(settings: CaptureSettings, onSound: OnSound): CaptureDevice {
    const name = settings.device;
    if (name === 'test') return new TestDevice(settings.label);
    if (name === 'screen') return new Screen();
    if (name === 'page') return this.page.open();
    if (name === '-') return this.stdin.open();
    if (name.startsWith(FILE_PREFIX))
      return new VideoFile(
        name.slice(FILE_PREFIX.length),
        undefined,
        settings.withSound ? onSound : undefined,
      );
    if (name.startsWith(SOURCE_DEVICE_PREFIX))
      return this.decoded(Number(name.slice(SOURCE_DEVICE_PREFIX.length)));
    // Main talks to an RTSP camera, and has its frames decoded as a source's are.
    return isCameraUrl(name) ? this.decoded(RELAYED_SOURCE) : new Camera(settings);
  }

  private decoded(source: number): CaptureDevice {
    const { lastPictures } = this;
    const refresh = (): void => device.put(lastPictures.find(source)?.picture?.share());
    const watcher = { intervalMs: 0, screenShare: Infinity, refresh };
    const device = new HandedDevice(() => {
      lastPictures.unwatch(source, watcher);
      lastPictures.announceWatches();
    });
    lastPictures.watch(source, watcher);
    lastPictures.announceWatches();
    // Slides may stand still from now on.
    if (source !== RELAYED_SOURCE) refresh();
    return device;
  }
}

export async function listDevices(): Promise<Device[]> {
  const plain = { inputs: [], analogue: false };
  const screen: Device = { id: 'screen', label: 'Whole screen', kind: 'screen', ...plain };
  const test: Device = { id: 'test', label: 'Test card', kind: 'test', ...plain };
  return [...(await listCameras()), ...(process.env.DISPLAY ? [screen] : []), test];
}
