import type { CommandOf } from '../api/commands.ts';
import type { State } from '../api/state.ts';
import { Failure, reasonOf, UsageError } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { type GivenKey, givenOriginal, givenPassphrase, givenPassphraseBytes } from '../crypto/given-key.ts';
import { checkPorts } from '../crypto/privacy.ts';
import type { Sender } from '../send/sender.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import type { Sound } from '../sound/sound.ts';

interface KeyedParts extends Attendance {
  readonly notices: Notices;
  readonly settings: Settings;
  readonly options: Options;
  readonly connection: Connection | undefined;
  readonly connections: readonly Connection[];
  readonly senders: readonly Sender[];
  readonly sound: Sound;
  readonly kiosk: object | undefined;
  leave(): Promise<void>;
}

/** The key that the user gives a running vic. It holds for this conference and the next, until it is removed. */
export class KeyBox {
  private chosen: GivenKey | null | undefined;

  constructor(private readonly app: KeyedParts) {
    app.on('joined', (connection) => {
      this.reviewNotices();
      this.catchUp(connection);
    });
  }

  /** Null once the user has removed it; undefined leaves the command line's. */
  get given(): GivenKey | null | undefined {
    return this.chosen;
  }

  private set given(given: GivenKey | null | undefined) {
    this.chosen = given;
    this.reviewNotices();
  }

  get state(): State['givenKey'] {
    if (this.given !== undefined) return this.given?.kind ?? null;
    if (this.app.options.passphraseFile) return 'passphrase';
    return this.app.settings.resources.sessionKey?.trim() ? 'original' : null;
  }

  async set(command: CommandOf<'key'>): Promise<void> {
    const before = this.given;
    let given: GivenKey | undefined;
    try {
      given = givenIn(command);
      this.given = given;
      await Promise.all([given.derive(), ...this.keyed.map((connection) => this.apply(connection, given))]);
    } catch (error) {
      if (this.given === given) this.given = before;
      throw this.hush(error);
    }
  }

  async clear(): Promise<void> {
    this.given = null;
    await Promise.all(this.keyed.map((connection) => this.apply(connection, undefined)));
  }

  /** A feed's plan, which knows only the command line, with the key that holds now. */
  async bringUpToDate(plan: SessionPlan): Promise<SessionPlan> {
    const { given } = this;
    if (given === undefined || plan.transport?.takesNoKey) return plan;
    const key = plan.key?.kind === 'sdp' ? plan.key : await given?.derive();
    return given === this.given ? { ...plan, givenKey: given ?? undefined, key } : this.bringUpToDate(plan);
  }

  /** A wall's feed, or one of several, keeps the key of its SDP file. */
  private get keyed(): Connection[] {
    const { connections, kiosk } = this.app;
    const areFeeds = kiosk !== undefined || connections.length > 1;
    return connections.filter(
      ({ plan, transport }) => takesKey(transport) && !(areFeeds && plan.key?.kind === 'sdp'),
    );
  }

  private async apply(connection: Connection, given: GivenKey | undefined): Promise<void> {
    const { senders, sound } = this.app;
    await connection.changeKey(async () => {
      const key = await given?.derive();
      const session = sound.sessionOf(connection);
      if (session) checkPorts(key, session.plan);
      return key;
    });
    sound.sessionOf(connection)?.live.announce();
    for (const sender of senders) {
      sender.update();
      sender.askForKeyFrame();
    }
  }

  /** What was said of one key, or of its use in one conference, does not outlast it. */
  private reviewNotices(): void {
    const { notices, options } = this.app;
    const warning = (this.given === undefined ? options.passphraseFile : this.given)?.warning;
    if (warning) notices.warn('passphrase', warning);
    else notices.clear('passphrase');
    notices.clear('key');
  }

  /** A key may come while a conference that was planned without it is still being joined. */
  private catchUp(connection: Connection): void {
    const { plan, transport } = connection;
    if (
      !this.given ||
      this.given === plan.givenKey ||
      (plan.meeting && plan.givenKey) ||
      !takesKey(transport)
    )
      return;
    this.apply(connection, this.given).catch((error) => {
      this.app.notices.error('key', reasonOf(error));
      return this.app.leave();
    });
  }

  /** Whoever gives a key does not want to be seen or heard without one, even if it is refused. */
  private hush(error: unknown): unknown {
    const { senders, sound, connection } = this.app;
    const speaks = sound.state?.microphone === 'on';
    if (
      connection?.privacy.key ||
      !(senders.some(({ transmitting }) => transmitting) || speaks) ||
      !(error instanceof Failure)
    )
      return error;
    for (const sender of senders) sender.stop();
    if (speaks) sound.setMicrophone(false);
    error.message += ' Sending has stopped, since it would be in the clear.';
    return error;
  }
}

const takesKey = ({ hasOwnKey, takesNoKey }: Connection['transport']): boolean => !hasOwnKey && !takesNoKey;

function givenIn({ passphrase, file, original }: CommandOf<'key'>): GivenKey {
  const count = [passphrase, file, original].filter((field) => field !== undefined).length;
  if (count === 1 && file !== undefined) return givenPassphraseBytes(Buffer.from(file, 'base64'));
  if (count === 1 && original !== undefined) return givenOriginal(original);
  if (count === 1 && passphrase !== undefined) return givenPassphrase(passphrase);
  throw new UsageError('key takes one of passphrase, file and original; clear-key removes the key.');
}
