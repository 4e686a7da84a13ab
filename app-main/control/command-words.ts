/** Commands as they are typed in a shell: `mute Studio true`, `configure kbps=500 size=640x360`. */
import { basename, resolve } from 'node:path';
import type { z } from 'zod';
import { type Command, commandSchema } from '../api/commands.ts';
import { MAX_IMAGE_BYTES } from '../api/limits.ts';
import type { State } from '../api/state.ts';
import { Failure, fileFailure, UsageError } from '../base/errors.ts';
import { readLimited } from '../base/files.ts';
import { parseJson } from '../base/json-lines.ts';
import { parseAs, size } from '../base/values.ts';
import { parseCommand } from './parse-command.ts';

const SWITCHES: Readonly<Record<string, boolean>> = { on: true, yes: true, off: false, no: false };

export function fieldsOf(schema: z.ZodObject): [string, z.ZodType][] {
  return Object.entries<z.ZodType>(schema.shape).filter(([name]) => name !== 'type');
}

/** Checks the words at once. Sources are named later, when the state is known. */
export function commandFromWords([type, ...words]: readonly string[]): (
  idOf: (name: string) => number,
) => Command {
  if (type.trimStart().startsWith('{')) {
    const json = parseJson(type);
    if (json === undefined) throw new UsageError('The command is not valid JSON.');
    const command = parseCommand(json);
    return () => command;
  }
  const schema = commandSchema.options.find((option) => option.shape.type.value === type);
  const fields = new Map(schema ? fieldsOf(schema) : []);
  const values: Record<string, unknown> = { type };
  if (type === 'chat')
    return commandFromWords([JSON.stringify({ type, text: words.join(' ').replace(/^text=/, '') })]);
  for (const word of schema ? words : []) {
    const [, named, rest] = /^([a-zA-Z]+)=(.*)$/s.exec(word) ?? [];
    const name = named ?? [...fields.keys()].find((key) => !(key in values));
    const field = fields.get(name);
    // The word may be part of a passphrase.
    if (!field && type === 'key')
      throw new UsageError('key takes one of passphrase=, file=@PATH and original=.');
    if (!field && fields.has('passphrase'))
      throw new UsageError(`${type} takes ${[...fields.keys()].join(', ')}.`);
    if (!field)
      throw new UsageError(`${type} takes ${[...fields.keys()].join(', ') || 'nothing'}, not "${word}".`);
    values[name] = readValue(name, field, named ? rest : word);
  }
  const { source } = values;
  const build = (idOf: (name: string) => number): Command =>
    parseCommand(
      typeof source === 'string' && type !== 'present' ? { ...values, source: idOf(source) } : values,
    );
  build(() => 0);
  return build;
}

function readValue(name: string, field: z.ZodType, text: string): unknown {
  if (name === 'file' && text.startsWith('@')) return base64Of(text.slice(1));
  if (name === 'image' && text.startsWith('@'))
    return { name: basename(text.slice(1)), file: base64Of(text.slice(1)) };
  // The other vic has a working folder of its own.
  if (['device', 'source'].includes(name) && /^file:./.test(text))
    return `file:${resolve(text.slice('file:'.length))}`;
  if (name === 'path') return resolve(text);
  const readings = [text === 'null' ? null : undefined, text, parseJson(text), SWITCHES[text]];
  const fitting = readings.find((reading) => reading !== undefined && field.safeParse(reading).success);
  if (fitting !== undefined) return fitting;
  return name === 'size' ? parseAs('size', size, text) : (parseJson(text) ?? text);
}

function base64Of(path: string): string {
  try {
    return Buffer.from(readLimited(path, MAX_IMAGE_BYTES)).toString('base64');
  } catch (error) {
    throw fileFailure('read', path, error);
  }
}

export function resolveSource(name: string, { sources }: State): number {
  const matches = Object.values(sources).filter(({ title, cname }) => title === name || cname === name);
  if (matches.length === 1) return matches[0].id;
  if (matches.length === 0)
    throw new Failure(`No source is called "${name}"; vic ctl state sources lists them.`);
  throw new Failure(
    `Several sources are called "${name}"; give an id: ${matches.map(({ id }) => id).join(', ')}.`,
  );
}
