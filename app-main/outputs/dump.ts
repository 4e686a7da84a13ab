import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { MAX_PACKET_BYTES, rtpdumpHeader, rtpdumpRecord } from '../../rtp/clip/rtpdump-writer.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import { monotonicMs, wallClockMs } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { MAX_LAYERS, type SessionPlan } from '../conference/plan.ts';
import { soundHintsOf } from '../sound/session.ts';
import type { Sound } from '../sound/sound.ts';
import { layerAddress } from '../transport/ip.ts';
import { currentArrivalMs } from '../transport/socket-reader.ts';
import type { Flow } from '../transport/transport.ts';
import { ArrivalOrder } from './arrival-order.ts';
import { dumpDescription } from './dump-description.ts';
import { descriptionPath, feedPath, layerPath, soundPath } from './dump-parts.ts';
import type { OutputFile } from './output-file.ts';
import type { Outputs } from './outputs.ts';

interface DumpedParts extends Attendance {
  readonly notices: Notices;
  readonly sound: Pick<Sound, 'on'>;
  readonly connection: Connection | undefined;
}

interface Entry {
  readonly path: string;
  readonly flow: Flow;
  readonly datagram: Uint8Array;
  /** With the first packet of sound that needs one. */
  readonly description?: string;
}

/** Every file that a dump may write or remove beside its own. Stdout and devices have nothing beside them. */
export function dumpParts(path: string): string[] {
  if (path === '-' || ['/dev', '/dev/fd', '/proc/self/fd'].includes(dirname(path))) return [];
  return [
    soundPath(path),
    descriptionPath(path),
    ...Array.from({ length: MAX_LAYERS - 1 }, (_, at) => layerPath(path, at + 1)),
  ];
}

/** Where each feed is dumped. */
export const dumpPaths = (path: string, feeds: number): string[] =>
  Array.from({ length: Math.max(feeds, 1) }, (_, feed) => (feed === 0 ? path : feedPath(path, feed + 1)));

/**
 * One conference's packets in rtpdump format, as they are on the wire. That format has one address, so each
 * upper layer gets a file beside the first: `NAME.layer1.EXT`. So does the sound: `NAME.sound.EXT`.
 */
class Dump {
  private readonly parts: readonly string[];
  private readonly layers: readonly string[];
  private readonly files: Map<string, OutputFile>;
  /** Of the parts that have yet to begin. */
  private readonly addresses = new Map<string, TransportAddress>();
  private readonly order = new ArrivalOrder<Entry>(({ path, flow, datagram, description }, atMs) => {
    this.begin(path);
    if (description)
      this.attempt(() =>
        this.outputs.open(descriptionPath(this.path), 'part').write(Buffer.from(description)),
      );
    const kind = flow === 'control' ? 'rtcp' : 'rtp';
    if (datagram.length > MAX_PACKET_BYTES)
      this.notices.warn(`long ${path}`, `Packets of over ${MAX_PACKET_BYTES} bytes are left out of ${path}.`);
    else this.files.get(path)?.write(rtpdumpRecord(kind, datagram, atMs - (this.startMs ?? atMs)));
  });
  private startMs: number | undefined;
  private hasSound = false;
  private isDescribed = false;

  constructor(
    private readonly path: string,
    private readonly outputs: Outputs,
    private readonly notices: Notices,
  ) {
    this.parts = dumpParts(path);
    this.layers = [path, ...this.parts.slice(2)];
    this.files = new Map([[path, outputs.open(path, 'dump')]]);
    outputs.beforeClosing(() => this.order.flush());
  }

  /** A later conference goes on in the same files. */
  start(plan: SessionPlan): void {
    if (this.startMs !== undefined) return;
    this.startMs = monotonicMs();
    const used = this.layers.slice(0, plan.layers);
    for (const [layer, part] of used.entries()) this.addresses.set(part, layerAddress(plan, layer));
    // All at one time, or a start that fails would leave a mixture of two dumps.
    this.outputs.whenReplaceable([this.path, ...this.parts], () => {
      // Those of an earlier dump would be taken for parts of this one.
      for (const part of this.parts)
        if (!used.includes(part)) this.attempt(() => rmSync(part, { force: true }));
      for (const part of used) this.begin(part);
      this.order.start();
    });
  }

  addVideo(layer: number, flow: Flow, datagram: Uint8Array, atMs: number): void {
    this.order.add({ path: this.layers[layer], flow, datagram }, atMs);
  }

  addSound(video: SessionPlan, sound: SessionPlan, flow: Flow, datagram: Uint8Array, atMs: number): void {
    const [path] = this.parts;
    if (!path) return;
    if (!this.hasSound) this.addresses.set(path, sound);
    this.hasSound = true;
    // A camera tells its formats only just before it sends.
    const isFirst = flow === 'data' && !this.isDescribed;
    this.isDescribed ||= isFirst;
    const description = isFirst ? dumpDescription(video.hints, soundHintsOf(sound)) : undefined;
    this.order.add({ path, flow, datagram, description }, atMs);
  }

  /** Each part gets one try. */
  private begin(part: string): void {
    const address = this.addresses.get(part);
    if (!address) return;
    this.addresses.delete(part);
    this.attempt(() => {
      const file = this.files.get(part) ?? this.outputs.open(part, part === this.parts[0] ? 'part' : 'dump');
      this.files.set(part, file);
      file.write(rtpdumpHeader(address, wallClockMs(this.startMs ?? 0)));
    });
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.notices.error(`output ${this.path}`, reasonOf(error));
    }
  }
}

/** `own` is only what we send, which is all in one conference. */
export function writeDump(
  app: DumpedParts,
  outputs: Outputs,
  path: string,
  scope: 'own' | 'session',
  feeds = 1,
): void {
  const dumps = dumpPaths(path, feeds).map((each) => new Dump(each, outputs, app.notices));
  const dumpOf = (connection: Connection, direction: 'in' | 'out' = 'out'): Dump | undefined => {
    if (scope === 'session') return dumps[connection.plan.feed ?? 0];
    return direction === 'out' && connection === app.connection ? dumps[0] : undefined;
  };
  const timeOf = (direction: 'in' | 'out'): number =>
    direction === 'in' ? currentArrivalMs() : monotonicMs();
  app.on('opened', (connection) => {
    // A running wall may be given more feeds. Standard output has room for one at a time.
    const { feed = 0 } = connection.plan;
    try {
      if (scope === 'session')
        dumps[feed] ??= path === '-' ? dumps[0] : new Dump(feedPath(path, feed + 1), outputs, app.notices);
    } catch (error) {
      app.notices.error(`output ${path}`, reasonOf(error));
    }
    dumpOf(connection)?.start(connection.plan);
  });
  app.on('traffic', (connection, direction, layer, flow, datagram) =>
    dumpOf(connection, direction)?.addVideo(layer, flow, datagram, timeOf(direction)),
  );
  app.sound.on('traffic', (connection, plan, direction, flow, datagram) =>
    dumpOf(connection, direction)?.addSound(connection.plan, plan, flow, datagram, timeOf(direction)),
  );
}
