import { isReplay, type SrtpContext, srtpContext } from '../../native/srtp.ts';
import { readUint16, readUint32 } from '../../rtp/bytes.ts';
import { isRtcp } from '../../rtp/packet.ts';
import { SUITES } from '../../rtp/sdp/crypto.ts';
import { bytesAfterMki, type Keyring } from './keyring.ts';
import { Recent } from './recent.ts';

/** As many as a sender keeps to send again. */
const KEPT_PACKETS = 4096;
const SRTCP_INDEX_BYTES = 4;

/** Turns the RTP and RTCP of one channel into SRTP, and never encrypts twice with one nonce. */
export class SrtpSealer {
  private context: SrtpContext;
  private mki: Uint8Array;
  /** By SSRC and sequence number. */
  private readonly kept = new Recent<number, { plain: Uint8Array; sealed: Uint8Array }>(KEPT_PACKETS);

  constructor(private readonly keyring: Keyring) {
    [this.context, this.mki] = this.takeKey();
  }

  /** A packet that is sent again goes as the very bytes that went before. */
  seal(plain: Uint8Array): Uint8Array | undefined {
    const sealed = this.protect(plain);
    if (typeof sealed !== 'number') return sealed;
    if (!isReplay(sealed)) return undefined;
    const earlier = this.kept.get(placeOf(plain));
    if (earlier && Buffer.compare(earlier.plain, plain) === 0) return earlier.sealed;
    // Other content under an index that may be used up needs another key.
    if (!this.keyring.isFresh) return undefined;
    this.context.close();
    [this.context, this.mki] = this.takeKey();
    return this.seal(plain);
  }

  private takeKey(): [SrtpContext, Uint8Array] {
    const { master, mki } = this.keyring.toSend();
    return [srtpContext(this.keyring.suite, master, 'send'), mki];
  }

  private protect(plain: Uint8Array): Uint8Array | number {
    const { context, mki } = this;
    const { suite } = this.keyring;
    const isControl = isRtcp(plain);
    const addedBytes = isControl ? SUITES[suite].controlTagBytes + SRTCP_INDEX_BYTES : SUITES[suite].tagBytes;
    const sealed = Buffer.allocUnsafe(plain.length + addedBytes + mki.length);
    const length = isControl ? context.protectControl(plain, sealed) : context.protect(plain, sealed);
    if (length < 0) return length;
    const mkiAt = length - bytesAfterMki(suite, isControl);
    sealed.copyWithin(mkiAt + mki.length, mkiAt, length).set(mki, mkiAt);
    if (!isControl) this.kept.set(placeOf(plain), { plain, sealed });
    return sealed;
  }
}

const placeOf = (packet: Uint8Array): number => readUint32(packet, 8) * 0x10000 + readUint16(packet, 2);
