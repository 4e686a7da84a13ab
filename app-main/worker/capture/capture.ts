/** Keeps one device open, and passes its pictures to the sender. */
import type { Size } from '../../../codecs/types.ts';
import { PREVIEW_SOURCE } from '../../api/pictures.ts';
import { monotonicMs } from '../../base/clock.ts';
import type { CaptureSettings, StreamNews } from '../../workers/media-protocol.ts';
import { sameSize, sizeOf } from '../geometry.ts';
import type { Tell } from '../main-channel.ts';
import { messageOf } from '../problems.ts';
import type { Sender } from '../send/sender.ts';
import type { LastPictures } from '../show/last-pictures.ts';
import { type CaptureDevice, USUAL_SIZE, type Wish } from './device.ts';
import type { Devices } from './devices.ts';

const USUAL_FPS = 30;

export class Capture {
  private current: { readonly device: CaptureDevice; readonly settings: CaptureSettings } | undefined;
  private isPreviewed = false;
  private released: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly devices: Devices,
    private readonly sender: Sender,
    private readonly tell: Tell<StreamNews>,
    private readonly lastPictures: LastPictures,
  ) {}

  use(settings: CaptureSettings | undefined): void {
    const old = this.current?.settings;
    if (this.isPreviewed && !settings?.isPreviewed) this.lastPictures.remove(PREVIEW_SOURCE);
    this.isPreviewed = settings?.isPreviewed ?? false;
    this.sender.changed.raise();
    if (
      settings &&
      settings.device === old?.device &&
      settings.input === old.input &&
      settings.signal === old.signal
    ) {
      this.current?.device.update?.(settings);
      return;
    }
    this.close();
    if (!settings) return;
    const device = this.devices.create(settings, (samples, atMs) =>
      this.tell({ type: 'soundtrack', samples, atMs }),
    );
    this.current = { device, settings };
    void this.run(this.current.device);
  }

  private close(): void {
    const closed = this.current?.device.close();
    this.released = this.released.then(() => closed);
    this.current = undefined;
    this.sender.forgetPicture();
    this.sender.changed.raise();
  }

  private get wish(): Wish {
    const { plan } = this.sender;
    const size = plan?.size ?? USUAL_SIZE;
    return {
      askedSize: plan?.size,
      size: plan?.encoding.fitSize(size, plan.size !== undefined) ?? size,
      fps: plan?.fps ?? USUAL_FPS,
    };
  }

  private async run(device: CaptureDevice): Promise<void> {
    const isOpen = () => this.current?.device === device;
    const problem = await this.pump(device, isOpen).then(() => undefined, messageOf);
    if (!isOpen()) return;
    this.close();
    this.tell({ type: 'capture-ended', problem });
  }

  private async pump(device: CaptureDevice, isOpen: () => boolean): Promise<void> {
    const { sender } = this;
    let size: Size | undefined;
    const readsWhileIdle = () =>
      device.idleReads === 'always' || (device.idleReads !== 'never' && (!size || this.isPreviewed));
    await this.released;
    while (true) {
      await sender.changed.until(() => !isOpen() || sender.plan || readsWhileIdle());
      const picture = isOpen() ? await device.read(this.wish) : undefined;
      if (!picture || !isOpen()) return picture?.free();
      const captured = { picture, origin: device, capturedMs: monotonicMs() };
      if (!sameSize(picture, size)) {
        size = sizeOf(picture);
        this.tell({ type: 'capture-opened', size });
      }
      if (this.isPreviewed) this.lastPictures.lastPictureOf(PREVIEW_SOURCE).show(picture.share(), undefined);
      if (device.sendsEveryPicture) await sender.send(captured, isOpen);
      else sender.offer(captured);
    }
  }
}
