/** A SIP account, and its file of `key = value` lines. No message quotes a value, since any may be the password. */
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSipAddress, type SipAddress } from '../../rtp/sip/address.ts';
import { fileFailure, UsageError } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { nearest } from '../base/text.ts';
import { type IceServer, parseStun, parseTurn } from '../transport/ice/servers.ts';
import { settingsPath } from './settings-file.ts';

export const MAX_ACCOUNT_BYTES = 16 * 1024;
const KEYS = ['address', 'password', 'server', 'login', 'transport', 'stun', 'turn'] as const;

type AccountKey = (typeof KEYS)[number];

export interface Account {
  readonly address: SipAddress & { readonly user: string };
  /** With no transport, UDP is tried and then TCP. */
  readonly server: SipAddress;
  readonly login: string;
  /** A closure, so that no state or log can hold it. */
  password(): string;
  readonly iceServers: readonly IceServer[];
}

/** The one that was typed into a window. */
export const savedAccountPath = (): string => join(dirname(settingsPath()), 'account');

export const accountText = (values: Partial<Record<AccountKey, string>>): string =>
  KEYS.flatMap((key) => (values[key] ? `${key} = "${values[key]}"\n` : [])).join('');

function readLine(line: string): [AccountKey, string] {
  const [, written, value] = /^([a-z]+)\s*[=:]\s*(.*)$/is.exec(line) ?? [];
  const key = KEYS.find((each) => each === written?.toLowerCase());
  if (!written) throw new UsageError('Write it as KEY = VALUE.');
  if (!key) throw new UsageError(`There is no such key; did you mean ${nearest(written, KEYS)}?`);
  // A password may hold anything, so only quotes end it early.
  const [, ...quoted] = /^(?:"(.*)"|'(.*)'|“(.*)”)(?:\s+[#;].*)?$/s.exec(value) ?? [];
  const bare = key === 'password' ? value : value.replace(/\s+[#;].*$/s, '');
  return [key, quoted.find((each) => each !== undefined) ?? bare];
}

/** `place` is what to blame. */
export function parseAccount(text: string, place: string): Account {
  const values: Partial<Record<AccountKey, string>> = {};
  const iceServers: IceServer[] = [];
  for (const [index, line] of text
    .split('\n')
    .map((each) => each.trim())
    .entries()) {
    if (/^([#;]|$)/.test(line)) continue;
    try {
      const [key, value] = readLine(line);
      if (key in values) throw new UsageError(`${key} is given twice; keep one.`);
      values[key] = value;
      if (value && key === 'stun') iceServers.push(...parseStun(value));
      if (value && key === 'turn') iceServers.push(...parseTurn(value));
    } catch (error) {
      throw new UsageError(`${place}, line ${index + 1}: ${(error as Error).message}`);
    }
  }
  const wrong = (cure: string): never => {
    throw new UsageError(`${place}: ${cure}`);
  };
  const { user, ...domain } = parseSipAddress(values.address ?? '') ?? { host: '' };
  if (!user) return wrong('Give the address as sip:user@domain.');
  const server = values.server ? parseSipAddress(values.server) : domain;
  if (!server) return wrong('Give the server as HOST or HOST:PORT, with sips: before it for TLS.');
  const transport = values.transport?.toLowerCase() || (server.transport ?? domain.transport);
  if (transport !== undefined && transport !== 'udp' && transport !== 'tcp' && transport !== 'tls')
    return wrong('The transport must be udp, tcp or tls.');
  return {
    address: { user, host: domain.host, port: domain.port },
    server: { host: server.host, port: server.port, transport },
    login: values.login || user,
    password: () => values.password ?? '',
    iceServers,
  };
}

export function readAccount(path: string, warn: (text: string) => void): Account {
  try {
    const account = parseAccount(readText(path, MAX_ACCOUNT_BYTES, warn), path);
    const status = statSync(path);
    if (status.isFile() && status.mode & 0o044 && account.password())
      warn(`Others can read the password in ${path}; run: chmod 600 ${path}`);
    return account;
  } catch (error) {
    throw fileFailure('read', path, error);
  }
}
