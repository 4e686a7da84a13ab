import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Lane } from '../base/disk.ts';
import { reasonOf } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { fileTime } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import { messageOf } from '../conference/conversation.ts';

/** For a disk that has hung. */
export const MAX_UNWRITTEN_CHARACTERS = 1024 * 1024;

interface LoggedParts extends Attendance {
  readonly notices: Notices;
  readonly recorder: {
    readonly isActive: boolean;
    readonly folder: { readonly path: string; readonly lane: Lane };
  };
}

/** Writes the chat to a text file beside the recordings, while any are made. */
export class ChatLog {
  private file: { readonly path: string; unwritten: string; isWriting: boolean } | undefined;
  /** Resolves when all so far is written. */
  written: Promise<unknown> = Promise.resolve();

  constructor(private readonly app: LoggedParts) {
    const end = (): void => {
      this.file = undefined;
    };
    app.on('left', end).on('tick', () => app.recorder.isActive || end());
    app.on('text', ({ conference }, entry) => {
      if (!app.recorder.isActive) return;
      const { time, name, text } = messageOf(entry, conference.ssrc);
      const [day, hour] = fileTime(new Date(time)).split('_');
      this.add(`${day} ${hour.replaceAll('-', ':')}\t${name}\t${text}\n`);
    });
  }

  private add(line: string): void {
    const path = join(this.app.recorder.folder.path, `chat_${fileTime(new Date())}.txt`);
    this.file ??= { path, unwritten: '', isWriting: false };
    if (this.file.unwritten.length < MAX_UNWRITTEN_CHARACTERS) this.file.unwritten += line;
    if (!this.file.isWriting)
      this.written = Promise.all([this.written, this.write(this.file)]).then(() => {});
  }

  /** What cannot be written is tried again with the next message. */
  private async write(file: NonNullable<ChatLog['file']>): Promise<void> {
    file.isWriting = true;
    try {
      while (file.unwritten !== '') {
        const lines = file.unwritten;
        await this.app.recorder.folder.lane.run(() => appendFile(file.path, lines));
        file.unwritten = file.unwritten.slice(lines.length);
      }
      this.app.notices.clear('chat-log');
    } catch (error) {
      this.app.notices.error('chat-log', `Cannot save the chat in ${file.path}: ${reasonOf(error)}.`);
    }
    file.isWriting = false;
  }
}
