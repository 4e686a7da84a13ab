/** `vic recordings`. */
import { clockText, filesText } from '../api/recorded.ts';
import { fileFailure, UsageError } from '../base/errors.ts';
import { Notices } from '../base/notices.ts';
import { fileTime, printable, safeJson, say } from '../base/text.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { FolderReader, listOf, meetingsOf } from '../record/meetings.ts';
import { recordingOptions } from '../record/recorder.ts';
import { loadSettings } from './setup.ts';

/** The meetings of a folder, under the numbers that `--meeting` takes. */
export async function recordingsText(commandLine: CommandLine): Promise<string> {
  const { options, operands } = commandLine;
  if (operands.length > 2)
    throw new UsageError('vic recordings takes one folder, or none for the usual one.');
  const { resources } = loadSettings(commandLine, true, new Notices(say));
  const folder = operands.at(1) ?? recordingOptions(options, resources).folder;
  const files = await new FolderReader(folder).read().catch((error) => {
    if (error.code === 'ENOENT' && operands.length === 1) return [];
    throw fileFailure('read', folder, error);
  });
  const list = listOf(folder, meetingsOf(files));
  if (options.json) return `${safeJson(list)}\n`;
  if (files.length === 0) say(`${folder} has no recordings.`);
  const lines = [...list.meetings].reverse().map((meeting, index) => {
    const { title, people, morePeople } = meeting;
    const [day, time] = fileTime(new Date(meeting.startedAt)).split('_');
    const facts = [
      clockText(meeting.durationMs),
      filesText(meeting.files, meeting.bytes),
      ...(meeting.finished ? [] : ['unfinished']),
    ];
    const who = `${people.join(', ')}${morePeople > 0 ? ` and ${morePeople} more` : ''}`;
    return `${printable(`${index + 1}. ${day} ${time.replaceAll('-', ':')}  ${title}: ${facts.join(', ')}; ${who}`)}\n`;
  });
  return lines.join('');
}
