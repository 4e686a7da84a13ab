/** Runs vic-sip or vic-ice. A message is the number of its fields, and then each one's length and bytes. */
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { programPath } from '../../native/load-addon.ts';
import { Failure } from '../base/errors.ts';

type ProgramName = 'vic-ice' | 'vic-sip';
export type Field = string | number | Uint8Array;

const MAX_FIELD_BYTES = 0xffff;
/** It hangs up and unregisters first. */
const LONGEST_END_MS = 2500;

export function encodeMessage(fields: readonly Field[]): Buffer {
  const number = (value: number): Buffer => Buffer.of(value >> 8, value);
  const parts = fields.flatMap((field) => {
    const bytes = (field instanceof Uint8Array ? field : Buffer.from(String(field))).subarray(
      0,
      MAX_FIELD_BYTES,
    );
    return [number(bytes.length), bytes];
  });
  return Buffer.concat([number(fields.length), ...parts]);
}

/** Gives the whole messages, and keeps the rest for the next chunk. */
export function messageReader(onMessage: (fields: Buffer[]) => void): (chunk: Buffer) => void {
  let held: Buffer = Buffer.alloc(0);
  return (chunk) => {
    held = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    while (held.length >= 2) {
      const fields: Buffer[] = [];
      let at = 2;
      for (let left = held.readUInt16BE(0); left > 0; left--) {
        const end = at + 2 > held.length ? Infinity : at + 2 + held.readUInt16BE(at);
        if (end > held.length) return;
        fields.push(held.subarray(at + 2, end));
        at = end;
      }
      held = held.subarray(at);
      if (fields.length > 0) onMessage(fields);
    }
  };
}

export const whyNoCalls = (): string | undefined =>
  existsSync(programPath('vic-sip')) && existsSync(programPath('vic-ice'))
    ? undefined
    : 'This vic was built without SIP calls. Install the headers of Sofia-SIP, libnice and OpenSSL, and build it again.';

export interface Program {
  /** What it has yet to read. */
  readonly backlogBytes: number;
  order(...fields: Field[]): void;
  /** Resolves with how it has ended. */
  close(): Promise<string>;
}

/** `onDied` is not called after `close`. */
export function startProgram(
  name: ProgramName,
  onMessage: (verb: string, fields: Buffer[]) => void,
  onDied: (failure: Failure) => void,
): Program {
  const missing = whyNoCalls();
  if (missing) throw new Failure(missing);
  const child = spawn(programPath(name), [], {
    stdio: ['pipe', 'pipe', process.env.VIC_DEBUG ? 'inherit' : 'ignore'],
  });
  let isClosed = false;
  const batch: Buffer[] = [];
  const flush = (): void => void (batch.length > 0 && child.stdin.write(Buffer.concat(batch.splice(0))));
  child.stdin.on('error', () => {});
  child.stdout.on(
    'data',
    messageReader(([verb, ...fields]) => isClosed || onMessage(String(verb), fields)),
  );
  const ended = new Promise<string>((resolve) => {
    child.on('error', ({ message }) => resolve(message));
    child.on('close', (status, signal) => resolve(signal ?? `status ${status}`));
  }).then((reason) => {
    if (!isClosed) onDied(new Failure(`${name} has ended (${reason}); vic doctor tries it.`));
    return reason;
  });
  return {
    get backlogBytes() {
      return child.stdin.writableLength;
    },
    order(...fields) {
      // One write for all the packets of a turn: a frame for twenty guests is hundreds.
      if (!isClosed && batch.push(encodeMessage(fields)) === 1) process.nextTick(flush);
    },
    close() {
      isClosed = true;
      flush();
      child.stdin.end();
      const timeout = setTimeout(() => child.kill('SIGKILL'), LONGEST_END_MS);
      return ended.finally(() => clearTimeout(timeout));
    },
  };
}
