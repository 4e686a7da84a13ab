import { type Chat, MAX_RAISED_HANDS, type Person, type Refusal } from '../../rtp/chat/chat.ts';
import { type Entry, MAX_TEXT_BYTES } from '../../rtp/chat/wire.ts';
import type { ChatMessage, MeetingState } from '../api/meeting.ts';
import { wallClockMs } from '../base/clock.ts';
import { Failure, UsageError } from '../base/errors.ts';
import { displayText } from '../base/text.ts';
import type { Connection } from './connection.ts';

/** The whole list goes to each window whenever it changes. */
const MAX_SHOWN_MESSAGES = 200;

const REFUSALS: Readonly<Record<Refusal, string>> = {
  'too-long': `That is too long for one message, which holds ${MAX_TEXT_BYTES} bytes, or fewer under a small -m; split it.`,
  'too-fast': 'You are writing too fast; wait a moment.',
  'too-many-hands': `${MAX_RAISED_HANDS} hands are up already; ask in the chat.`,
};

const shownName = ({ name }: Entry): string => displayText(name) || 'Someone';

export const messageOf = (entry: Entry, ourSsrc: number): ChatMessage => ({
  name: shownName(entry),
  text: displayText(entry.text),
  time: new Date(wallClockMs(entry.writtenMs)).toISOString(),
  id: entry.id,
  self: entry.ssrc === ourSsrc,
});

/** Our part in the chat and the queue of hands. */
export class Conversation {
  private readonly messages = new WeakMap<Entry, ChatMessage>();

  constructor(
    private readonly app: { readonly connection: Connection | undefined; readonly joined: Connection },
  ) {}

  get state(): Pick<MeetingState, 'chat' | 'hands'> {
    const conference = this.app.connection?.conference;
    if (!conference) return { chat: [], hands: [] };
    return {
      chat: conference.chat.texts.slice(-MAX_SHOWN_MESSAGES).map((entry) => {
        const message = this.messages.get(entry) ?? messageOf(entry, conference.ssrc);
        this.messages.set(entry, message);
        return message;
      }),
      hands: conference.chat.hands.map((hand) => ({
        name: shownName(hand),
        ssrc: hand.ssrc,
        self: hand.ssrc === conference.ssrc,
      })),
    };
  }

  say(typed: string): void {
    const text = displayText(typed);
    if (text === '') throw new UsageError('There is nothing to send; write something.');
    this.write((chat, us, nowMs) => chat.say(us, text, nowMs));
  }

  setHand(isUp: boolean): void {
    this.write((chat, us, nowMs) => chat[isUp ? 'raise' : 'lower'](us, nowMs));
  }

  /** With no SSRC, the first in the queue. */
  lowerHand(ssrc: number | undefined): void {
    this.write((chat, _, nowMs) => {
      const hand = chat.hands.find((each) => ssrc === undefined || each.ssrc === ssrc);
      if (!hand) throw new Failure('No such hand is up.');
      return chat.lower(hand, nowMs);
    });
  }

  private write(action: (chat: Chat, us: Person, nowMs: number) => Refusal | undefined): void {
    const { joined } = this.app;
    const { conference, sdes, whyOneWay } = joined;
    if (whyOneWay) throw new Failure(`${whyOneWay}; join a conference to write or ask.`);
    const us = { ssrc: conference.ssrc, name: sdes.name || sdes.cname };
    const refusal = joined.act((nowMs) => action(conference.chat, us, nowMs));
    if (refusal) throw new Failure(REFUSALS[refusal]);
  }
}
