import { concatenate } from '../../rtp/bytes.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import type { Piece } from '../shared/frame-collector.ts';
import { leb128, readSized } from './obu.ts';

const CONTINUES = 0x80;
const UNFINISHED = 0x40;
const NEW_SEQUENCE = 0x08;
const RESERVED = 0x07;
/** Up to this many elements are counted in the header, and the last of them then needs no length. */
export const MAX_COUNTED_ELEMENTS = 3;

/** What one packet holds. An element is a unit, or a fragment of one. */
export interface Aggregate {
  readonly elements: readonly Uint8Array[];
  /** The first element goes on from the previous packet. */
  readonly continues: boolean;
  /** The last element goes on in the next packet. */
  readonly unfinished: boolean;
  readonly newSequence: boolean;
}

export interface Av1Piece extends Piece, Aggregate {
  readonly usesReservedBits: boolean;
}

/** Sections 4.4 and 4.5 of the payload format. */
export function readPiece({ payload, marker }: OrderedPacket): Av1Piece | undefined {
  const flags = payload[0];
  const count = (flags >> 4) & 3;
  const elements: Uint8Array[] = [];
  for (let at = 1; at < payload.length; ) {
    const { bytes, end } =
      elements.length + 1 === count
        ? { bytes: payload.subarray(at), end: payload.length }
        : readSized(payload, at);
    if (end > payload.length || bytes.length === 0) return undefined;
    elements.push(bytes);
    at = end;
  }
  if (elements.length < Math.max(count, 1)) return undefined;

  const continues = (flags & CONTINUES) !== 0;
  const unfinished = (flags & UNFINISHED) !== 0;
  const newSequence = (flags & NEW_SEQUENCE) !== 0;
  return {
    data: payload,
    starts: continues ? false : newSequence || undefined,
    ends: marker && !unfinished,
    elements,
    continues,
    unfinished,
    newSequence,
    usesReservedBits: (flags & RESERVED) !== 0,
  };
}

/** It takes at most `MAX_COUNTED_ELEMENTS`. */
export function writePayload({ elements, continues, unfinished, newSequence }: Aggregate): Uint8Array {
  const flags =
    (continues ? CONTINUES : 0) | (unfinished ? UNFINISHED : 0) | (newSequence ? NEW_SEQUENCE : 0);
  const sized = elements
    .slice(0, -1)
    .flatMap((element) => [Uint8Array.from(leb128(element.length)), element]);
  return concatenate([Uint8Array.of(flags | (elements.length << 4)), ...sized, ...elements.slice(-1)]);
}

/** Whether the two agree that a unit is, or is not, cut between them. */
export const joins = (previous: Aggregate, next: Aggregate): boolean =>
  previous.unfinished === next.continues;
