/** The offers and answers of one call (RFC 3264), and the streams that they make. */

import { createHash, randomInt } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { type Agreement, agreeSound, agreeVideo, answerPayloads, OFFERED } from '../../rtp/sdp/agreement.ts';
import type { SuiteName } from '../../rtp/sdp/crypto.ts';
import { readOffer, type Section, writeOffer } from '../../rtp/sdp/offer.ts';
import type { CallEncryption, CallPath } from '../api/call.ts';
import type { Clock } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import { PeerTransport } from '../conference/peer-transport.ts';
import { digestOf, type IceAgent, newCredentials } from '../transport/ice/ice-agent.ts';
import { keyingOf, MediaLeg, type Whereabouts } from './media-leg.ts';

/**
 * In turn, until one is taken. The last still offers keys (RFC 8643), but cannot come first: Linphone, for one, takes
 * a plain profile for a wish to be in the clear.
 */
export const PROFILES = ['UDP/TLS/RTP/SAVPF', 'UDP/TLS/RTP/SAVP', 'RTP/SAVP', 'RTP/AVP'];
const OFFERED_SUITE = 'AES_CM_128_HMAC_SHA1_80';
const CODE_DIGITS = 6;

/** The two sides have nothing in common, or the other takes encryption away. */
export class Unacceptable extends Failure {}

export interface Wish {
  sendsVideo: boolean;
  isHeld: boolean;
}

interface Privacy {
  /** The SIP goes over TLS. */
  readonly isPrivate: boolean;
  /** The user has given a key for conferences, and so expects never to be in the clear. */
  readonly needsEncryption: boolean;
}

interface Events {
  changed: [];
  failed: [Failure];
}

const refusal = ({ kind, profile, firstFormat, mid }: Section): Section => ({
  kind,
  port: 0,
  profile,
  firstFormat,
  mid,
  payloads: new Map(),
});

export class CallMedia extends EventEmitter<Events> implements Agreement {
  readonly legs: Readonly<Record<MediaLeg['kind'], MediaLeg>>;
  video: Agreement['video'] = [];
  sound: Agreement['sound'];
  /** The other side has stopped receiving. One that never did, as an intercom, holds nothing. */
  isHeldByThem = false;
  private hasReceived = false;
  /** The last description of ours that is in force, and the one that is on its way. */
  private settled: readonly Section[] = [];
  private pending: readonly Section[] = [];
  private theirOffer: readonly Section[] = [];
  private readonly origin = { id: randomInt(2 ** 31), version: 0, address: '' };
  private lastText = '';
  private isControlling: boolean | undefined;
  private certificates: { ours?: Uint8Array; theirs?: Uint8Array } = {};
  private readonly theirFingerprints = new Set<string>();

  constructor(
    private readonly ice: IceAgent,
    private place: Whereabouts,
    clock: Clock,
    private readonly privacy: Privacy,
  ) {
    super();
    const route = { interfaceIndex: 0, interfaceName: '', localAddress: place.localAddress, isLocal: false };
    const legOf = (kind: MediaLeg['kind']): MediaLeg => {
      const stream = ice.stream(kind);
      const transport = new PeerTransport(stream, route, clock).on('open', () => this.emit('changed'));
      stream.prependListener('keys', (_, { theirCertificate }) => {
        this.certificates.theirs = theirCertificate;
      });
      stream.on('insecure', (reason) =>
        this.emit('failed', new Failure(`The call could not be encrypted: ${reason}.`)),
      );
      return new MediaLeg(kind, transport);
    };
    this.legs = { audio: legOf('audio'), video: legOf('video') };
    this.origin.address = place.localAddress;
  }

  get inUse(): MediaLeg[] {
    return Object.values(this.legs).filter(({ agreed }) => agreed);
  }

  /** The longest way that any stream takes. */
  get path(): CallPath | null {
    const paths = this.inUse.map(({ transport }) => transport.isOpen && transport.stream.pairs.get(1)?.path);
    return (['relay', 'reflexive', 'direct'] as const).find((path) => paths.includes(path)) ?? null;
  }

  /** That of the stream that has least. */
  get encryption(): CallEncryption | null {
    const keyings = this.inUse.map(({ keying }) => keying);
    const suite = keyings.find((keying) => keying?.suite)?.suite;
    if (!suite || keyings.includes(undefined)) return null;
    if (keyings.every((keying) => keying?.by === 'dtls'))
      return { name: `DTLS-SRTP ${suite}`, weak: false, code: this.code };
    return { name: `SRTP ${suite}`, weak: !this.privacy.isPrivate, code: null };
  }

  /**
   * Each side names its certificate by a hash before it sees the other's, so someone in the middle cannot search for
   * a pair that gives both ends one code. Whoever has named two may have searched.
   */
  private get code(): string | null {
    const { ours, theirs } = this.certificates;
    if (!ours || !theirs || this.theirFingerprints.size !== 1) return null;
    const both = Buffer.concat([Buffer.from('vic call code'), ...[ours, theirs].sort(Buffer.compare)]);
    const number = createHash('sha256').update(both).digest().readUIntBE(0, 6) % 10 ** CODE_DIGITS;
    return String(number).padStart(CODE_DIGITS, '0').replace(/^.../, '$& ');
  }

