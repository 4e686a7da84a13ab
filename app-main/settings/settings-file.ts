import { mkdirSync, realpathSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { preferencesSchema, senderSettingsSchema } from '../api/settings.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { readText, writeAtomically } from '../base/files.ts';
import { fileTime, safeJson } from '../base/text.ts';
import { editJsonc, hasComments, parseJsonc } from './jsonc.ts';
import { recentSchema } from './recent.ts';

const SETTINGS_VERSION = 1;
export const MAX_FILE_BYTES = 256 * 1024;

/** Each section maps names to values. */
const SECTIONS = {
  preferences: preferencesSchema.partial(),
  sender: senderSettingsSchema.omit({ quality: true }).partial(),
  /** By format. */
  quality: z.record(z.string(), z.int().min(0).max(99)),
  /** By address. */
  recent: z.record(z.string().max(512), recentSchema),
  /** By link. */
  meetings: z.record(z.string().max(2048), z.object({ joinedAt: z.iso.datetime(), announces: z.boolean() })),
};

export type Section = keyof typeof SECTIONS;
export type Stored = { [Name in Section]: z.infer<(typeof SECTIONS)[Name]> };

const entries = z.record(z.string(), z.unknown()).optional();
const fileSchema = z.looseObject({
  version: z.int().min(1),
  preferences: entries,
  sender: entries,
  quality: entries,
  recent: entries,
  meetings: entries,
});

interface Found {
  readonly text: string;
  readonly content: z.infer<typeof fileSchema>;
}

const NO_FILE: Found = { text: '', content: { version: SETTINGS_VERSION } };

export function settingsPath(): string {
  const configured = process.env.XDG_CONFIG_HOME;
  return join(
    configured && isAbsolute(configured) ? configured : join(homedir(), '.config'),
    'vic/settings.json',
  );
}

function withChanges(
  { text, content }: Found,
  section: Section,
  changes: Readonly<Record<string, unknown>>,
): string {
  const plain = `${safeJson({ ...content, [section]: { ...content[section], ...changes } }, 2)}\n`;
  if (!hasComments(text)) return plain;
  try {
    let edited = text;
    for (const [name, value] of Object.entries(changes)) edited = editJsonc(edited, [section, name], value);
    if (isDeepStrictEqual(parseJsonc(edited), parseJsonc(plain))) return edited;
  } catch {
    // As below.
  }
  // Where a name stands twice, the edit misses the one that counts. The change matters more than the comments.
  return plain;
}

function whatIsWrong(error: Error): string {
  if (!(error instanceof z.ZodError)) return error.message.replace(/\.$/, '');
  const [name = 'version'] = error.issues[0].path;
  return name === 'version' ? 'it needs "version": 1 between { and }' : `"${String(name)}" must be { ... }`;
}

/** The file of what the user chose. It holds nothing else, so that better defaults reach everyone. */
export class SettingsFile {
  constructor(
    private readonly path: string,
    private readonly warn: (text: string) => void,
  ) {}

  load(): Stored {
    const content = this.read()?.content;
    const stored: Stored = { preferences: {}, sender: {}, quality: {}, recent: {}, meetings: {} };
    for (const section of Object.keys(SECTIONS) as Section[]) {
      for (const [name, value] of Object.entries(content?.[section] ?? {})) {
        const entry = SECTIONS[section].safeParse({ [name]: value });
        if (entry.success) Object.assign(stored[section], entry.data);
        else this.warn(`Ignoring ${section}.${name} in ${this.path}: ${entry.error.issues[0].message}.`);
      }
    }
    return stored;
  }

  /**
   * Sets these entries, or deletes those that are undefined. The file is read afresh, so what
   * another vic saved meanwhile stays, and so do comments, and whatever this one does not understand.
   */
  save(section: Section, changes: Readonly<Record<string, unknown>>): void {
    const found = this.read();
    if (!found) return;
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      writeAtomically(this.linkTarget(), withChanges(found, section, changes));
    } catch (error) {
      this.warn(`${fileFailure('write', this.path, error).message} Changes last only until you quit.`);
    }
  }

  /** Undefined if there is a file that must be left alone. */
  private read(): Found | undefined {
    try {
      const text = readText(this.path, MAX_FILE_BYTES, this.warn);
      const json = parseJsonc(text);
      const { version } = z.object({ version: z.int() }).parse(json);
      if (version > SETTINGS_VERSION) {
        this.warn(`${this.path} is from a newer vic, so it is neither used nor changed.`);
        return undefined;
      }
      return { text, content: fileSchema.parse(json) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return NO_FILE;
      if (error instanceof SyntaxError || error instanceof z.ZodError || error instanceof Failure) {
        return this.setAside(whatIsWrong(error));
      }
      this.warn(fileFailure('read', this.path, error).message);
      return undefined;
    }
  }

  private setAside(reason: string): Found | undefined {
    const aside = `${this.path}.damaged-${fileTime(new Date())}-${process.pid}`;
    try {
      renameSync(this.path, aside);
    } catch {
      this.warn(
        `${this.path} is damaged (${reason}), and cannot be moved; mend or remove it. Using the defaults.`,
      );
      return undefined;
    }
    this.warn(`The settings file was damaged (${reason}), and is kept as ${aside}. Using the defaults.`);
    return NO_FILE;
  }

  /** People link their settings into a repository of dotfiles; replacing the link would cut it. */
  private linkTarget(): string {
    try {
      return realpathSync(this.path);
    } catch {
      return this.path;
    }
  }
}
