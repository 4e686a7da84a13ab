/** What the statistics windows show. */

import { sumCounters } from '../../codecs/shared/counters.ts';
import type { Counters } from '../../codecs/types.ts';
import { MAIN_STREAM } from '../../rtp/local-source.ts';
import type { SdesItems } from '../../rtp/session.ts';
import { type CallState, PATH_NAMES } from '../api/call.ts';
import type { Statistics } from '../api/state.ts';
import { monotonicMs, wallClockMs } from '../base/clock.ts';
import { csvLine } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { counterReadings, type Reading, Sampler } from '../receive/sampler.ts';
import type { Source } from '../receive/source.ts';
import { formatText } from '../receive/source-state.ts';
import type { Sources } from '../receive/sources.ts';
import type { Settings } from '../settings/settings.ts';
import type { MediaWorker } from '../workers/media-worker.ts';

type Facts = Statistics['facts'];

/** By the names that the `sdesList` resource uses. */
const SDES_ITEMS: Readonly<Record<string, readonly [label: string, item: keyof SdesItems]>> = {
  cname: ['CNAME', 'cname'],
  tool: ['Tool', 'tool'],
  email: ['E-mail', 'email'],
  note: ['Note', 'note'],
  loc: ['Location', 'location'],
  phone: ['Phone', 'phone'],
};

interface MeasuredParts extends Attendance {
  readonly settings: Settings;
  readonly worker: MediaWorker;
  readonly joined: Connection;
  readonly connections: readonly Connection[];
  readonly sources: Sources;
  readonly phone: { readonly call: CallState };
}

/** The sources sample themselves. This samples the conference as a whole, and gives the sheet of either. */
export class StatisticsSheets {
  private sampler = new Sampler(0);

  constructor(private readonly app: MeasuredParts) {
    app.on('joined', () => {
      this.sampler = new Sampler(monotonicMs());
    });
  }

  tick(nowMs: number): void {
    const { joined, connections, worker, sources, settings } = this.app;
    const readings = globalReadings(joined, connections, worker, sources.counters);
    this.sampler.sample(readings, settings.preferences.statsFilter, nowMs);
  }

  /** Null is the conference's. */
  of(id: number | null): Statistics {
    const { app } = this;
    const timeMs = Date.now();
    if (id === null) {
      const { joined, phone } = app;
      return {
        title: joined.plan.title,
        timeMs,
        facts: globalFacts(joined, phone.call),
        rows: this.sampler.rows,
      };
    }
    const source = app.sources.get(id);
    const facts = sourceFacts(source, app.settings.resources.sdesList);
    return { title: source.title, timeMs, facts, rows: source.sampler.rows };
  }
}

function facts(entries: readonly (readonly [string, string | number | undefined])[]): Facts {
  return entries.flatMap(([name, value]) =>
    value === undefined || value === '' ? [] : [{ name, value: String(value) }],
  );
}

function timeOfDay(atMs: number | undefined): string {
  return atMs === undefined ? 'never' : new Date(wallClockMs(atMs)).toTimeString().slice(0, 8);
}

function durationText(durationMs: number): string {
  return durationMs < 1000 ? `${Math.round(durationMs)} ms` : `${(durationMs / 1000).toFixed(2)} s`;
}

function sourceFacts(source: Source, sdesList: readonly string[] = Object.keys(SDES_ITEMS)): Facts {
  const { stream, size, decoder } = source;
  const { ssrc, address, sdes, mixer, lastDataMs, lastControlMs } = stream.origin;
  const items = sdesList.filter((name) => Object.hasOwn(SDES_ITEMS, name)).map((name) => SDES_ITEMS[name]);
  return facts([
    ['Format', `${formatText(source)}${decoder?.detail ? ` [${decoder.detail}]` : ''}`],
    ['Payload type', stream.reader.payloadType],
    ['Size', size && `${size.width}×${size.height}`],
    ['Decoder', decoder && `${decoder.decoder}, in ${decoder.hardware ? 'hardware' : 'software'}`],
    ['Because', decoder?.hardwareReason || undefined],
    ['SSRC', ssrc],
    ['Programme', stream.programme?.number],
    ['Address', `${address.address}, port ${address.port}`],
    ['Mixer', mixer],
    ...items.map(([label, item]) => [label, sdes[item]] as const),
    ['Last data', timeOfDay(lastDataMs)],
    ['Last control', stream.self ? undefined : timeOfDay(lastControlMs)],
  ]);
}