  /** With `place`, we have moved there, and ICE starts again. */
  async offer(
    wish: Wish,
    { profile = PROFILES[0], place }: { profile?: string; place?: Whereabouts } = {},
  ): Promise<string> {
    const { settled, legs } = this;
    this.isControlling ??= true;
    this.place = place ?? this.place;
    const model = this.inUse[0]?.agreed;
    const wanted = Object.values(legs).filter(
      (leg) => !model || leg.agreed || (leg.kind === 'video' && wish.sendsVideo),
    );
    const isMuxed = ({ agreed, transport }: MediaLeg): boolean => Boolean(agreed) && transport.isMultiplexed;
    await this.gather(
      wanted.filter((leg) => place || !leg.hasSockets),
      isMuxed,
    );
    const sections = [...settled];
    for (const leg of wanted) {
      const agreed = leg.agreed ?? model;
      const theirs = agreed?.theirs;
      const { hasDtls, crypto } = agreed ? keyingInForce(agreed) : keyingToOffer(profile);
      const at = leg.agreed
        ? sections.indexOf(leg.agreed.ours)
        : sections.findIndex(({ kind }) => kind === leg.kind);
      sections[at < 0 ? sections.length : at] = {
        kind: leg.kind,
        profile: theirs?.profile ?? profile,
        firstFormat: String([...OFFERED[leg.kind].keys()][0]),
        mid: sections[at]?.mid,
        payloads: leg.agreed?.ours.payloads ?? OFFERED[leg.kind],
        rtcpMux: !leg.agreed || isMuxed(leg),
        ...directionOf(leg, wish),
        ...leg.describeSockets(!theirs || Boolean(theirs.ice), !isMuxed(leg)),
        dtls: hasDtls ? this.fingerprint('actpass') : undefined,
        crypto: crypto.map(({ tag, suite }) => ({ ...leg.ownKey(suite), tag })),
      };
    }
    return this.write(sections);
  }

  /** Throws if it cannot be used. */
  takeAnswer(sdp: string): void {
    const answer = readOffer(sdp);
    const usable = this.pending.map((ours, at) => {
      const theirs = answer[at];
      const isTaken =
        ours.port > 0 && theirs?.kind === ours.kind && theirs.port > 0 && answerPayloads(theirs).size > 0;
      return isTaken ? theirs : refusal(ours);
    });
    // Some answer a hold of ours with `inactive`.
    this.apply(
      usable,
      this.pending.some(({ receives }) => receives),
    );
  }

  /** Throws at once if no stream of it can be taken. It makes ready to answer, and sends the peer nothing. */
  consider(sdp: string): Promise<void> {
    const offer = readOffer(sdp);
    const taken = Object.values(this.legs).flatMap((leg) => {
      const section = offer.find((each) => each.kind === leg.kind && isUsable(each));
      return section ? { leg, section } : [];
    });
    if (taken.length === 0) throw new Unacceptable('There is no format in common.');
    for (const { leg, section } of taken) this.refuseDowngrade(leg, section.dtls ?? section.crypto?.[0]);
    this.theirOffer = offer.map((each) =>
      taken.some(({ section }) => section === each) ? each : refusal(each),
    );
    this.isControlling ??= taken.some(({ section }) => section.ice?.isLite);
    return this.gather(
      taken.filter(({ leg, section }) => !leg.hasSockets || leg.isRestartedBy(section)).map(({ leg }) => leg),
      (leg) => taken.some((each) => each.leg === leg && each.section.rtcpMux),
    );
  }

  /** To the offer that was considered. It takes effect with `settle`. */
  answer(wish: Wish): string {
    const sections = this.theirOffer.map((theirs): Section => {
      if (theirs.port === 0) return theirs;
      const leg = this.legs[theirs.kind as MediaLeg['kind']];
      const { sends, receives } = directionOf(leg, wish);
      const isClient =
        theirs.dtls?.setup === 'actpass' ? (leg.isDtlsClient ?? true) : theirs.dtls?.setup === 'passive';
      const hasDtls = theirs.dtls && !(leg.keying?.by === 'sdp' && theirs.crypto?.length);
      const crypto = theirs.crypto?.find(({ suite }) => suite === leg.keying?.suite) ?? theirs.crypto?.[0];
      return {
        ...refusal(theirs),
        payloads: answerPayloads(theirs),
        rtcpMux: theirs.rtcpMux,
        sends: sends && theirs.receives,
        receives: receives && theirs.sends,
        ...leg.describeSockets(Boolean(theirs.ice), !theirs.rtcpMux),
        dtls: hasDtls ? this.fingerprint(isClient ? 'active' : 'passive') : undefined,
        crypto: crypto && !hasDtls ? [{ ...leg.ownKey(crypto.suite), tag: crypto.tag }] : [],
      };
    });
    return this.write(sections);
  }

