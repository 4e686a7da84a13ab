import type { EventEmitter } from 'node:events';
import type { Entry } from '../../rtp/chat/wire.ts';
import type { Failure } from '../base/errors.ts';
import type { Connection, ConnectionListener } from './connection.ts';

export interface AttendanceEvents {
  joined: [Connection];
  /** A conference is about to be greeted: the one that is joined, or a feed beside it. */
  opened: [Connection];
  /** Once a second while in a conference, after the statistics are sampled. */
  tick: [Connection];
  /** The transports are still open. */
  leaving: [Connection];
  /** We have left, and the sources are still there for a last look. */
  left: [Connection];
  /** A message of the chat, ours included. */
  text: [Connection, Entry];
  traffic: [Connection, ...Parameters<ConnectionListener['onTraffic']>];
  /** The process should end, with status 1 if there is a failure. */
  quit: [failure?: Failure];
}

/** Our joining and leaving of conferences, as a feature follows it. Each adds the few parts that it needs. */
export interface Attendance extends Pick<EventEmitter<AttendanceEvents>, 'on' | 'once'> {
  quit(failure?: Failure): void;
}