function globalFacts({ plan, conference, transport, sdes }: Connection, call: CallState): Facts {
  const { peer, path } = plan.agreement ? call : { peer: undefined, path: undefined };
  const key = peer ? call.encryption : plan.key;
  const [{ intervalMs, schedule }] = conference.sessions;
  const { feedback } = conference.options;
  const { grid } = conference.outgoingStream(MAIN_STREAM).sender;
  return facts([
    ['Address', peer ?? `${plan.address}/${plan.port}`],
    ['Path', path ? PATH_NAMES[path] : undefined],
    ['TTL', peer ? undefined : plan.ttl],
    ['Encryption', key ? `${key.name}${key.weak ? ', which is weak' : ''}` : 'none'],
    ['Interface', transport.route?.interfaceName],
    ['Our SSRC', conference.ssrc],
    ['Our CNAME', sdes.cname],
    ['Tool', sdes.tool],
    ['Receive buffer', `${transport.receiveBufferBytes} bytes`],
    ['Profile', feedback ? 'RTP/AVPF' : 'RTP/AVP'],
    ['RTCP interval', durationText(intervalMs)],
    ['Regular reports', feedback && `every ${durationText(schedule.reportIntervalMs)}`],
    ['Longest playout delay', feedback && durationText(feedback.maxPlayoutDelayMs)],
    [
      'Parity sent',
      grid &&
        (grid.rows > 1 ? `rows and columns of ${grid.columns}×${grid.rows}` : `rows of ${grid.columns}`),
    ],
  ]);
}

/** The rates of sending are those of our own conference, and the counters are sums over all that are joined. */
export function globalReadings(
  { conference }: Connection,
  all: readonly Connection[],
  worker: MediaWorker,
  sourceCounters: Counters,
): Reading[] {
  const { sender, preview } = conference.outgoingStream(MAIN_STREAM);
  const networks = all.map(({ transport, traffic, privacy }) => ({
    Kilobits: (traffic.bytes * 8) / 1000,
    Packets: traffic.datagrams,
    'Kernel-Drops': transport.kernelDrops,
    'Not-From-Peer': traffic.strangers,
    'Send-Errors': traffic.sendErrors,
    ...privacy.counters,
  }));
  const faults = all.flatMap((each) => [
    ...each.conference.sessions,
    each.conference.streams,
    each.conference.chat,
  ]);
  return [
    ...counterReadings('Network', sumCounters(networks)),
    { group: 'Session', name: 'Members', value: conference.members.size + 1 },
    { group: 'Session', name: 'Rate in force (kb/s)', value: preview ? sender.rateKbps : 0 },
    { group: 'Session', name: 'Encoder rate (kb/s)', value: preview ? sender.encoderKbps : 0 },
    ...counterReadings('Session', {
      ...sender.counters,
      ...sumCounters(faults.map(({ counters }) => counters)),
      ...sourceCounters,
      'Worker-Restarts': worker.restarts,
    }),
  ];
}

/** One line for each row of each sample: the form that spreadsheets pivot and plotting tools read. */
export function statisticsCsv(samples: readonly Statistics[]): string {
  const figure = (value: number | null): number | null => value && Math.round(value * 1000) / 1000;
  const lines = samples.flatMap(({ timeMs, title, rows }) =>
    rows.map(({ group, name, latest, smoothed, total }) =>
      csvLine([
        new Date(timeMs).toISOString(),
        title,
        group,
        name,
        figure(latest),
        figure(smoothed),
        figure(total),
      ]),
    ),
  );
  return csvLine(['time', 'source', 'group', 'statistic', 'change', 'smoothed', 'total']) + lines.join('');
}
