import { formatSipAddress, hasSipScheme, parseSipAddress } from '../../rtp/sip/address.ts';
import type { ResultOf } from '../api/commands.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import { displayText } from '../base/text.ts';
import type { Phone } from '../calls/phone.ts';
import type { CallLine } from '../conference/call-line.ts';
import type { Engine } from '../engine/engine.ts';
import type { Handlers } from './handler.ts';

/** That of a plain RTP call. */
function lineOf(engine: Engine): CallLine {
  const { line, plan } = engine.connection ?? {};
  if (line) return line;
  throw new Failure(
    plan && !plan.agreement
      ? 'This is a group, and not a call.'
      : 'Nobody is calling; they may have given up.',
  );
}

/** In a window, so is a host with no port. With one it is plain RTP, as ever. */
export function isCallAddress(typed: string, isFromWindow: boolean): boolean {
  const bare = isFromWindow && !typed.includes('/') ? parseSipAddress(typed) : undefined;
  return hasSipScheme(typed) || (bare !== undefined && bare.port === undefined);
}

export function checkCall(typed: string, { lines, state }: Phone): ResultOf<'check-address'> {
  try {
    const peer = lines.read(typed);
    const way = lines.account?.serves(peer) ? 'through your account' : 'directly';
    const text = state.problem ?? `Calls ${formatSipAddress(peer)} ${way}. It rings there.`;
    return { valid: !state.problem, text, isCall: true };
  } catch (error) {
    return { valid: false, text: reasonOf(error) };
  }
}

export const CALL_HANDLERS = {
  call: ({ phone }, { address, video }, _, page) => phone.place(address, video, page),
  answer: (engine, { address, video }, _, page) => {
    if (engine.phone.isRinging && (address ?? engine.phone.call.peer) === engine.phone.call.peer)
      return engine.phone.answer(video, page);
    lineOf(engine).answer(address);
    // Whoever had the line is no longer heard.
    for (const session of [...engine.joined.conference.sessions, engine.sound.session?.rtp])
      session?.dismissAll(monotonicMs());
  },
  decline: (engine, { address }) =>
    engine.phone.isRinging && (address ?? engine.phone.call.peer) === engine.phone.call.peer
      ? engine.phone.hangUp()
      : lineOf(engine).decline(address),
  'hang-up': ({ phone }) => phone.hangUp(),
  hold: ({ phone }, { on }) => phone.current.call.change({ isHeld: on }),
  keypad: ({ phone: { current }, sound }, { keys }) =>
    current.keypad.press(keys, sound.sessionOf(current.connection)),
  'take-calls': ({ phone }, { on }) => phone.takeCalls(on),
  'save-name': ({ phone }, { address, name }) =>
    phone.book.saveName({ address: formatSipAddress(phone.lines.read(address)), name: displayText(name) }),
  'forget-calls': ({ phone }) => phone.book.forgetCalls(),
  account: ({ phone }, command) => phone.setAccount(command),
} satisfies Partial<Handlers>;
