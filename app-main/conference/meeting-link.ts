/** A meeting's invitation: an rtp:// address, whose further parameters other programs pass over. */
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import { MAX_MEETING_NAME_CHARACTERS } from '../api/meeting.ts';
import { displayText } from '../base/text.ts';
import { parseDestination, urlOf } from '../transport/destination.ts';
import { DEFAULT_TTL, type SessionPlan, SOUND_PORTS_BELOW } from './plan.ts';

export interface MeetingLink {
  readonly name: string;
  readonly group: string;
  readonly port: number;
  readonly ttl?: number;
  /** It takes a passphrase, which no link holds. */
  readonly isPrivate: boolean;
}

/** Mail and chat programs end a link at a quote, a bracket or a full stop. */
const escaped = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*.~]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);

export function writeLink({ name, group, port, ttl = DEFAULT_TTL, isPrivate }: MeetingLink): string {
  const parameters = [
    `meeting=${escaped(cleanName(name))}`,
    ttl !== DEFAULT_TTL && `ttl=${ttl}`,
    isPrivate && 'key=passphrase',
  ];
  return `${urlOf(group, port).replace('@', '')}?${parameters.filter(Boolean).join('&')}`;
}

export const cleanName = (name: string): string =>
  [...displayText(Buffer.from(name).toString())].slice(0, MAX_MEETING_NAME_CHARACTERS).join('').trim();

/** Undefined for anything but a link to a multicast group. Throws if its address is wrong. */
export function readLink(typed: string): MeetingLink | undefined {
  const [, address, query] = /^\s*<?(rtp:\/\/[^?\s]*)\?([^\s>]*?)[.,)]?>?\s*$/i.exec(typed) ?? [];
  const parameters = new URLSearchParams(query);
  const name = parameters.get('meeting');
  if (name === null) return undefined;
  const { host: group, port, ttl, source } = parseDestination(`${address}?${query}`);
  if (source || !isMulticastAddress(group)) return undefined;
  return { name: cleanName(name) || `${group}/${port}`, group, port, ttl, isPrivate: parameters.has('key') };
}

/** Null for a conference that takes more than a link says. */
export function linkOf(plan: SessionPlan, title: string | undefined): string | null {
  const { address: group, port, ttl, sound, key, meeting } = plan;
  const isPlain =
    !plan.transport && !plan.media && !plan.demo && plan.layers === 1 && plan.sources.length === 0;
  const hasUsualPorts = plan.controlPort === port + 1 && plan.localPort === port;
  const hasUsualSound = sound ? sound.address === group && sound.port === port - SOUND_PORTS_BELOW : meeting;
  if (
    !isPlain ||
    !hasUsualPorts ||
    !hasUsualSound ||
    !isMulticastAddress(group) ||
    (key && key.kind !== 'passphrase')
  )
    return null;
  return writeLink({ name: meeting?.name ?? title ?? '', group, port, ttl, isPrivate: key !== undefined });
}
