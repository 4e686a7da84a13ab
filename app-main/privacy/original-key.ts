import { LegacyCipher } from '../net/legacy-cipher.ts';
import { isClearControl, mayBeClear } from './appearance.ts';
import type { Key, Open, Seal } from './key.ts';

/** What both of the original's ciphers make is a multiple of this. */
export const isWholeBlocks = ({ length }: Uint8Array): boolean => length % 8 === 0;

/** Throws if the key string names no cipher of the original's. */
export function originalKey(keyString: string): Key {
  const cipher = new LegacyCipher(keyString);
  const seal: Seal = (flow, plain) => cipher.encrypt(flow, plain);
  const open: Open = (flow, datagram) => {
    if (isClearControl(datagram) || (!isWholeBlocks(datagram) && mayBeClear(datagram))) return 'clear';
    return cipher.decrypt(flow, datagram) ?? 'wrong-key';
  };
  return {
    kind: 'original',
    name: cipher.name,
    weak: true,
    roomIn: (mtu) => mtu - (mtu % cipher.blockBytes),
    sealer: () => seal,
    dumpSealer: () => seal,
    opener: () => open,
    clipOpener: () => (datagram) => {
      const control = cipher.decrypt('control', datagram);
      return control && isClearControl(control) ? control : cipher.decrypt('data', datagram);
    },
  };
}
