/** RFC 6184 and RFC 7798 lay out aggregates and fragments alike, but for their headers. */

import { concatenate, readUint16 } from '../../../rtp/bytes.ts';
import type { Packetizer } from '../../types.ts';
import { markLast, splitEvenly } from '../payloads.ts';
import { splitUnits } from './annex-b.ts';
import type { Fragment, Packing, Units } from './types.ts';

const LENGTH_BYTES = 2;
const FRAGMENT_STARTS = 0x80;
const FRAGMENT_ENDS = 0x40;

/** The units of an aggregate, each behind its length, with `gapBytes` between one and the next. */
export function readAggregate(body: Uint8Array, gapBytes = 0): Units | undefined {
  const units: Uint8Array[] = [];
  for (let at = 0; at + LENGTH_BYTES < body.length; at += gapBytes) {
    const start = at + LENGTH_BYTES;
    at = start + readUint16(body, at);
    if (at > start) units.push(body.subarray(start, at));
    // The units before are good, and most of a cut IDR slice is better than none.
    if (at > body.length) return units.length > 1 ? { units, cutShort: true } : undefined;
  }
  return units.length > 0 ? { units } : undefined;
}

export function readFragment(header: Uint8Array, flags: number, data: Uint8Array): Fragment {
  return { header, data, starts: (flags & FRAGMENT_STARTS) !== 0, ends: (flags & FRAGMENT_ENDS) !== 0 };
}

/** Enough for the fields of a slice header that tell which picture it belongs to. */
const UNIT_START_BYTES = 32;
const unitStart = new Uint8Array(new ArrayBuffer(2 * UNIT_START_BYTES));

/** How the unit begins that a first fragment opens. It is valid until the next call. */
export function startOfUnit({ header, data }: Fragment): Uint8Array {
  const length = Math.min(data.length, UNIT_START_BYTES);
  for (let at = 0; at < header.length; at++) unitStart[at] = header[at];
  for (let at = 0; at < length; at++) unitStart[header.length + at] = data[at];
  return unitStart.subarray(0, header.length + length);
}

/** Sends small units together, and large ones in fragments, all in decoding order. */
export function createNalPacketizer(packing: Packing): Packetizer {
  return {
    packetize(frame, maxPayloadBytes) {
      const groups = groupUnits(splitUnits(frame.data), maxPayloadBytes - packing.headerBytes);
      const payloads = groups.flatMap((units) => {
        if (units.length > 1) return [aggregate(units, packing)];
        return units[0].length > maxPayloadBytes ? fragments(units[0], packing, maxPayloadBytes) : units;
      });
      return markLast(payloads);
    },
  };
}

function groupUnits(units: readonly Uint8Array[], maxBytes: number): Uint8Array[][] {
  const groups: Uint8Array[][] = [];
  let room = 0;
  for (const unit of units) {
    const bytes = LENGTH_BYTES + unit.length;
    if (bytes > room) {
      groups.push([]);
      room = maxBytes;
    }
    groups[groups.length - 1].push(unit);
    room -= bytes;
  }
  return groups;
}

function aggregate(units: readonly Uint8Array[], packing: Packing): Uint8Array {
  return concatenate([
    Uint8Array.from(packing.aggregateHeader(units)),
    ...units.flatMap((unit) => [Uint8Array.of(unit.length >> 8, unit.length), unit]),
  ]);
}

function fragments(unit: Uint8Array, packing: Packing, maxPayloadBytes: number): Uint8Array[] {
  const header = Uint8Array.from(packing.fragmentHeader(unit));
  const payloads = splitEvenly(unit.subarray(packing.headerBytes), maxPayloadBytes - header.length).map(
    (piece) => concatenate([header, piece]),
  );
  payloads[0][header.length - 1] |= FRAGMENT_STARTS;
  payloads[payloads.length - 1][header.length - 1] |= FRAGMENT_ENDS;
  return payloads;
}
