import type { CommandOf } from '../api/commands.ts';
import { Failure } from '../base/errors.ts';
import { linkOf, type MeetingLink } from '../conference/meeting-link.ts';
import type { Engine } from '../engine/engine.ts';
import { PassphraseNeeded } from '../meeting/meetings.ts';
import type { Caller, Handlers } from './handler.ts';

/** A window is asked for a passphrase that is missing. */
export async function joinMeeting(
  engine: Engine,
  meeting: MeetingLink,
  choice: Pick<CommandOf<'join-meeting'>, 'passphrase' | 'keepKey'>,
  caller: Caller,
): Promise<void> {
  try {
    await engine.join(await engine.meetings.plan(meeting, choice, engine.planContext));
  } catch (error) {
    if (!(error instanceof PassphraseNeeded) || caller === 'program') throw error;
    engine.meetings.invited = meeting;
  }
}

export const MEETING_HANDLERS = {
  'new-meeting': async (engine, command, caller) => {
    const { meetings, planContext, browsing } = engine;
    // In a window, the dialog's box alone says whether there is a key.
    const context =
      caller === 'user' && !planContext.options.passphraseFile ? { ...planContext, key: null } : planContext;
    const plan = await meetings.planNew(
      command,
      context,
      browsing.state.announced?.map(({ address }) => address),
    );
    // We leave first, or what we send would be in the clear for a moment.
    await engine.leave();
    if (!plan.givenKey && engine.keyBox.given) await engine.keyBox.clear();
    await engine.join(plan);
    return { link: linkOf(plan, undefined) ?? '' };
  },
  'join-meeting': (engine, { meeting: named, ...choice }, caller) => {
    const meeting = engine.meetings.find(named);
    if (!meeting) throw new Failure("That is neither a meeting's link nor the name of one that is kept.");
    return joinMeeting(engine, meeting, choice, caller);
  },
  'forget-meeting': ({ meetings }, { meeting }) => meetings.forget(meeting),
  'dismiss-invitation': ({ meetings }) => {
    meetings.invited = undefined;
  },
  preview: async ({ onAir, ready }, { on }, _, page) => {
    await ready;
    onAir.preview(on, page);
  },
  present: async ({ onAir, presentation, ready }, command, caller, page) => {
    await ready;
    onAir.present(command, page);
    if (command.source !== null && caller === 'program') await presentation.sender.opened();
  },
  'present-file': async ({ host, onAir }, _command, _caller, page) => {
    if (!host.chooseFile)
      throw new Failure('Only the desktop app can ask for a file; give present file:PATH.');
    const path = await host.chooseFile();
    if (path) onAir.present({ source: `file:${path}` }, page, true);
  },
  'list-screens': async ({ host }) => (await host.screens?.list()) ?? null,
  'choose-screen': ({ host }, { id }) => {
    if (!host.screens) throw new Failure('Only the desktop app chooses among windows.');
    host.screens.choose(id);
  },
  chat: ({ conversation }, { text }) => conversation.say(text),
  hand: ({ conversation }, { on }) => conversation.setHand(on),
  'lower-hand': ({ conversation }, { ssrc }) => conversation.lowerHand(ssrc),
} satisfies Partial<Handlers>;
