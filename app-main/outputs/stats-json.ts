/** The stats object of docs/reference/command-line.md, on which scripts rely. */

import { safeJson } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { DROP_REASONS } from '../crypto/privacy.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Speakers } from '../receive/speakers.ts';
import type { Sound } from '../sound/sound.ts';
import type { Outputs } from './outputs.ts';

interface CountedParts extends Attendance {
  readonly sources: Sources;
  readonly connections: readonly Connection[];
  readonly speakers: Pick<Speakers, 'recent'>;
  readonly sound: Pick<Sound, 'stats'>;
  readonly phone: {
    readonly stats: object;
    readonly isInUse: boolean;
    on(event: 'call', listener: () => void): unknown;
  };
  groupOf(source: Source): string;
}

export interface SourceStats {
  readonly ssrc: number;
  /** Only of a programme in a transport stream. */
  readonly program?: number;
  readonly name: string;
  readonly content: 'camera' | 'slides';
  readonly cname: string | null;
  readonly address: string;
  readonly format: string;
  readonly width: number | null;
  readonly height: number | null;
  readonly packets: number;
  readonly bytes: number;
  readonly lost: number;
  readonly repaired: number;
  readonly frames: number;
  readonly decoded: number;
  readonly hardware: boolean;
}

export function sourceStats({ stream, title, size, decoded, decoder }: Source): SourceStats {
  return {
    ssrc: stream.origin.ssrc,
    program: stream.programme?.number,
    name: title,
    content: stream.content,
    cname: stream.origin.sdes.cname ?? null,
    address: stream.origin.address.address,
    format: stream.reader.format?.name ?? 'unknown',
    width: size?.width ?? null,
    height: size?.height ?? null,
    packets: stream.total('packets'),
    bytes: stream.total('bytes'),
    lost: stream.total('lost'),
    repaired: stream.total('repaired'),
    frames: stream.frames,
    decoded,
    hardware: decoder?.hardware ?? false,
  };
}

export function writeStatsJson(app: CountedParts, outputs: Outputs, path: string): void {
  const { sources, speakers, phone } = app;
  const file = outputs.open(path);
  const writeLine = (connection?: Connection): void => {
    const sum = (count: (connection: Connection) => number): number =>
      app.connections.reduce((total, connection) => total + count(connection), 0);
    const stats = {
      time: new Date().toISOString(),
      members: sum(({ conference }) => conference.members.size) + 1,
      speaker: sources.find(speakers.recent[0])?.stream.origin.ssrc ?? null,
      socket: {
        receiveBuffer: connection?.transport.receiveBufferBytes ?? 0,
        kernelDrops: sum((each) => each.transport.kernelDrops),
      },
      sources: sources.all
        .filter(({ stream }) => !stream.self)
        .map((source) => ({ ...sourceStats(source), group: app.groupOf(source) })),
      sound: app.sound.stats,
      call: phone.stats,
      encryption: {
        cipher: connection?.plan.key?.name ?? null,
        ...Object.fromEntries(
          DROP_REASONS.map((reason) => [reason, sum(({ privacy }) => privacy.dropped[reason])]),
        ),
      },
    };
    file.write(`${safeJson(stats)}\n`);
  };
  app.on('tick', writeLine).on('left', writeLine);
  // A call rings, dials and is refused outside any conference.
  phone.on('call', () => writeLine(app.connections[0]));
  const idle = setInterval(() => phone.isInUse && app.connections.length === 0 && writeLine(), 1000);
  app.once('quit', () => clearInterval(idle));
}
