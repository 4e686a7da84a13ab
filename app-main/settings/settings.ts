import { formatNamed } from '../../codecs/registry.ts';
import type { Preferences, SenderSettings } from '../api/settings.ts';
import type { State } from '../api/state.ts';
import { userName } from '../base/about.ts';
import type { RecentEntry } from './recent.ts';
import type { Resources } from './resources.ts';
import type { Section, SettingsFile, Stored } from './settings-file.ts';

const MAX_RECENT = 12;
/** A dragged slider makes many changes, and each save waits for the disk. */
const SAVE_DELAY_MS = 300;

const DEFAULT_PREFERENCES: Omit<Preferences, 'name'> = {
  email: '',
  note: '',
  interface: '',
  theme: 'system',
  layout: 'auto',
  tile: 0,
  stampIntervalMs: 0,
  switchIntervalMs: 5000,
  filterGain: 0.25,
  statsFilter: 0.0625,
  muteNewSources: false,
  showDetails: false,
  hardware: 'auto',
  vain: false,
  pushToTalk: false,
  microphone: '',
  loudspeaker: '',
};

type SenderChoices = Omit<SenderSettings, 'quality'>;

const DEFAULT_SENDER: SenderChoices = {
  device: null,
  input: null,
  signal: 'auto',
  format: 'h264',
  size: null,
  fps: 30,
  kbps: 1000,
  keyFramePeriodMs: 2000,
};

export interface SettingsOrigins {
  /** From ~/.RTPdefaults and the X server. */
  readonly inherited: Resources;
  readonly commandLine: Resources;
  readonly file: SettingsFile | undefined;
  /** A script must not change with what its user last did in a window, so it shares only who they are. */
  readonly identityOnly: boolean;
}

/** The settings in force. From weakest to strongest: defaults, inherited resources, the file, the command line. */
export class Settings {
  readonly resources: Resources;
  preferences: Preferences;
  sender: SenderChoices;
  private readonly qualities: Record<string, number>;
  private readonly recentByAddress: Map<string, RecentEntry>;
  /** By their links. */
  readonly meetings: Map<string, Stored['meetings'][string]>;
  private readonly unsaved = new Map<Section, Record<string, unknown>>();
  private saveTimer: NodeJS.Timeout | undefined;

  constructor(private readonly origins: SettingsOrigins) {
    const { inherited, commandLine, file } = origins;
    const stored = file?.load();
    const load = <Name extends Section>(section: Name): Stored[Name] =>
      this.shared(section, stored?.[section] ?? {}) as Stored[Name];
    this.resources = { ...inherited, ...commandLine };
    this.preferences = {
      ...DEFAULT_PREFERENCES,
      name: userName(),
      ...preferencesIn(inherited),
      ...load('preferences'),
      ...preferencesIn(commandLine),
    };
    this.sender = { ...DEFAULT_SENDER, ...senderIn(inherited), ...load('sender'), ...senderIn(commandLine) };
    if (!formatNamed(this.sender.format)) this.sender = { ...this.sender, format: DEFAULT_SENDER.format };
    this.qualities = commandLine.quality ? {} : load('quality');
    if (commandLine.jpegQfactor) delete this.qualities.jpeg;
    this.recentByAddress = new Map(Object.entries(load('recent')));
    this.meetings = new Map(Object.entries(load('meetings')));
  }

  /** For a member that is not the user: nothing is inherited, loaded or saved. */
  static of(resources: Resources): Settings {
    return new Settings({ inherited: {}, commandLine: resources, file: undefined, identityOnly: true });
  }

  setPreferences(changes: Partial<Preferences>): void {
    this.preferences = { ...this.preferences, ...defined(changes) };
    // A note such as "back in five minutes" would be wrong the next time.
    const { note: _, ...lasting } = defined(changes);
    this.saveSoon('preferences', lasting);
  }

  /** A note is for the conference in which it was written. */
  resetNote(): void {
    this.setPreferences({ note: this.resources.rtpNote ?? '' });
  }

  /** With `save` false the change lasts only for this run. */
  setSender(changes: Partial<SenderChoices>, save = true): void {
    this.sender = { ...this.sender, ...defined(changes) };
    if (save) this.saveSoon('sender', defined(changes));
  }

