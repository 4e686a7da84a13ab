import type { CommandOf } from '../api/commands.ts';
import type { SenderSettings } from '../api/settings.ts';
import { Failure, UsageError } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { displayText } from '../base/text.ts';
import type { Devices } from '../send/devices.ts';
import type { Presentation } from '../send/presentation.ts';
import type { Sender } from '../send/sender.ts';
import type { Settings } from '../settings/settings.ts';
import type { Sound } from '../sound/sound.ts';

/** A window's link to us, known only by its identity. Undefined stands for a program. */
export type Page = object | undefined;

/**
 * Who has put the camera, a screen and the microphone on air, and so what takes each off again. What a
 * window starts lasts only while the user can see that it is on, and only for the audience that it was
 * started for. What a program or the command line starts lasts until it is stopped.
 */
export class OnAir {
  /** Those that show what is on air. */
  private readonly mainPages = new Set<Page>();
  private readonly isByWindow = { video: false, microphone: false };
  private sharer: Page;
  private presenter: Page;
  private previewer: Page;
  /** The window in which a key or a button holds the microphone open. */
  private holder: Page | 'program';

  constructor(
    private readonly sender: Sender,
    private readonly presentation: Presentation,
    private readonly sound: Sound,
    private readonly devices: Devices,
    private readonly settings: Settings,
    private readonly notices: Notices,
  ) {}

  get hasMainPage(): boolean {
    return this.mainPages.size > 0;
  }

  addMainPage(page: Page): void {
    this.mainPages.add(page);
  }

  removePage(page: Page): void {
    if (this.mainPages.delete(page) && this.mainPages.size === 0) this.withdraw();
    if (page === this.sharer) this.sender.endSharing();
    if (page === this.presenter) this.presentation.stop();
    if (page === this.previewer) this.preview(false, page);
    if (page === this.holder) this.closeMicrophone();
  }

  transmit(on: boolean, page: Page): void {
    const { sender } = this;
    const isStart = !sender.transmitting || !page;
    if (on) sender.transmit();
    else sender.stop();
    if (!on) return;
    if (isStart) this.isByWindow.video = page !== undefined;
    this.notices.clear('hang-up');
  }

  share(on: boolean, page: Page): void {
    if (!on) {
      this.sender.endSharing();
      return;
    }
    this.sender.check();
    if (this.presentation.state?.source === 'page') this.presentation.stop();
    this.sender.share(this.devices.choose('page'));
    this.sharer = page;
    if (!this.sender.transmitting) this.transmit(true, page);
  }

  /** `isPicked` if the user has just chosen it in a dialog of the host's. */
  present({ source, sound, label }: Omit<CommandOf<'present'>, 'type'>, page: Page, isPicked = false): void {
    if (source === null) {
      this.presentation.stop();
      return;
    }
    if (page && !isPicked && !this.devices.all.some(({ id }) => id === source))
      throw new UsageError('That device is not on the list.');
    const device = this.devices.choose(source);
    // These give their pictures to one stream at a time.
    const isSole = ['page', 'stdin', 'camera'].includes(device.kind);
    if (device.kind === 'page') this.sender.endSharing();
    if (
      (isSole && this.sender.device.id === device.id && this.sender.state.deviceOpen) ||
      (device.kind === 'rtsp' && this.sender.device.kind === 'rtsp')
    )
      throw new Failure(
        `${device.label} cannot be presented while ${this.sender.device.label} is your camera.`,
      );
    this.presentation.start(device, { label: label && displayText(label), withComputerSound: sound });
    this.presenter = page;
  }

  preview(on: boolean, page: Page): void {
    if (!page) throw new Failure('Only a window can show the camera.');
    this.sender.preview(on);
    this.previewer = on ? page : undefined;
  }

  configure({ device, ...changes }: Partial<SenderSettings>, page: Page): void {
    const { sender } = this;
    const chosen = this.devices.all.find(({ id }) => id === device);
    if (page && device && !chosen) throw new UsageError('That device is not on the list.');
    // While its failure is on show, the user is mending what they had switched on.
    const resumes =
      page &&
      this.notices.isStanding('sender') &&
      [device, changes.format, changes.size].some((cure) => cure !== undefined);
    const screen = page && (chosen?.kind === 'screen' || chosen?.kind === 'page') && chosen;
    sender.configure(screen ? changes : { ...changes, device });
    if (screen) {
      sender.share(screen);
      this.sharer = page;
    }
    if (resumes) this.transmit(true, page);
  }

  setMicrophone({ on, held }: CommandOf<'microphone'>, page: Page): void {
    const { pushToTalk } = this.settings.preferences;
    const who = page ?? 'program';
    if (on && !held && page && pushToTalk) throw new Failure('Push to talk is on: hold t to talk.');
    // The talk key leaves alone a microphone that it did not open.
    const isLatched = this.sound.isUnmuted && !this.holder && !pushToTalk;
    if (held && (on ? isLatched : this.holder !== who)) return;
    this.sound.setMicrophone(on);
    this.holder = on && held ? who : undefined;
    if (!on) return;
    this.isByWindow.microphone = page !== undefined;
    this.notices.clear('hang-up');
  }

  /** Push to talk has been switched on. */
  requireHold(): void {
    if (this.sound.isUnmuted && !this.holder) this.sound.setMicrophone(false);
  }

  /** The other side of a call has gone, and whoever comes next has not been agreed to. */
  hangUp(who: string): void {
    const before = this.sent;
    this.withdraw();
    const ended = before.filter((what) => !this.sent.includes(what));
    if (ended.length === 0) return;
    const are = ended.length > 1 ? 'are' : 'is';
    this.notices.inform('hang-up', `${who} has left the call, so your ${ended.join(' and ')} ${are} off.`);
  }

  /** Everything is off, as after leaving, and the next to start it answers for it. */
  reset(): void {
    Object.assign(this.isByWindow, { video: false, microphone: false });
    this.holder = undefined;
  }

  private get sent(): string[] {
    const { transmitting, device } = this.sender;
    const video = device.kind === 'page' || device.kind === 'screen' ? 'screen sharing' : 'camera';
    const slides = this.presentation.state ? ['presentation'] : [];
    return [...(transmitting ? [video] : []), ...slides, ...(this.sound.isUnmuted ? ['microphone'] : [])];
  }

  private withdraw(): void {
    if (this.isByWindow.video) this.sender.release();
    else if (this.sharer) this.sender.endSharing();
    if (this.presenter) this.presentation.stop();
    if (this.isByWindow.microphone) this.closeMicrophone();
  }

  private closeMicrophone(): void {
    this.sound.microphone.close();
    this.holder = undefined;
  }
}
