import { isDeepStrictEqual } from 'node:util';
import { SessionBrowser } from '../announce/session-browser.ts';
import type { State } from '../api/state.ts';
import { Failure } from '../base/errors.ts';
import type { Settings } from '../settings/settings.ts';
import { listInterfaces } from '../transport/route.ts';

/** What the join screen shows of the network: its interfaces, and the sessions announced on the chosen one. */
export class Browsing {
  private interfaces = listInterfaces();
  private browser: SessionBrowser | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly onChange: () => void,
  ) {}

  get state(): Pick<State, 'announced' | 'interfaces'> {
    return { announced: this.browser?.announcements ?? null, interfaces: this.interfaces };
  }

  sdpOf(id: number): Uint8Array {
    if (!this.browser) throw new Failure('Browse the announced sessions first.');
    return this.browser.sdpOf(id);
  }

  start(): void {
    this.browser ??= new SessionBrowser(this.settings.preferences.interface, this.onChange);
  }

  stop(): void {
    this.browser?.close();
    this.browser = undefined;
  }

  /** Listening follows the chosen interface, and the machine's. */
  refreshInterfaces(isChosenAnew = false): void {
    const before = this.interfaces;
    this.interfaces = listInterfaces();
    if (!isChosenAnew && isDeepStrictEqual(before, this.interfaces)) return;
    this.onChange();
    if (!this.browser) return;
    this.stop();
    this.start();
  }
}
