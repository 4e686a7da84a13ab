/** What vic tells Prometheus. The names are those of docs/guides/kiosk.md, on which alerts rely. */
import { VERSION } from '../base/about.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import type { Connection } from '../conference/connection.ts';
import { groupText } from '../conference/invitation.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Recorder } from '../record/recorder.ts';
import type { Sender } from '../send/sender.ts';
import type { Kiosk } from '../wall/kiosk.ts';
import { isAlive } from '../wall/seating.ts';
import type { Host } from '../workers/host.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Family, Labels, Sample } from './exposition.ts';

/** Anyone on the network can make up sources, so only the oldest get series of their own. */
const MAX_SOURCES = 256;

export interface MeasuredParts {
  readonly host: Host;
  readonly sources: Sources;
  readonly notices: Notices;
  readonly connections: readonly Connection[];
  readonly sender: Pick<Sender, 'transmitting'>;
  readonly worker: Pick<MediaWorker, 'restarts'>;
  readonly recorder: Pick<Recorder, 'stateOf' | 'folder'>;
  readonly kiosk: Pick<Kiosk, 'walls'> | undefined;
  groupOf(source: Source): string;
}

/** Makes families that have a sample for each of these items. */
function over<Item>(items: readonly Item[], labelsOf: (item: Item) => Labels) {
  return (
    name: string,
    help: string,
    read: (item: Item) => Sample[1],
    more?: (item: Item) => Labels,
  ): Family => ({
    name,
    help,
    samples: items.map((item) => [{ ...labelsOf(item), ...more?.(item) }, read(item)]),
  });
}

export function familiesOf(app: MeasuredParts): Family[] {
  const nowMs = monotonicMs();
  return [
    ...ownFamilies(app),
    ...groupFamilies(app),
    ...sourceFamilies(app, nowMs),
    ...wallFamilies(app, nowMs),
    ...recordingFamilies(app),
  ];
}

function ownFamilies(app: MeasuredParts): Family[] {
  const family = over([app], () => ({}));
  return [
    family(
      'info',
      'Always 1.',
      () => 1,
      ({ host }) => ({ version: VERSION, host: host.kind }),
    ),
    family(
      'sources',
      'Sources of video, without our own.',
      ({ sources }) => sources.all.filter(({ stream }) => !stream.self).length,
    ),
    family('transmitting', '1 while we send video.', ({ sender }) => sender.transmitting),
    family(
      'notices',
      'Warnings and errors that stand.',
      ({ notices }) => notices.standing.filter(({ level }) => level !== 'info').length,
    ),
    family(
      'worker_restarts_total',
      'Times that the media worker was started anew.',
      ({ worker }) => worker.restarts,
    ),
  ];
}

function recordingFamilies({ recorder: { folder } }: MeasuredParts): Family[] {
  const { latest, isLow } = folder.space;
  const [ofDisk, ofFolder] = [over(latest ? [latest] : [], () => ({})), over([folder.deleted], () => ({}))];
  return [
    ofDisk(
      'recording_disk_free_bytes',
      'Room on the disk, while anything is recorded.',
      ({ freeBytes }) => freeBytes,
    ),
    ofDisk('recording_disk_low', '1 while that disk is nearly full.', () => isLow),
    ofFolder(
      'recording_deleted_files_total',
      'Recordings deleted by --keep-days and --keep-size.',
      ({ files }) => files,
    ),
    ofFolder('recording_deleted_bytes_total', 'Their sizes.', ({ bytes }) => bytes),
  ];
}

function groupFamilies({ connections }: MeasuredParts): Family[] {
  const family = over(connections, ({ plan }) => ({ group: groupText(plan) }));
  return [
    family('group_up', '1 while the network reaches the group.', ({ transport }) => !transport.problem),
    family('group_members', 'Members other than us.', ({ conference }) => conference.members.size),
    family('group_received_bytes_total', 'Bytes of UDP payload from others.', ({ traffic }) => traffic.bytes),
    family(
      'group_kernel_drops_total',
      'Packets lost to a full socket buffer.',
      ({ transport }) => transport.kernelDrops,
    ),
  ];
}

const programLabel = (program: number | undefined): Labels => (program ? { program } : {});

function sourceFamilies(app: MeasuredParts, nowMs: number): Family[] {
  const sources = app.sources.all.slice(0, MAX_SOURCES);
  const family = over(sources, (source) => ({
    group: app.groupOf(source),
    ssrc: source.stream.origin.ssrc,
    ...programLabel(source.stream.numberAmongProgrammes),
  }));
  return [
    family(
      'source_info',
      'Always 1.',
      () => 1,
      ({ title, stream: { origin, reader, self } }) => ({
        name: title,
        cname: origin.sdes.cname ?? '',
        address: origin.address.address,
        format: reader.format?.name ?? 'unknown',
        self: String(self),
      }),
    ),
    family(
      'source_silence_seconds',
      'Time since its last packet.',
      ({ stream }) => Math.round(nowMs - stream.lastPacketMs) / 1000,
    ),
    family('source_packets_total', 'Packets received.', ({ stream }) => stream.total('packets')),
    family('source_bytes_total', 'Bytes received.', ({ stream }) => stream.total('bytes')),
    family('source_lost_packets_total', 'Packets lost.', ({ stream }) => stream.total('lost')),
    family('source_repaired_packets_total', 'Packets repaired.', ({ stream }) => stream.total('repaired')),
    family('source_frames_total', 'Frames assembled.', ({ stream }) => stream.frames),
    family('source_decoded_pictures_total', 'Pictures decoded.', ({ decoded }) => decoded),
    family('source_recording', '1 while it is being written to a file.', (source) =>
      Boolean(app.recorder.stateOf(source)?.file),
    ),
  ];
}

function wallFamilies({ kiosk }: MeasuredParts, nowMs: number): Family[] {
  const walls = kiosk?.walls ?? [];
  const family = over(walls, ({ settings }) => ({ monitor: settings.monitor }));
  const pins = walls.flatMap(({ settings, seating }) =>
    seating.pinned.map((seat) => ({ seat, labels: { monitor: settings.monitor, ...seat.pin } })),
  );
  return [
    family('wall_painting', '1 while its page paints.', ({ paint }) => paint.isPainting(nowMs)),
    family('wall_stalls_total', 'Times that it stopped painting.', ({ paint }) => paint.stalls),
    over(pins, ({ labels }) => labels)(
      'wall_pin_up',
      "1 while a pinned slot's sender is heard.",
      ({ seat }) => isAlive(seat),
    ),
  ];
}
