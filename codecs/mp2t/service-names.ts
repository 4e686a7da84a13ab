/** DVB's service description table (ETSI EN 300 468 section 5.2.3). */
import { readUint16 } from '../../rtp/bytes.ts';
import { descriptorsIn, lengthAt } from './sections.ts';

const SERVICE_DESCRIPTOR = 0x48;
/** By a text's first byte (table A.3). Those from 1 to 11 are ISO 8859-5 to 8859-15. */
const CHARACTER_SETS: Readonly<Record<number, string>> = {
  17: 'utf-16be',
  18: 'euc-kr',
  19: 'gbk',
  20: 'big5',
  21: 'utf-8',
};
const ANY_ISO_8859 = 16;
/** In the default table, after ISO 6937, these stand before their letters, from 0xc1 on. */
const ACCENTS = '\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c';
/** Its letters from 0xe0 on. */
const LETTERS = 'ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ ';

function decodeDefault(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes)
    .replace(/([\xc1-\xcf])(.)|[\xe0-\xff]/g, (letter, accent, base) =>
      accent ? base + ACCENTS[accent.charCodeAt(0) - 0xc1] : LETTERS[letter.charCodeAt(0) - 0xe0],
    )
    .normalize();
}

function decodeAs(characterSet: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(characterSet, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Annex A. Encoders also write UTF-8 without saying so. */
export function decodeDvbText(bytes: Uint8Array): string {
  const [first = 0x20] = bytes;
  const rest = bytes.subarray(first === ANY_ISO_8859 ? 3 : Number(first < 0x20));
  const part = first === ANY_ISO_8859 ? bytes[2] : first + 4;
  const named = first >= 0x20 ? 'utf-8' : (CHARACTER_SETS[first] ?? `iso-8859-${part}`);
  // Codes from 0x80 to 0x9f mark emphasis and breaks, where decoders would take them for Windows' characters.
  const plain = rest.filter((byte) => byte < 0x80 || byte > 0x9f);
  const text = decodeAs(named, named.startsWith('iso') ? plain : rest) ?? decodeDefault(plain);
  return text.replace(/[\p{Cc}\ue080-\ue09f]/gu, '').trim();
}

/** By programme number. `body` is what follows a section's header. */
export function* serviceNames(body: Uint8Array): Generator<[number: number, name: string]> {
  for (let at = 3; at + 5 <= body.length; at += 5 + lengthAt(body, at + 3)) {
    const content = descriptorsIn(body, at + 3).get(SERVICE_DESCRIPTOR);
    if (!content) continue;
    // The service's type; then its provider's name and its own, each behind its length.
    const name = content.subarray(2 + content[1]);
    yield [readUint16(body, at), decodeDvbText(name.subarray(1, 1 + name[0]))];
  }
}
