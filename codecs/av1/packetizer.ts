import { concatenate } from '../../rtp/bytes.ts';
import type { EncodedFrame, Packetizer, Payload } from '../types.ts';
import { MAX_COUNTED_ELEMENTS, writePayload } from './aggregation.ts';
import { isLeftOut, leb128, PADDING, readObus, writeObuHeader } from './obu.ts';

export function createPacketizer(): Packetizer {
  return { packetize };
}

/** Fills each packet in turn. The encoder makes one layer, so any units may share a packet. */
function packetize(frame: EncodedFrame, maxPayloadBytes: number): Payload[] {
  const waiting = (readObus(frame.data) ?? [])
    .filter((obu) => !isLeftOut(obu) && obu.type !== PADDING)
    .map((obu) => concatenate([writeObuHeader(obu, { sized: false }), obu.body]));

  const payloads: Payload[] = [];
  let unfinished = false;
  while (waiting.length > 0) {
    const continues = unfinished;
    const elements: Uint8Array[] = [];
    let room = maxPayloadBytes - 1;
    do {
      const element = waiting[0].subarray(0, room);
      elements.push(element);
      unfinished = element.length < waiting[0].length;
      if (unfinished) waiting[0] = waiting[0].subarray(element.length);
      else waiting.shift();
      room -= leb128(element.length).length + element.length;
    } while (waiting.length > 0 && room > 0 && elements.length < MAX_COUNTED_ELEMENTS);

    const newSequence = frame.key && payloads.length === 0;
    const data = writePayload({ elements, continues, unfinished, newSequence });
    payloads.push({ data, marker: waiting.length === 0 });
  }
  return payloads;
}
