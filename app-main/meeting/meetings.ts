import { createHash, randomInt } from 'node:crypto';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import type { KeptMeeting, MeetingState } from '../api/meeting.ts';
import { dataPath } from '../base/about.ts';
import { Failure, fileFailure, UsageError } from '../base/errors.ts';
import { writeAtomically } from '../base/files.ts';
import { cleanName, type MeetingLink, readLink, writeLink } from '../conference/meeting-link.ts';
import { type PlanContext, planAddress, type SessionPlan } from '../conference/plan.ts';
import { givenPassphrase, givenPassphraseFile, keyGivenIn } from '../crypto/given-key.ts';
import type { Settings } from '../settings/settings.ts';
import { urlOf } from '../transport/destination.ts';
import { whyUnusable } from '../transport/usable-address.ts';

export const MAX_MEETINGS = 50;
const TRIES = 20;
/** Below the ports that Linux hands out by itself. A conference takes four. */
const PORTS = { first: 20_000, last: 32_000 };

interface KeyChoice {
  readonly passphrase?: string;
  readonly keepKey?: boolean;
}

/** The meeting is private, and we have no passphrase for it. */
export class PassphraseNeeded extends Failure {
  constructor(readonly meeting: MeetingLink) {
    super(`${meeting.name} is a private meeting; give its passphrase, as with --passphrase-file.`);
  }
}

const keyPath = (link: string): string =>
  dataPath(`keys/${createHash('sha256').update(link).digest('hex').slice(0, 32)}`);

function keepPassphrase(link: string, passphrase: string): void {
  const path = keyPath(link);
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeAtomically(path, passphrase);
  } catch (error) {
    throw fileFailure('write', path, error);
  }
}

/** In RFC 2365's local scope, clear of its first addresses, which people type, and its last, which are assigned. */
const anyPlace = (): Pick<MeetingLink, 'group' | 'port'> => ({
  group: `239.255.${randomInt(16, 250)}.${randomInt(1, 255)}`,
  port: 4 * randomInt(PORTS.first / 4, PORTS.last / 4) + 2,
});

/** Plans a meeting as its link says. `key` is the one to use, in place of any that the user has given. */
export async function planMeeting(
  meeting: MeetingLink,
  context: PlanContext,
  announces = false,
): Promise<SessionPlan> {
  const { name, group, port, ttl, isPrivate } = meeting;
  const { options, resources } = context;
  const kept = keyPath(writeLink(meeting));
  const key = keyGivenIn(context) ?? (isPrivate && existsSync(kept) ? givenPassphraseFile(kept) : undefined);
  if (isPrivate && key?.kind !== 'passphrase') throw new PassphraseNeeded(meeting);
  const isWall = options.kiosk || options.wallFile !== undefined;
  const plan = await planAddress(urlOf(group, port), {
    ...context,
    key: key ?? null,
    options: { audio: isWall ? undefined : '', ...options },
    resources: { conferenceName: name, ...resources, defaultTTL: ttl ?? resources.defaultTTL },
  });
  return { ...plan, meeting: { name, announces } };
}

/** The meetings that the user has started or been to. */
export class Meetings {
  invited: MeetingLink | undefined;
  private listed: KeptMeeting[] | undefined;

  constructor(private readonly settings: Settings) {}

  get state(): Pick<MeetingState, 'meetings' | 'invited'> {
    const { invited } = this;
    return { meetings: this.all, invited: invited ? { name: invited.name, link: writeLink(invited) } : null };
  }

  private get all(): KeptMeeting[] {
    this.listed ??= [...this.settings.meetings]
      .flatMap(([link, { joinedAt }]) => {
        const meeting = quietly(() => readLink(link));
        if (!meeting) return [];
        const { name, isPrivate } = meeting;
        return { name, link, isPrivate, hasKey: isPrivate && existsSync(keyPath(link)), joinedAt };
      })
      .sort((a, b) => b.joinedAt.localeCompare(a.joinedAt));
    return this.listed;
  }

  /** By its link, or if it is kept, by its name. */
  find(named: string): MeetingLink | undefined {
    return readLink(this.all.find(({ name }) => name === cleanName(named))?.link ?? named);
  }

  /** `announced` are the addresses of the sessions that others are known to hold. */
  async planNew(
    { name, announce = false, ...choice }: KeyChoice & { name: string; announce?: boolean },
    context: PlanContext,
    announced: readonly (string | null)[] = [],
  ): Promise<SessionPlan> {
    if (cleanName(name) === '') throw new UsageError('A meeting needs a name.');
    const isPrivate = Boolean(choice.passphrase) || keyGivenIn(context)?.kind === 'passphrase';
    const known = [
      ...announced,
      ...this.settings.meetings.keys(),
      ...this.settings.recent.map(({ address }) => address),
    ];
    let problem: string | undefined;
    for (let tried = 0; tried < TRIES; tried++) {
      const meeting = { ...anyPlace(), name: cleanName(name), ttl: context.resources.defaultTTL, isPrivate };
      if (known.some((address) => address?.includes(meeting.group))) continue;
      const trial = await planMeeting({ ...meeting, isPrivate: false }, { ...context, key: null });
      problem = whyUnusable(trial) ?? (trial.sound && whyUnusable(trial.sound));
      if (!problem) return this.plan(meeting, choice, context, announce);
    }
    throw new Failure(problem ?? 'No free group was found; forget some old meetings.');
  }

  /** It is kept from now on. */
  async plan(
    meeting: MeetingLink,
    { passphrase, keepKey }: KeyChoice,
    context: PlanContext,
    announce?: boolean,
  ): Promise<SessionPlan> {
    const link = writeLink(meeting);
    const announces = announce ?? this.settings.meetings.get(link)?.announces ?? false;
    // One that was given for another conference gives way to the meeting's own.
    const own = passphrase
      ? givenPassphrase(passphrase)
      : existsSync(keyPath(link)) && !context.options.passphraseFile
        ? givenPassphraseFile(keyPath(link))
        : undefined;
    const plan = await planMeeting(meeting, own ? { ...context, key: own } : context, announces);
    if (passphrase && keepKey) keepPassphrase(link, passphrase);
    else if (passphrase) rmSync(keyPath(link), { force: true });
    this.settings.keepMeeting(link, { joinedAt: new Date().toISOString(), announces });
    this.listed = undefined;
    this.invited = undefined;
    for (const old of this.all.slice(MAX_MEETINGS)) this.forget(old.link);
    return plan;
  }

  forget(named: string): void {
    const kept = this.all.find(({ name, link }) => link === named || name === named);
    if (!kept) throw new Failure('No such meeting is kept; vic ctl state meetings lists them.');
    rmSync(keyPath(kept.link), { force: true });
    this.settings.keepMeeting(kept.link, undefined);
    this.listed = undefined;
  }
}

function quietly<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
