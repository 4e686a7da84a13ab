import type { Member } from '../../rtp/member.ts';

export type Sender = Pick<Member, 'ssrc' | 'address' | 'sdes' | 'lastDataMs'> & {
  /** Each programme of a multiplex is a sender of its own, and so are someone's slides. */
  readonly program?: number | 'slides';
};

export const MAX_REMEMBERED = 256;
/** A newcomer's CNAME may come this much later than its first packet. */
const NEWCOMER_MS = 15_000;
/** A sender that restarts without a BYE is there twice. This much silence from the old one settles it. */
const SILENCE_MS = 1000;

/** Many senders give no CNAME, and all the vics of one user and host give the same. */
export function isSameSender(former: Sender, next: Sender): boolean {
  if (former.program !== next.program) return false;
  const isSameHost = former.address.address === next.address.address;
  if (isSameHost && former.ssrc === next.ssrc) return true;
  const [a, b] = [former.sdes, next.sdes];
  if (!a.cname && !b.cname) return isSameHost;
  return a.cname === b.cname && (!a.name || !b.name || a.name === b.name);
}

interface Kind<Item, Choices> {
  senderOf(item: Item): Sender;
  /** Undefined if the user has chosen nothing for it. */
  choicesOf(item: Item): Choices | undefined;
  inherit(heir: Item, choices: Choices): void;
}

/** Hands what the user chose for a sender on to the same sender when it is back, whatever its SSRC. */
export class Successions<Item, Choices> {
  private readonly present = new Set<Item>();
  /** With when each appeared. */
  private readonly newcomers = new Map<Item, number>();
  /** The latest first. */
  private departed: { readonly sender: Sender; readonly choices: Choices }[] = [];

  constructor(private readonly kind: Kind<Item, Choices>) {}

  add(item: Item, nowMs: number): void {
    this.present.add(item);
    if (!this.succeedDeparted(item, nowMs)) this.newcomers.set(item, nowMs);
  }

  remove(item: Item): void {
    this.newcomers.delete(item);
    const choices = this.present.delete(item) ? this.kind.choicesOf(item) : undefined;
    if (choices === undefined) return;
    // A copy, since a member holds packets too.
    const { ssrc, address, sdes, lastDataMs, program } = this.kind.senderOf(item);
    this.departed = [
      { sender: { ssrc, address, sdes, lastDataMs, program }, choices },
      ...this.departed,
    ].slice(0, MAX_REMEMBERED);
  }

  /** Call it every second. */
  review(nowMs: number): void {
    if (this.newcomers.size === 0) return;
    const { kind } = this;
    const chosen = [...this.present].filter((item) => kind.choicesOf(item) !== undefined);
    for (const [heir, appearedMs] of this.newcomers) {
      const isOldSelf = (item: Item): boolean =>
        item !== heir && this.precedes(kind.senderOf(item), heir, appearedMs);
      const oldSelf = nowMs - appearedMs >= SILENCE_MS ? chosen.find(isOldSelf) : undefined;
      if (oldSelf) this.remove(oldSelf);
      if (this.succeedDeparted(heir, appearedMs) || nowMs - appearedMs > NEWCOMER_MS)
        this.newcomers.delete(heir);
    }
  }

  clear(): void {
    this.present.clear();
    this.newcomers.clear();
    this.departed = [];
  }

  /** Two that have sent at the same time are not one that has come back. */
  private precedes(former: Sender, heir: Item, appearedMs: number): boolean {
    return (former.lastDataMs ?? 0) <= appearedMs && isSameSender(former, this.kind.senderOf(heir));
  }

  private succeedDeparted(heir: Item, appearedMs: number): boolean {
    const fitting = this.departed.filter(({ sender }) => this.precedes(sender, heir, appearedMs));
    const { ssrc } = this.kind.senderOf(heir);
    const former = fitting.find(({ sender }) => sender.ssrc === ssrc) ?? fitting[0];
    if (!former) return false;
    this.departed = this.departed.filter((other) => other !== former);
    this.kind.inherit(heir, former.choices);
    return true;
  }
}
