import { isReplay, type SrtpContext, srtpContext } from '../../native/srtp.ts';
import { readUint16, readUint32 } from '../../rtp/bytes.ts';
import { isRtcp } from '../../rtp/packet.ts';
import { SUITES } from '../../rtp/sdp/crypto.ts';
import { KeyUse } from './key-use.ts';
import { bytesAfterMki, type Keyring } from './keyring.ts';
import { Recent } from './recent.ts';

/** As many as a sender keeps to send again. */
const KEPT_PACKETS = 4096;
const SRTCP_INDEX_BYTES = 4;

/** What sealing adds to a packet. */
export const addedBytes = ({ suite, mkiBytes }: Keyring, isControl: boolean): number =>
  mkiBytes + (isControl ? SUITES[suite].controlTagBytes + SRTCP_INDEX_BYTES : SUITES[suite].tagBytes);

/** Turns the RTP and RTCP of one channel into SRTP. It never encrypts twice with one nonce, nor with a spent key. */
export class SrtpSealer {
  private context: SrtpContext | undefined;
  private use: KeyUse | undefined;
  private turns = 0;
  /** By SSRC and sequence number. */
  private readonly kept: Recent<number, { plain: Uint8Array; sealed: Uint8Array }>;

  constructor(
    private readonly keyring: Keyring,
    /** Called once, when the last key has reached its lifetime. */
    private readonly onSpent?: () => void,
    keptPackets = KEPT_PACKETS,
  ) {
    this.kept = new Recent(keptPackets);
    this.takeKey();
  }

  /** A packet that is sent again goes as the very bytes that went before. */
  seal(plain: Uint8Array): Uint8Array | undefined {
    while (this.use?.isSpent) this.takeKey();
    if (!this.context || !this.use) return undefined;
    const sealed = this.protect(this.context, this.use, plain);
    if (typeof sealed !== 'number') return sealed;
    if (!isReplay(sealed)) return undefined;
    const earlier = this.kept.get(placeOf(plain));
    if (earlier && Buffer.compare(earlier.plain, plain) === 0) return earlier.sealed;
    // Other content under an index that may be used up needs another key, and a new start.
    if (!this.keyring.isFresh) return undefined;
    this.context.close();
    this.context = undefined;
    this.takeKey();
    return this.seal(plain);
  }

  /** The streams' indexes go on under it (RFC 3711 section 3.3.1). */
  private takeKey(): void {
    const key = this.keyring.toSend(this.turns++);
    this.use = key && new KeyUse(key);
    if (!key) this.onSpent?.();
    else if (this.context) this.context.changeKey(key.master);
    else this.context = srtpContext(this.keyring.suite, key.master, 'send');
  }

  private protect(context: SrtpContext, use: KeyUse, plain: Uint8Array): Uint8Array | number {
    const { mki } = use.key;
    const isControl = isRtcp(plain);
    const sealed = Buffer.allocUnsafe(plain.length + addedBytes(this.keyring, isControl));
    const length = isControl ? context.protectControl(plain, sealed) : context.protect(plain, sealed);
    if (length < 0) return length;
    use.count(isControl);
    const mkiAt = length - bytesAfterMki(this.keyring.suite, isControl);
    sealed.copyWithin(mkiAt + mki.length, mkiAt, length).set(mki, mkiAt);
    if (!isControl) this.kept.set(placeOf(plain), { plain, sealed });
    return sealed;
  }
}

const placeOf = (packet: Uint8Array): number => readUint32(packet, 8) * 0x10000 + readUint16(packet, 2);