  qualityOf(format: string): number {
    const { quality, jpegQfactor } = this.resources;
    const given = format === 'jpeg' && jpegQfactor ? jpegQfactor - 1 : quality || undefined;
    return this.qualities[format] ?? given ?? formatNamed(format)?.encoding?.defaultQuality ?? 0;
  }

  setQuality(format: string, quality: number | null): void {
    if (quality === null) delete this.qualities[format];
    else this.qualities[format] = quality;
    this.saveSoon('quality', { [format]: quality ?? undefined });
  }

  get recent(): State['recent'] {
    return [...this.recentByAddress]
      .map(([address, { sdp: _, ...entry }]) => ({ address, ...entry }))
      .sort((a, b) => b.joinedAt.localeCompare(a.joinedAt));
  }

  recall(address: string): RecentEntry | undefined {
    return this.recentByAddress.get(address);
  }

  remember(address: string, title: string, how: Pick<RecentEntry, 'key' | 'sdp'> = {}): void {
    const entry = { ...defined(how), title: title.slice(0, 512), joinedAt: new Date().toISOString() };
    this.recentByAddress.set(address, entry);
    this.saveSoon('recent', { [address]: entry });
    for (const old of this.recent.slice(MAX_RECENT)) this.forget(old.address);
  }

  forget(address: string): void {
    if (this.recentByAddress.delete(address)) this.saveSoon('recent', { [address]: undefined });
  }

  /** Undefined forgets it. */
  keepMeeting(link: string, entry: Stored['meetings'][string] | undefined): void {
    if (entry) this.meetings.set(link, entry);
    else this.meetings.delete(link);
    this.saveSoon('meetings', { [link]: entry });
  }

  save(): void {
    clearTimeout(this.saveTimer);
    this.saveTimer = undefined;
    for (const [section, changes] of this.unsaved) this.origins.file?.save(section, changes);
    this.unsaved.clear();
  }

  private saveSoon(section: Section, changes: object): void {
    const shared = this.shared(section, changes);
    if (Object.keys(shared).length === 0) return;
    this.unsaved.set(section, { ...this.unsaved.get(section), ...shared });
    this.saveTimer ??= setTimeout(() => this.save(), SAVE_DELAY_MS);
  }

  /** Those of a section's entries that this run shares with the file. */
  private shared(section: Section, entries: object): object {
    if (!this.origins.identityOnly || section === 'meetings') return entries;
    const isIdentity = ([name]: [string, unknown]): boolean =>
      section === 'preferences' && (name === 'name' || name === 'email');
    return Object.fromEntries(Object.entries(entries).filter(isIdentity));
  }
}

export function defined<Values extends object>(values: Values): Partial<Values> {
  return Object.fromEntries(
    Object.entries(values).filter(([, value]) => value !== undefined),
  ) as Partial<Values>;
}

const toMs = (seconds: number | undefined): number | undefined => seconds && seconds * 1000;

function preferencesIn(resources: Resources): Partial<Preferences> {
  return defined({
    name: resources.rtpName,
    email: resources.rtpEmail,
    note: resources.rtpNote,
    interface: resources.ifIndex ? String(resources.ifIndex) : resources.ifAddr,
    theme: resources.theme,
    layout: resources.relateInterface ? 'stage' : resources.layout,
    tile: resources.tile,
    stampIntervalMs: resources.stampInterval,
    switchIntervalMs: toMs(resources.switchInterval),
    filterGain: resources.filterGain,
    statsFilter: resources.statsFilter,
    muteNewSources: resources.muteNewSources,
    showDetails: resources.showDetails,
    vain: resources.vain,
    hardware:
      resources.useHardwareDecode === undefined ? undefined : resources.useHardwareDecode ? 'on' : 'off',
  });
}

function senderIn(resources: Resources): Partial<SenderChoices> {
  return defined({
    device: resources.defaultDevice ?? resources.device,
    input: resources.defaultPort,
    signal: resources.inputType,
    format: resources.defaultFormat,
    size: resources.size,
    fps: resources.framerate,
    kbps: resources.bandwidth,
    keyFramePeriodMs: toMs(resources.keyFramePeriod),
  });
}
