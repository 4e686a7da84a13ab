/** Saved names, recent calls, and whether calls are taken: calls.json, beside the settings. */

import { dirname } from 'node:path';
import * as z from 'zod';
import { MAX_ADDRESS_CHARACTERS } from '../../rtp/sip/address.ts';
import { CALL_ENDINGS, type Contact, type PastCall } from '../api/call.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { makeFolder, readText, writeAtomically } from '../base/files.ts';
import { safeJson } from '../base/text.ts';

export const MAX_HISTORY = 50;
export const MAX_CONTACTS = 200;
const MAX_FILE_BYTES = 1024 * 1024;

/** An address takes up to nine characters for each of its own once escaped, and may stand for the name. */
const text = z.string().max(10 * MAX_ADDRESS_CHARACTERS);
const contact = z.object({ name: text, address: text });
const bookSchema = z.looseObject({
  version: z.literal(1),
  takesCalls: z.boolean().default(false),
  contacts: z.array(contact).max(MAX_CONTACTS).default([]),
  history: z
    .array(
      contact.extend({
        time: z.iso.datetime(),
        incoming: z.boolean(),
        ending: z.enum(CALL_ENDINGS),
        seconds: z.number().nullable(),
      }),
    )
    .default([]),
});

type Book = z.infer<typeof bookSchema>;

export class CallBook {
  private book: Book = bookSchema.parse({ version: 1 });

  /** With no path, nothing is kept. */
  constructor(
    private readonly path: string | undefined,
    private readonly warn: (text: string) => void,
  ) {
    this.reload();
  }

  get takesCalls(): boolean {
    return this.book.takesCalls;
  }

  get contacts(): readonly Contact[] {
    return this.book.contacts;
  }

  get history(): readonly PastCall[] {
    return this.book.history;
  }

  nameOf(address: string): string | undefined {
    return this.contacts.find((each) => each.address === address)?.name;
  }

  setTakesCalls(takesCalls: boolean): void {
    this.change(() => ({ takesCalls }));
  }

  /** An empty name forgets it. */
  saveName({ name, address }: Contact): void {
    this.change(({ contacts }) => {
      const others = contacts.filter((each) => each.address !== address);
      if (name && others.length >= MAX_CONTACTS)
        throw new Failure(`At most ${MAX_CONTACTS} names are kept; forget one first.`);
      return {
        contacts: [...others, ...(name ? [{ name, address }] : [])].sort((a, b) =>
          a.name.localeCompare(b.name),
        ),
      };
    });
  }

  /** A caller who tries again and again takes one line, and so cannot push the others out. */
  add(call: PastCall): void {
    const isSame = ({ address, ending }: PastCall): boolean =>
      call.ending === 'missed' && ending === 'missed' && address === call.address;
    this.change(({ history }) => ({
      history: [call, ...history.filter((each) => !isSame(each))].slice(0, MAX_HISTORY),
    }));
  }

  forgetCalls(): void {
    this.change(() => ({ history: [] }));
  }

  /** False if there is a file that must be left alone. */
  private reload(): boolean {
    if (!this.path) return false;
    try {
      this.book = bookSchema.parse(JSON.parse(readText(this.path, MAX_FILE_BYTES, this.warn)));
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return true;
      this.warn(
        `${this.path} is damaged or from a newer vic, so no call or name is kept; mend or remove it.`,
      );
      return false;
    }
  }

  /** The file is read afresh, so what another vic saved meanwhile stays. */
  private change(changes: (book: Book) => Partial<Book>): void {
    const mayWrite = this.reload();
    this.book = { ...this.book, ...changes(this.book) };
    if (!mayWrite || !this.path) return;
    try {
      makeFolder(dirname(this.path));
      writeAtomically(this.path, `${safeJson(this.book, 2)}\n`);
    } catch (error) {
      this.warn(fileFailure('write', this.path, error).message);
    }
  }
}
