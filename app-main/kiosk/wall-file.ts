/** Reads a wall file: `key = value` lines for all walls, and then a `[monitor N]` section for each. */
import { UsageError } from '../errors.ts';
import { nearest } from '../text.ts';
import { settleWall, WALL_KEYS, type WallChoices, type WallKey, type WallSettings } from './wall-settings.ts';

export const MAX_WALL_FILE_BYTES = 64 * 1024;

const isKey = (word: string): word is WallKey => Object.hasOwn(WALL_KEYS, word);

/** `flags` are the command line's. They beat the lines for all walls, and a section beats them. */
export function parseWallFile(text: string, path: string, flags: WallChoices): WallSettings[] {
  const common: WallChoices = {};
  const sections: WallChoices[] = [];
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = withoutComment(untrimmed.trim());
    if (line === '') continue;
    blaming(`${path}, line ${index + 1}`, () => {
      if (line.startsWith('[')) sections.push(openSection(line, sections));
      else setLine(line, sections.at(-1) ?? common, sections.length > 0);
    });
  }
  if (sections.length === 0 && Object.keys(common).length === 0)
    throw new UsageError(`${path} sets nothing; begin it with a line such as join = 239.255.0.1/5004.`);
  if (sections.length === 0) return [blaming(path, () => settleWall(common, flags))];
  return sections.map((section) =>
    blaming(`${path}, [monitor ${section.monitor}]`, () => settleWall(common, flags, section)),
  );
}

/** After a value, a `#` needs a space on both sides, so that "Room #1" stays whole. */
function withoutComment(line: string): string {
  return /^[#;]/.test(line) ? '' : (/^(?:"[^"]*"|(?!\s+#(?:\s|$)).)*/s.exec(line)?.[0] ?? line);
}

function openSection(line: string, earlier: readonly WallChoices[]): WallChoices {
  const [, number] = /^\[\s*monitor\s*(\d+)\s*\]$/i.exec(line) ?? [];
  if (!number) throw new UsageError('A section begins with a line such as [monitor 2].');
  const section = WALL_KEYS.monitor(number, 'The monitor');
  if (earlier.some(({ monitor }) => monitor === section.monitor))
    throw new UsageError(`Monitor ${number} has a section already.`);
  return section;
}

function setLine(line: string, choices: WallChoices, isInSection: boolean): void {
  const [, word, slot, value] = /^([a-z-]+)\s*(\d*)\s*=\s*(\S.*)$/is.exec(line) ?? [];
  if (!word) throw new UsageError('Write each setting as key = value, such as layout = 3x2.');
  const key = word.toLowerCase();
  if (!isKey(key))
    throw new UsageError(
      `There is no setting "${word}"; did you mean ${nearest(key, Object.keys(WALL_KEYS))}?`,
    );
  if (key === 'monitor' && isInSection) throw new UsageError("A section's first line names its monitor.");
  const takesSlot = key === 'pin' || key === 'label';
  if (takesSlot !== (slot !== ''))
    throw new UsageError(`Write it as ${key}${takesSlot ? ' SLOT' : ''} = ${value}.`);
  const unquoted = value.replace(/^"([^"]+)"$/, '$1');
  const change = WALL_KEYS[key](takesSlot ? `${slot}=${unquoted}` : unquoted, key, choices);
  if (!takesSlot && key !== 'join' && Object.keys(change).some((name) => name in choices))
    throw new UsageError(`${key} is set twice; give each monitor a section, such as [monitor 2].`);
  Object.assign(choices, change);
}

function blaming<Result>(place: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (error instanceof UsageError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}
