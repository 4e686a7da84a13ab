/** Makes hostile input out of valid input. */

/** The datagrams of a stream, or a file alone, or the words of a command. */
export type Input = readonly Uint8Array[];

const MAX_MESSAGE_BYTES = 65_507;
const MAX_MESSAGES = 400;
const EDGE_BYTES = [0, 1, 2, 3, 7, 8, 15, 16, 31, 32, 63, 64, 0x7f, 0x80, 0x81, 0xc0, 0xfe, 0xff];
const EDGE_WORDS = [0, 1, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x1_0000, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];
const TOKENS = [
  ...'-1 0 65536 4294967296 1e999 NaN 0x10 .5 __proto__ constructor toString null true [] {} %s'.split(' '),
  ...' \t\n\r\0"\'\\/:;=,*@[]{}()\u202e\ufeff\u{1f3a5}',
  '9'.repeat(400),
  '\0\0\x01',
  '\0\0\x03',
].map((token) => Buffer.from(token));

export class Mutator {
  constructor(private readonly random: () => number) {}

  /** One of the seeds, with a few faults or many. */
  mutate(seeds: readonly Input[]): Input {
    const messages = [...this.pick(seeds)];
    for (let edits = 1 + this.below(2 ** this.below(6)); edits > 0 && messages.length > 0; edits--) {
      if (messages.length > 1 && this.below(4) === 0) this.editOrder(messages, this.pick(seeds));
      else this.editMessages(messages, this.pick(this.pick(seeds)));
    }
    return messages.slice(0, MAX_MESSAGES);
  }

  private editOrder(messages: Uint8Array[], other: Input) {
    const at = this.below(messages.length);
    const span = 1 + this.below(2 ** this.below(5));
    this.pick([
      () => messages.splice(at, span),
      () => messages.splice(at, 0, ...messages.slice(at, at + span)),
      () => messages.splice(this.below(messages.length), 0, ...messages.splice(at, span)),
      () => messages.splice(at, span, ...other.slice(this.below(other.length)).slice(0, span)),
    ])();
  }

  /** Sometimes the same fault is in every message, as from a sender that means it. */
  private editMessages(messages: Uint8Array[], other: Uint8Array) {
    const chosen = this.below(messages.length);
    const edit = this.byteEdit(messages[chosen].length, other);
    for (const at of this.below(8) === 0 ? messages.keys() : [chosen])
      messages[at] = edit(messages[at]).subarray(0, MAX_MESSAGE_BYTES);
  }

  private byteEdit(length: number, other: Uint8Array): (bytes: Uint8Array) => Uint8Array {
    // Most bytes that steer a parser lie near the start.
    const at = this.below(Math.min(length, this.pick([16, 24, 64, Infinity, Infinity])) + 1);
    const span = 1 + this.below(2 ** this.below(9));
    const replacing = (count: number, ...parts: ArrayLike<number>[]) => {
      const middle = parts.map((part) => (part instanceof Uint8Array ? part : Uint8Array.from(part)));
      return (bytes: Uint8Array) =>
        Buffer.concat([bytes.subarray(0, at), ...middle, bytes.subarray(at + count)]);
    };
    const changing = (change: (byte: number) => number) => (bytes: Uint8Array) =>
      replacing(1, [change(bytes[at])])(bytes);
    // Text stays well-formed, so the fault gets past its syntax.
    const replacingWord = (token: Uint8Array) => (bytes: Uint8Array) => {
      const isInWord = (index: number) => /\w/.test(String.fromCharCode(bytes[index]));
      let [start, end] = [at, at];
      while (isInWord(start - 1)) start--;
      while (isInWord(end)) end++;
      return Buffer.concat([bytes.subarray(0, start), token, bytes.subarray(end)]);
    };
    const amount = this.below(8);
    return this.pick([
      () => changing((byte) => byte ^ (1 << amount)),
      () => changing((byte) => byte ^ (1 << amount)),
      () => changing((byte) => byte + amount - 4),
      () => replacing(1, [this.pick(EDGE_BYTES)]),
      () => replacing(1, this.noise(1)),
      () => replacing(2, this.edgeWord(2)),
      () => replacing(4, this.edgeWord(4)),
      () => replacing(span, this.noise(span)),
      () => replacing(span, new Uint8Array(span).fill(this.pick([0, 0xff]))),
      () => replacing(span),
      () => replacing(Infinity),
      () => replacing(0, this.noise(span)),
      () => replacing(this.below(4), this.pick(TOKENS)),
      () => replacing(this.below(span), other.subarray(this.below(other.length)).subarray(0, 4 * span)),
      () => replacingWord(this.pick(TOKENS)),
      () => replacingWord(this.pick(TOKENS)),
      // A long run finds what is quadratic.
      () => {
        const piece = this.below(2) ? this.pick(TOKENS) : other.subarray(at, at + 1 + amount);
        return replacing(0, Buffer.alloc(piece.length * 2 ** this.below(15), piece.length > 0 ? piece : 0));
      },
    ])();
  }

  private edgeWord(bytes: 2 | 4) {
    const word = Buffer.alloc(bytes);
    word.writeUIntBE(this.pick(EDGE_WORDS) % 2 ** (8 * bytes), 0, bytes);
    return this.below(2) ? word : word.reverse();
  }

  private noise(length: number) {
    return new Uint8Array(length).map(() => this.below(256));
  }

  private below(limit: number) {
    return Math.floor(this.random() * limit);
  }

  private pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }
}
