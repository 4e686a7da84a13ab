import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/paths.ts';

export const PASSPHRASE = 'zwölf Boxkämpfer jagen Viktor';
/** The least that is still video, since these tests are about something else. */
export const TINY = ['--size', '160x96', '--fps', 10, '--kbps', 100];

export function fileOf(name: string, content: string | Uint8Array) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

export const passphraseFlag = (content: string | Uint8Array = `${PASSPHRASE}\n`) => [
  '--passphrase-file',
  fileOf('secret.txt', content),
];

/** Whether a datagram ends as those of a vic with a passphrase do. */
export const isSealed = ({ data }: { data: Buffer }) => data.subarray(-4).toString('hex') === '76696381';