  settle(): void {
    this.apply(this.theirOffer, true);
  }

  async close(): Promise<void> {
    for (const leg of Object.values(this.legs)) leg.transport.sendsData = false;
    await this.ice.close();
  }

  private async gather(legs: readonly MediaLeg[], isMuxed: (leg: MediaLeg) => boolean): Promise<void> {
    this.certificates.ours = await this.ice.ready;
    const credentials = newCredentials();
    await Promise.all(
      legs.map((leg) =>
        leg.gather(credentials, this.isControlling ?? true, isMuxed(leg) ? 1 : 2, this.place),
      ),
    );
  }

  private fingerprint(setup: string): Section['dtls'] {
    return { hash: 'sha-256', digest: digestOf(this.certificates.ours ?? new Uint8Array()), setup };
  }

  /** The version rises only with a change (RFC 3264 section 8). */
  private write(sections: readonly Section[]): string {
    this.pending = sections;
    if (writeOffer(this.origin, sections) !== this.lastText) this.origin.version++;
    this.lastText = writeOffer(this.origin, sections);
    return this.lastText;
  }

  private refuseDowngrade(leg: MediaLeg, keying: unknown): void {
    if (!keying && this.privacy.needsEncryption)
      throw new Unacceptable(
        'The other side does not encrypt, and you have given a key; remove that to call in the clear.',
      );
    if (!keying && (leg.keying || this.encryption))
      throw new Unacceptable('The other side has dropped the encryption.');
  }

  private apply(theirs: readonly Section[], tellsOfHold: boolean): void {
    const pairs = Object.values(this.legs).map((leg) => {
      const at = this.pending.findIndex(
        ({ kind, port }, index) => kind === leg.kind && port > 0 && theirs[index].port > 0,
      );
      return { leg, at };
    });
    if (pairs.every(({ at }) => at < 0)) throw new Unacceptable('There is no format in common.');
    for (const { leg, at } of pairs.filter((pair) => pair.at >= 0)) {
      const keying = keyingOf(this.pending[at], theirs[at]);
      this.refuseDowngrade(leg, keying);
      if (!keying && /SAVP/i.test(theirs[at].profile)) throw new Unacceptable('The other side gave no key.');
      if (keying && 'digest' in keying && this.theirFingerprints.size < 2)
        this.theirFingerprints.add(keying.digest);
    }
    this.settled = this.pending.map((ours, at) =>
      pairs.some((pair) => pair.at === at) ? ours : refusal(ours),
    );
    for (const { leg, at } of pairs) {
      if (at < 0) leg.drop();
      else leg.apply(this.pending[at], theirs[at]);
    }
    const [audio, video] = [this.legs.audio.agreed, this.legs.video.agreed];
    const receives = Boolean(audio?.theirs.receives || video?.theirs.receives);
    this.hasReceived ||= receives;
    if (tellsOfHold) this.isHeldByThem = this.hasReceived && !receives;
    const agreed = video ? agreeVideo(video.theirs) : [];
    // A packetizer lasts as long as its entry.
    if (!isDeepStrictEqual(agreed, this.video)) this.video = agreed;
    this.sound = audio && agreeSound(audio.theirs.payloads);
    this.emit('changed');
  }
}

/** On hold we send nothing either, but `sendonly` is what phones know a hold by (RFC 6337 section 5.3). */
const directionOf = (
  { kind }: MediaLeg,
  { sendsVideo, isHeld }: Wish,
): Pick<Section, 'sends' | 'receives'> => ({
  sends: kind === 'audio' || sendsVideo,
  receives: !isHeld,
});

interface OfferedKeying {
  readonly hasDtls: boolean;
  readonly crypto: readonly { readonly tag: number; readonly suite: SuiteName }[];
}

const keyingToOffer = (profile: string): OfferedKeying => ({
  hasDtls: profile !== 'RTP/SAVP',
  crypto: profile.startsWith('RTP') ? [{ tag: 1, suite: OFFERED_SUITE }] : [],
});

function keyingInForce({ ours, theirs }: NonNullable<MediaLeg['agreed']>): OfferedKeying {
  const keying = keyingOf(ours, theirs);
  const suite = keying && 'suite' in keying && keying.suite;
  return {
    hasDtls: keying !== undefined && !suite,
    crypto: ours.crypto?.filter((each) => each.suite === suite) ?? [],
  };
}

function isUsable(section: Section): boolean {
  const { port, profile, dtls, crypto = [] } = section;
  const isKnown = /^(UDP\/TLS\/)?RTP\/S?AVPF?$/i.test(profile);
  const hasKey = !/SAVP/i.test(profile) || dtls !== undefined || crypto.length > 0;
  return port > 0 && isKnown && hasKey && answerPayloads(section).size > 0;
}
