import { readSdp, SdpError, type SessionDescription } from '../sdp/read.ts';
import { decodeText } from '../text.ts';
import { type Inflate, parseSap } from './packet.ts';

export const MAX_SESSIONS = 1024;
/** Room for an IPTV head-end, while no one host can fill the directory. */
export const MAX_SESSIONS_PER_ANNOUNCER = MAX_SESSIONS / 2;

/** Packets closer together than this are copies, and say nothing of the announcer's period. */
const MIN_PERIOD_MS = 1000;
const MISSED_PERIODS = 10;
/** RFC 2974 section 4 waits an hour at least. Here only a session whose period is not known yet gets that long. */
const UNKNOWN_PERIOD_TIMEOUT_MS = 3_600_000;
const MIN_TIMEOUT_MS = 60_000;

export interface AnnouncedSession {
  /** The same for as long as the session is listed. */
  readonly id: number;
  /** The address that the announcements come from. */
  readonly announcer: string;
  readonly sdp: string;
  readonly description: SessionDescription;
}

/** What tells one announcer's sessions apart. */
interface Identity {
  /** The o= line without its version. */
  readonly origin: string | undefined;
  readonly version: number;
  /** Needed too, because ffmpeg gives every session the same o= line. Empty if there are no streams. */
  readonly destinations: string;
  readonly hash: number;
}

interface Entry {
  identity: Identity;
  session: AnnouncedSession;
  heardMs: number;
  /** The longest wait between announcements; 0 until there have been two. */
  periodMs: number;
}

/** The sessions that are being announced (RFC 2974). Only the host that announced one can change or delete it. */
export class SapDirectory {
  private entries: Entry[] = [];
  private nextId = 1;

  constructor(private readonly inflate: Inflate) {}

  /** In the order in which they were first heard. */
  get sessions(): AnnouncedSession[] {
    return this.entries.map(({ session }) => session);
  }

  /** Drops the sessions that are no longer announced. True if `sessions` changed. */
  advance(nowMs: number): boolean {
    return this.remove((entry) => expiryMs(entry) <= nowMs);
  }

  /** True if `sessions` changed. */
  receive(datagram: Uint8Array, announcer: string, nowMs: number): boolean {
    const packet = parseSap(datagram, this.inflate);
    if (typeof packet === 'string') return false;
    const sdp = decodeText(packet.sdp);
    const description = tryReadSdp(packet.sdp);
    const identity = identify(sdp, description, packet.hash);
    if (packet.isDeletion) {
      return this.remove(
        (entry) => entry.session.announcer === announcer && isDeletedBy(entry.identity, identity),
      );
    }
    if (!description?.media.length) return false;
    return this.hear({ announcer, sdp, description }, identity, nowMs);
  }

  private hear(
    { announcer, sdp, description }: Omit<AnnouncedSession, 'id'>,
    identity: Identity,
    nowMs: number,
  ): boolean {
    const own = this.entries.filter(({ session }) => session.announcer === announcer);
    const related = own.filter((entry) => entry.identity.origin === identity.origin);
    const known =
      related.find((entry) => entry.identity.destinations === identity.destinations) ??
      related.find((entry) => entry.identity.version < identity.version);
    if (!known && !this.makeRoom(own)) return false;
    const session = { id: known?.session.id ?? this.nextId++, announcer, sdp, description };
    if (!known) {
      this.entries.push({ identity, session, heardMs: nowMs, periodMs: 0 });
      return true;
    }

    const waitMs = nowMs - known.heardMs;
    if (waitMs >= MIN_PERIOD_MS) {
      known.heardMs = nowMs;
      known.periodMs = Math.max(known.periodMs, waitMs);
    }
    known.identity = identity;
    if (known.session.sdp === sdp) return false;
    known.session = session;
    return true;
  }

  /** Only a session that has been heard just once gives way, so a flood cannot push out those that go on. */
  private makeRoom(own: Entry[]): boolean {
    const hasFullShare = own.length >= MAX_SESSIONS_PER_ANNOUNCER;
    if (!hasFullShare && this.entries.length < MAX_SESSIONS) return true;
    const oldest = (hasFullShare ? own : this.entries).find(({ periodMs }) => periodMs === 0);
    return this.remove((entry) => entry === oldest);
  }

  private remove(goes: (entry: Entry) => boolean): boolean {
    const count = this.entries.length;
    this.entries = this.entries.filter((entry) => !goes(entry));
    return this.entries.length < count;
  }
}

function expiryMs({ heardMs, periodMs }: Entry): number {
  if (periodMs === 0) return heardMs + UNKNOWN_PERIOD_TIMEOUT_MS;
  return heardMs + Math.max(MIN_TIMEOUT_MS, MISSED_PERIODS * periodMs);
}

function tryReadSdp(file: Uint8Array): SessionDescription | undefined {
  try {
    return readSdp(file);
  } catch (error) {
    if (error instanceof SdpError) return undefined;
    throw error;
  }
}

function identify(sdp: string, description: SessionDescription | undefined, hash: number): Identity {
  const [user, sessionId, version, ...host] = /^o=(.*)/m.exec(sdp)?.[1].trim().split(/\s+/) ?? [];
  return {
    origin: user && [user, sessionId, ...host].join(' '),
    version: Number(version),
    destinations: description?.media.map(({ address, port }) => `${address}/${port}`).join(' ') ?? '',
    hash,
  };
}

/** A deletion carries the whole description, its o= line, or only the hash. */
function isDeletedBy(entry: Identity, { origin, destinations, hash }: Identity): boolean {
  if (destinations) return entry.origin === origin && entry.destinations === destinations;
  return origin ? entry.origin === origin : entry.hash === hash;
}
