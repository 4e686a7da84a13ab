import { readUint32 } from '../../rtp/bytes.ts';
import { isRtcp } from '../../rtp/packet.ts';
import { UsageError } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { UdpOptions } from '../transport/session-sockets.ts';
import type { Flow } from '../transport/transport.ts';
import { isClearControl, isSurelySrtp } from './appearance.ts';
import type { Channel, Key, Open, Refusal, Seal } from './key.ts';
import { KeyWatch } from './key-watch.ts';
import { isWholeBlocks } from './original-key.ts';
import { Recent } from './recent.ts';

/** Those of every layer, its repair streams, and the sound. */
/** Guests send under our key, each with a few. */
const MAX_OWN_SSRCS = 256;

const SPENT =
  'Sending has stopped: the key has reached the lifetime that its a=crypto line gives it. Open an SDP file with a new key.';

/** By their names in the stats object. */
export const DROP_REASONS = ['forged', 'replayed', 'wrongKey', 'clear', 'noKey'] as const;

const COUNTER_OF = {
  forged: 'forged',
  replayed: 'replayed',
  stale: 'replayed',
  'wrong-key': 'wrongKey',
  expired: 'wrongKey',
  clear: 'clear',
  'no-key': 'noKey',
} as const satisfies Record<Refusal, (typeof DROP_REASONS)[number]>;

/** Throws if the key cannot serve a session with these ports. */
export function checkPorts(key: Key | undefined, { port, controlPort }: UdpOptions): void {
  if (key?.kind === 'original' && controlPort === port) {
    throw new UsageError(
      "The original's ciphers hide whether a packet is RTCP, so -K needs RTCP on a port of its own.",
    );
  }
}

/** Every datagram of a conference passes here, video and sound, in and out, with a key or without. */
export class Privacy {
  readonly watch: KeyWatch;
  readonly dropped = { forged: 0, replayed: 0, wrongKey: 0, clear: 0, noKey: 0 };
  private readonly sealers = new Map<Channel, Seal>();
  private readonly dumpSealers = new Map<Channel, Seal>();
  private readonly openers = new Map<Channel, Open>();
  private readonly ownSsrcs = new Recent<number, true>(MAX_OWN_SSRCS);
  private changesUnderWay = 0;
  private lastChange: Promise<unknown> = Promise.resolve();

  constructor(
    private current: Key | undefined,
    private readonly notices: Notices,
  ) {
    this.watch = new KeyWatch(notices);
  }

  get key(): Key | undefined {
    return this.current;
  }

  /** For the global statistics, which leave them out where they cannot matter. */
  get counters(): Record<string, number> {
    const { forged, replayed, wrongKey, clear, noKey } = this.dropped;
    const all = forged + replayed + wrongKey + clear + noKey;
    if (!this.current && all === 0) return {};
    return {
      'Crypt-Bad-Packets': all,
      'Crypt-Forged': forged,
      'Crypt-Replayed': replayed,
      'Crypt-Wrong-Key': wrongKey,
      'Crypt-Clear': clear,
      'Crypt-No-Key': noKey,
    };
  }

  /** Nothing passes from now until the key is ready. If `prepare` fails, the old key stays. */
  change(prepare: () => Promise<Key | undefined>, onChanged: (key: Key | undefined) => void): Promise<void> {
    this.changesUnderWay++;
    const changed = this.lastChange.then(async () => {
      try {
        this.current = await prepare();
      } finally {
        this.changesUnderWay--;
      }
      for (const byChannel of [this.sealers, this.dumpSealers, this.openers]) byChannel.clear();
      this.clearNotices();
      onChanged(this.current);
    });
    this.lastChange = changed.catch(() => {});
    return changed;
  }

  clearNotices(): void {
    this.watch.clear();
    this.notices.clear('key-spent');
  }

  /** Undefined if it must not be sent. */
  seal(channel: Channel, flow: Flow, plain: Uint8Array): Uint8Array | undefined {
    if (this.changesUnderWay > 0) return undefined;
    this.ownSsrcs.set(ssrcOf(plain), true);
    const key = this.current;
    if (!key) return plain;
    const warn = (): void => this.notices.error('key-spent', SPENT);
    return madeOnce(this.sealers, channel, () => key.sealer(channel, warn))(flow, plain);
  }

  /** Another's packet, which we have restored. */
  sealForDump(channel: Channel, plain: Uint8Array): Uint8Array | undefined {
    return this.current ? madeOnce(this.dumpSealers, channel, this.current.dumpSealer)('data', plain) : plain;
  }

  /** Undefined if it is dropped. */
  open(
    channel: Channel,
    flow: Flow,
    datagram: Uint8Array,
    from: string,
    nowMs: number,
  ): Uint8Array | undefined {
    if (this.changesUnderWay > 0) return undefined;
    const open = this.current ? madeOnce(this.openers, channel, this.current.opener) : openWithoutKey;
    const opened = open(flow, datagram, nowMs);
    if (typeof opened === 'string') {
      this.refuse(opened, from, nowMs);
      return undefined;
    }
    // Only SRTP authenticates. Otherwise anything may pass for RTP, but not for a whole report.
    const isProof = (this.current && this.current.kind !== 'original') || isClearControl(opened);
    if (isProof && !this.ownSsrcs.get(ssrcOf(opened))) this.watch.noteGood(from);
    return opened;
  }

  /** What `open` let through was neither RTP nor RTCP, which is all that the original's ciphers show of a wrong key. */
  noteInvalid(datagram: Uint8Array, from: string, nowMs: number): void {
    if (!this.current)
      this.watch.note(isWholeBlocks(datagram) ? 'whole-blocks' : 'junk', from, undefined, nowMs);
    else if (this.current.kind === 'original') this.refuse('wrong-key', from, nowMs);
  }

  private refuse(refusal: Refusal, from: string, nowMs: number): void {
    this.dropped[COUNTER_OF[refusal]]++;
    // Any network repeats or damages a packet now and then, and the user can do nothing about a forger.
    if (refusal !== 'forged' && refusal !== 'replayed') this.watch.note(refusal, from, this.current, nowMs);
  }
}

const ssrcOf = (plain: Uint8Array): number => readUint32(plain, isRtcp(plain) ? 4 : 8);

const openWithoutKey: Open = (_, datagram) => (isSurelySrtp(datagram) ? 'no-key' : datagram);

function madeOnce<Made>(made: Map<Channel, Made>, channel: Channel, make: (channel: Channel) => Made): Made {
  if (!made.has(channel)) made.set(channel, make(channel));
  return made.get(channel) as Made;
}
