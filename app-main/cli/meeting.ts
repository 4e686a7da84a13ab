/** The meeting that a command line names, by `--meeting` or by its link. */
import { UsageError } from '../base/errors.ts';
import { say } from '../base/text.ts';
import { linkOf, readLink } from '../conference/meeting-link.ts';
import type { SessionPlan } from '../conference/plan.ts';
import type { Engine } from '../engine/engine.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { PassphraseNeeded } from '../meeting/meetings.ts';
import { hasPage } from '../workers/host.ts';

/** Its name or its link. Throws if the command line names a conference as well. */
export function meetingNamedIn({ options, operands }: CommandLine): string | undefined {
  if (operands[0] === 'play') return undefined;
  if (options.meeting === undefined)
    return operands.length === 1 && readLink(operands[0]) ? operands[0] : undefined;
  if (operands.length > 0 || options.demo || options.wallFile !== undefined)
    throw new UsageError('--meeting picks the address itself; give no other.');
  return options.meeting;
}

/** Undefined if a window is to ask for its passphrase first. */
export async function planNamedMeeting(engine: Engine, named: string): Promise<SessionPlan | undefined> {
  const { meetings, planContext, options } = engine;
  const meeting = meetings.find(named);
  try {
    const plan = await (meeting
      ? meetings.plan(meeting, {}, planContext, options.announce)
      : meetings.planNew({ name: named, announce: options.announce }, planContext));
    const link = linkOf(plan, undefined);
    if (options.meeting !== undefined && link) say(`Others join with ${link}`);
    return plan;
  } catch (error) {
    if (!(error instanceof PassphraseNeeded) || !hasPage(engine.host) || engine.kiosk) throw error;
    meetings.invited = error.meeting;
    return undefined;
  }
}
