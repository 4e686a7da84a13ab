import { loadAddon } from './load-addon.ts';

/** Writes the result to `output`, and returns its length, or libsrtp's status as a negative number. */
type Transform = (packet: Uint8Array, output: Uint8Array) => number;

/**
 * libsrtp2 with one master key, in one direction, for any SSRC. It keeps nothing of an SSRC until a packet
 * of it has proved authentic. It protects no index twice, and accepts none twice. Packets have no MKI here.
 */
export interface SrtpContext {
  readonly protect: Transform;
  readonly protectControl: Transform;
  readonly unprotect: Transform;
  readonly unprotectControl: Transform;
  /** The rollover counter, of `count` from `first` up, with which the packet is authentic. Changes nothing. */
  findRollover(packet: Uint8Array, first: number, count: number): number | undefined;
  /** For the next packet, which must be authentic, and more than 2^15 ahead of any that was accepted. */
  setRollover(ssrc: number, rollover: number): void;
  /** For a sender. Its streams keep their indexes. */
  changeKey(master: Uint8Array): void;
  forget(ssrc: number): void;
  /** Frees it now, and not whenever it is collected. */
  close(): void;
}

interface SrtpAddon {
  SrtpContext: new (...args: Parameters<typeof srtpContext>) => SrtpContext;
}

/** `replay_fail` and `replay_old` of `srtp_err_status_t`. */
export const isReplay = (result: number): boolean => result === -9 || result === -10;

let addon: SrtpAddon | undefined;

/** `suite` is named as in SDP. The master key is followed by its salt. */
export function srtpContext(suite: string, master: Uint8Array, direction: 'send' | 'receive'): SrtpContext {
  addon ??= loadAddon<SrtpAddon>('net');
  return new addon.SrtpContext(suite, master, direction);
}

/** The first context runs the ciphers' self-tests, which take a tenth of a second. */
export const warmUpSrtp = (): void => srtpContext('AEAD_AES_128_GCM', new Uint8Array(28), 'send').close();
