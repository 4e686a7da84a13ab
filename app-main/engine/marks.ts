/** What we tell the other members that we do, as `MARK_FLAGS`. */
import { MARK_FLAGS } from '../../rtp/feedback/options.ts';
import type { Connection } from '../conference/connection.ts';
import type { Recorder } from '../record/recorder.ts';
import type { Options } from '../settings/options.ts';
import type { Sound } from '../sound/sound.ts';

export interface MarkedParts {
  readonly options: Options;
  readonly connections: readonly Connection[];
  readonly recorder: Recorder;
  readonly sound: Sound;
}

export function markFlagsIn(connection: Connection, { options, recorder, sound }: MarkedParts): number {
  const records = recorder.isActive || options.dump !== undefined;
  const ofSound = MARK_FLAGS.hasSound | (sound.isUnmuted ? 0 : MARK_FLAGS.isMuted);
  return (records ? MARK_FLAGS.records : 0) | (sound.sessionOf(connection) ? ofSound : 0);
}

/** Call it after anything that may change them. */
export function tellMembers(app: MarkedParts): void {
  for (const connection of app.connections) connection.setMarkFlags(markFlagsIn(connection, app));
}
