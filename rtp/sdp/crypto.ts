/** `a=crypto` (RFC 4568). No message made here quotes a line, since it holds a key. */

export interface Suite {
  /** Of the master key and its salt together. */
  readonly masterBytes: number;
  readonly tagBytes: number;
  readonly controlTagBytes: number;
  /** The tag is part of the cipher text, so what SRTP appends comes after it (RFC 7714 section 8.2). */
  readonly isAead: boolean;
}

/** RFC 4568, RFC 6188 and RFC 7714. */
export const SUITES = {
  AES_CM_128_HMAC_SHA1_80: { masterBytes: 30, tagBytes: 10, controlTagBytes: 10, isAead: false },
  AES_CM_128_HMAC_SHA1_32: { masterBytes: 30, tagBytes: 4, controlTagBytes: 10, isAead: false },
  AES_256_CM_HMAC_SHA1_80: { masterBytes: 46, tagBytes: 10, controlTagBytes: 10, isAead: false },
  AES_256_CM_HMAC_SHA1_32: { masterBytes: 46, tagBytes: 4, controlTagBytes: 10, isAead: false },
  AEAD_AES_128_GCM: { masterBytes: 28, tagBytes: 16, controlTagBytes: 16, isAead: true },
  AEAD_AES_256_GCM: { masterBytes: 44, tagBytes: 16, controlTagBytes: 16, isAead: true },
} as const satisfies Record<string, Suite>;

export type SuiteName = keyof typeof SUITES;

export interface MasterKey {
  /** The key, and then its salt. */
  readonly master: Uint8Array;
  /** What names it in each packet; empty if nothing does. */
  readonly mki: Uint8Array;
  /** How many packets of SRTP it may protect, and as many of SRTCP (section 6.1). Absent leaves it to the suite. */
  readonly lifetimePackets?: number;
}

export interface CryptoAttribute {
  readonly suite: SuiteName;
  /** At least one. Their MKIs differ, and have one length. */
  readonly keys: readonly MasterKey[];
}

/** The key of a section that is encrypted: `absent` if it has no a=crypto, or else why none can be used. */
export type Keying = CryptoAttribute | 'absent' | { readonly problem: string };

const MAX_OFFERS = 16;
const MAX_KEYS = 16;
const MAX_MKI_BYTES = 128;

/** Key and salt, lifetime, MKI and its length. */
const INLINE_KEY = /^inline:([A-Za-z\d+/]+)={0,2}(?:\|(2\^)?(\d+))?(?:\|(\d{1,309}):(\d{1,3}))?$/i;
/** What changes nothing for us. One that starts with a dash is optional (section 6.3.7). */
const HARMLESS_PARAMETER = /^(-.*|WSH=\d+|KDR=0|FEC_ORDER=FEC_SRTP)$/i;

export const isCrypto = (line: string): boolean => /^a=crypto\b/.test(line);

/**
 * Undefined for a section in the clear. A key counts even under a plain profile, as it does for ffmpeg,
 * and at the session's level, where it does not belong: to overlook one would be to send in the clear.
 */
export function readKeying(profile: string, cryptoLines: readonly string[]): Keying | undefined {
  const offers = cryptoLines.slice(0, MAX_OFFERS).map(readCrypto);
  if (offers.length === 0) return /SAVP/i.test(profile) ? 'absent' : undefined;
  return offers.find((offer) => 'suite' in offer) ?? offers[0];
}

function readCrypto(line: string): Exclude<Keying, 'absent'> {
  const [, name, inlines, parameters] = /^a=crypto:\d+ (\w+) (\S+)(.*)$/.exec(line) ?? [];
  if (!name) return { problem: 'is not of the form a=crypto:1 SUITE inline:KEY' };
  const suite = suiteNamed(name);
  if (!suite)
    return { problem: 'names a suite that vic does not have; AES_CM_128_HMAC_SHA1_80 is the usual one' };
  if (!parameters.split(' ').every((parameter) => parameter === '' || HARMLESS_PARAMETER.test(parameter)))
    return { problem: 'has a parameter that vic does not support, such as KDR or UNENCRYPTED_SRTP' };

  const texts = inlines.split(';').filter(Boolean);
  const keys = texts.slice(0, MAX_KEYS).flatMap((text) => readKey(text) ?? []);
  const { masterBytes } = SUITES[suite];
  if (texts.length > MAX_KEYS) return { problem: `has more than ${MAX_KEYS} keys` };
  if (keys.length < Math.max(texts.length, 1) || keys.some(({ master }) => master.length !== masterBytes))
    return { problem: `needs inline: and then ${masterBytes} bytes in base64, for ${suite}` };
  const names = new Set(keys.map(({ mki }) => mki.join()));
  if (names.size < keys.length || keys.some(({ mki }) => mki.length !== keys[0].mki.length))
    return { problem: 'has several keys, which need different MKIs of one length' };
  return { suite, keys };
}

/** Before RFC 6188, the 256-bit suites were spelled like the others. */
export function suiteNamed(text: string): SuiteName | undefined {
  const name = text.toUpperCase().replace('AES_CM_256', 'AES_256_CM');
  return Object.hasOwn(SUITES, name) ? (name as SuiteName) : undefined;
}

function readKey(text: string): MasterKey | undefined {
  const [, base64, isPower, lifetime, mkiValue = '0', mkiLength = '0'] = INLINE_KEY.exec(text) ?? [];
  const mkiBytes = Number(mkiLength);
  const value = BigInt(mkiValue);
  if (!base64 || base64.length % 4 === 1) return undefined;
  if (mkiBytes > MAX_MKI_BYTES || value >> BigInt(8 * mkiBytes) > 0n) return undefined;
  return {
    master: Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)),
    mki: Uint8Array.from({ length: mkiBytes }, (_, at) =>
      Number((value >> BigInt(8 * (mkiBytes - 1 - at))) & 0xffn),
    ),
    ...(lifetime && { lifetimePackets: isPower ? 2 ** Number(lifetime) : Number(lifetime) }),
  };
}

/** The attribute, without its `a=`. */
export const writeCrypto = (suite: SuiteName, master: Uint8Array, tag = 1): string =>
  `crypto:${tag} ${suite} inline:${btoa(String.fromCharCode(...master))}`;
