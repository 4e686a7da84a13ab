/** A source as its card shows it. */

import { isIP } from 'node:net';
import { oversizeText } from '../../codecs/shared/picture-size.ts';
import type { SourceState } from '../api/state.ts';
import { displayText } from '../base/text.ts';
import { knownAddress } from '../conference/member-title.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { NO_DECODER } from './decoder-budget.ts';
import type { Source } from './source.ts';

/** Longer than the gap between the frames of the slowest sender that anyone would call live. */
const STALLED_AFTER_MS = 4000;

export function sourceState(
  source: Source,
  nowMs: number,
  wording: SessionPlan['wording'],
): Omit<SourceState, 'recording' | 'hardware'> {
  const { stream, lossPercent } = source;
  const { fps = 0, kbps = 0 } = source.rates ?? {};
  return {
    id: source.id,
    ssrc: stream.origin.ssrc,
    self: stream.self,
    content: stream.content,
    order: source.order,
    title: source.title,
    subtitle: subtitle(source),
    note: displayText(stream.origin.sdes.note),
    isPoor: source.isPoor,
    hasStopped: hasStopped(source, nowMs),
    rates: { frames: frameRateText(fps), bits: bitRateText(kbps * 1000), loss: lossText(lossPercent) },
    fps: rounded(fps),
    kbps: rounded(kbps),
    lossPercent: rounded(lossPercent),
    cname: stream.origin.sdes.cname ?? '',
    address: stream.origin.address.address,
    format: stream.reader.format?.name ?? null,
    formatOverridden: source.chosenFormat !== undefined,
    width: source.size?.width ?? null,
    height: source.size?.height ?? null,
    aspect: source.aspect ?? null,
    ...status(source, nowMs, wording),
    muted: source.muted,
    adjustment: source.adjustment,
  };
}

/** Numbers the cards that would look alike, such as those of two streams from one host. */
export function toldApart<Card extends Pick<SourceState, 'title' | 'subtitle'>>(
  cards: readonly Card[],
): Card[] {
  const counts = new Map<string, number>();
  const faceOf = ({ title, subtitle }: Card): string => `${title}\n${subtitle}`;
  const numbers = cards.map((card) => {
    const number = (counts.get(faceOf(card)) ?? 0) + 1;
    counts.set(faceOf(card), number);
    return number;
  });
  return cards.map((card, index) =>
    counts.get(faceOf(card)) === 1
      ? card
      : { ...card, subtitle: `Stream ${numbers[index]} · ${card.subtitle}` },
  );
}

export const rounded = (value: number): number => Math.round(value * 10) / 10;

export function formatText({ stream }: Source): string {
  const name = stream.reader.format?.name ?? 'unknown';
  const layers = stream.layers.filter(Boolean).length;
  return layers > 1 ? `${name}(${layers})` : name;
}

function subtitle(source: Source): string {
  const { sdes, address } = source.stream.origin;
  const note = displayText(sdes.note);
  if (note) return note;
  const { name = '', cname = '' } = sdes;
  // The address says more than a CNAME that only repeats the first line, or that names no host.
  const namesHost = isIP(cname.slice(cname.lastIndexOf('@') + 1)) !== 0;
  const repeatsName = name === '' || name === cname || name.split('@')[0] === cname.split('@')[0];
  const who = namesHost && !repeatsName ? cname : knownAddress(address);
  return who ? `${who}/${formatText(source)}` : formatText(source);
}

export function frameRateText(fps: number): string {
  if (fps < 0.1) return '0 f/s';
  return `${fps.toFixed(fps < 9.95 ? 1 : 0)} f/s`;
}

export function bitRateText(bitsPerSecond: number): string {
  if (bitsPerSecond < 999.5) return `${Math.round(bitsPerSecond)} bps`;
  if (bitsPerSecond < 999_500) return `${Math.round(bitsPerSecond / 1000)} kb/s`;
  return `${(bitsPerSecond / 1e6).toFixed(1)} Mb/s`;
}

export function lossText(percent: number): string {
  if (percent < 0.1) return '(0%)';
  return `(${percent.toFixed(percent < 9.9 ? 1 : 0)}%)`;
}

/** Its sender is still there, and has turned the camera off. */
export const hasStopped = (source: Source, nowMs: number): boolean =>
  nowMs - source.stream.lastPacketMs > STALLED_AFTER_MS && isPresent(source) && !isStillSending(source);

const isPresent = ({ stream }: Source): boolean =>
  (stream.origin.lastControlMs ?? 0) > stream.lastPacketMs + STALLED_AFTER_MS / 2;

/** Only a sender sends sender reports, so if its latest report was one, its video is being lost on the way. */
const isStillSending = ({ stream: { origin } }: Source): boolean =>
  origin.lastSenderReport?.arrivalMs === origin.lastControlMs;

function status(
  source: Source,
  nowMs: number,
  wording: SessionPlan['wording'],
): Pick<SourceState, 'status' | 'statusText'> {
  const { stream, feed, decoder } = source;
  const { format, description } = stream.reader;
  if (stream.oversize) return { status: 'undecodable', statusText: oversizeText(stream.oversize) };
  if (nowMs - stream.lastPacketMs > STALLED_AFTER_MS) {
    const statusText = isPresent(source)
      ? 'Still in the conference, but no longer sending video.'
      : 'No packets are arriving. The sender may have stopped, or the network between you is down.';
    return { status: 'stalled', statusText: wording?.stalled ?? statusText };
  }
  if (stream.problem) return { status: 'undecodable', statusText: stream.problem };
  if (!format) {
    return {
      status: 'unknown-format',
      statusText: `The format is unknown (${description}). ${wording?.unknownFormat ?? "Choose it from the menu, or open the sender's SDP file."}`,
    };
  }
  if (source.lacksDecoder && source.claim.isProven) return { status: 'undecodable', statusText: NO_DECODER };
  if (decoder?.problem && !source.muted) return { status: 'undecodable', statusText: decoder.problem };
  if (feed.waitingForKeyFrame) {
    const advice =
      source.lossPercent >= 1
        ? 'Packet loss may be spoiling them.'
        : 'If none comes, restart the sender or open its SDP file.';
    return {
      status: 'waiting-for-key-frame',
      statusText: `Waiting for a key frame of ${format.label}. ${wording?.noKeyFrame ?? advice}`,
    };
  }
  return { status: 'live', statusText: '' };
}
