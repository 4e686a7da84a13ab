/** The certificate of the guests' page: the user's, or one that we make and keep. */
import { createPrivateKey, generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { createSecureContext } from 'node:tls';
import { dataPath } from '../base/about.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { readLimited, readNamed, writeAtomically } from '../base/files.ts';
import type { Options } from '../settings/options.ts';

const MAX_PEM_BYTES = 64 * 1024;
const DAY_MS = 86_400_000;
/** Apple's browsers refuse a longer life outright. */
const LIFE_MS = 800 * DAY_MS;

export interface Certificate {
  readonly cert: string;
  readonly key: string;
  /** The first name that it is for, if it is the user's. */
  readonly host?: string;
  /** If it is ours. */
  readonly fingerprint?: string;
  readonly expiresMs: number;
}

function der(tag: number, ...parts: Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size =
    length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(tag, ...size), body]);
}

/** RFC 5280 section 4.1. Node reads certificates, and makes none. */
export function makeCertificate(nowMs: number): string {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const sequence = (...parts: Uint8Array[]): Buffer => der(0x30, ...parts);
  const oid = (hex: string): Buffer => der(6, Buffer.from(hex, 'hex'));
  const time = (ms: number): Buffer =>
    der(0x17, Buffer.from(`${new Date(ms).toISOString().replace(/\D/g, '').slice(2, 14)}Z`));
  const ecdsaWithSha256 = sequence(oid('2a8648ce3d040302'));
  const name = sequence(der(0x31, sequence(oid('550403'), der(0x0c, Buffer.from('vic guests')))));
  const forServers = sequence(oid('551d25'), der(4, sequence(oid('2b06010505070301'))));
  const signed = sequence(
    der(0xa0, der(2, Buffer.of(2))),
    der(2, Buffer.of(1), randomBytes(15)),
    ecdsaWithSha256,
    name,
    sequence(time(nowMs - DAY_MS), time(nowMs + LIFE_MS)),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(forServers)),
  );
  const whole = sequence(signed, ecdsaWithSha256, der(3, Buffer.of(0), sign('sha256', signed, privateKey)));
  return `${new X509Certificate(whole)}${privateKey.export({ type: 'pkcs8', format: 'pem' })}`;
}

const readPem = (path: string): string =>
  Buffer.from(readNamed(path, () => readLimited(path, MAX_PEM_BYTES))).toString();

function readCertificate(certPath: string, keyPath: string): Certificate & { parsed: X509Certificate } {
  const [cert, key] = [certPath, keyPath].map((path) => readPem(path).replace(/^\uFEFF/, ''));
  const attempt = <Result>(read: () => Result, problem: string): Result => {
    try {
      return read();
    } catch {
      throw new Failure(problem);
    }
  };
  const parsed = attempt(() => new X509Certificate(cert), `${certPath} holds no certificate in PEM.`);
  const privateKey = attempt(
    () => createPrivateKey(key),
    `${keyPath} holds no private key in PEM without a passphrase; name one with --guests-key.`,
  );
  if (!parsed.checkPrivateKey(privateKey)) throw new Failure(`${keyPath} is not the key of ${certPath}.`);
  attempt(() => createSecureContext({ cert, key }), `TLS cannot use ${certPath}; its key may be too short.`);
  return { cert, key, parsed, expiresMs: Date.parse(parsed.validTo) };
}

/** Ours is kept, so that a guest who has accepted it is not asked again. */
export function certificateFor({ guestsCert, guestsKey }: Options): Certificate {
  if (guestsCert) {
    const given = readCertificate(guestsCert, guestsKey ?? guestsCert);
    return { ...given, host: /DNS:([\w.-]+)(?:,|$)/.exec(given.parsed.subjectAltName ?? '')?.[1] };
  }
  const path = dataPath('keys/guests.pem');
  const isFit = (): boolean => {
    try {
      return readCertificate(path, path).expiresMs > Date.now() + DAY_MS;
    } catch {
      return false;
    }
  };
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    if (!isFit()) writeAtomically(path, makeCertificate(Date.now()));
  } catch (error) {
    throw fileFailure('write', path, error);
  }
  const ours = readCertificate(path, path);
  return { ...ours, fingerprint: ours.parsed.fingerprint256 };
}
