/** Reads the command line that `conference/invitation.ts` writes, when it is pasted in place of an address. */
import { UsageError } from '../base/errors.ts';
import { displayText } from '../base/text.ts';
import type { GivenKey } from '../crypto/given-key.ts';
import { parseFlags } from './command-line.ts';
import type { Flag, ParsedFlags } from './flag.ts';
import { FLAGS } from './flags.ts';

export interface Invitation extends Pick<ParsedFlags, 'options' | 'resources'> {
  readonly address: string;
  readonly needsKey?: GivenKey['kind'];
}

/** A stranger may have written it, so it can open no file, run no script and start no camera. */
const HONOURED = ['title', 'interface', 'layers', 'rtcp-mux', 'audio', 'local-port'];
/** These flags only say that there is a key. */
const KEY_FLAGS: Readonly<Record<string, { kind: GivenKey['kind']; placeholder: string } | undefined>> = {
  'passphrase-file': { kind: 'passphrase', placeholder: 'FILE' },
  key: { kind: 'original', placeholder: 'KEY' },
};

/** Mail and chat programs curl the quotes. */
const PIECE = /'([^']*)'|"([^"]*)"|‘([^’]*)’|“([^”]*)”|\\(.)|([^\s'"‘“\\])/gsu;
const WORD = new RegExp(`(?:${PIECE.source})+`, 'gsu');

function shellWords(line: string): string[] {
  if (line.replace(WORD, '').trim() !== '')
    throw new UsageError('A quote in the invitation is not closed; copy the whole line.');
  return (line.match(WORD) ?? []).map((word) => word.replace(PIECE, '$1$2$3$4$5$6'));
}

/** What is no `vic` command line is taken for a bare address. */
export function readInvitation(typed: string): Invitation {
  const [, line] = /^\s*(?:\$\s+)?vic\s(.*)$/s.exec(typed) ?? [];
  if (line === undefined) return { address: typed, options: {}, resources: {} };

  let needsKey: Invitation['needsKey'];
  const restricted = (flag: Flag): Flag => ({
    ...flag,
    apply(parsed, value, label) {
      if (HONOURED.includes(flag.long)) return flag.apply(parsed, value, label);
      const key = KEY_FLAGS[flag.long];
      if (!key) throw new UsageError(`An invitation cannot hold ${label}; leave that out.`);
      if (value !== key.placeholder)
        throw new UsageError(`Leave it as ${label} ${key.placeholder}, and give the key in the Key box.`);
      needsKey = key.kind;
    },
  });
  const { operands, options, resources } = parseFlags(shellWords(line), FLAGS.map(restricted));
  if (operands[0] === 'play')
    throw new UsageError('This invitation is to a clip; get that file, and open it.');
  if (operands.some((operand) => /\.sdp$/i.test(operand)))
    throw new UsageError('This conference has its key in an SDP file; get that file, and open it.');
  if (operands.length !== 1) throw new UsageError('An invitation has one address, such as 239.255.0.1/5004.');
  if (resources.ifAddr !== undefined && resources.ifAddr !== 'lo')
    throw new UsageError('An invitation cannot choose the interface; leave out -i.');
  if (resources.conferenceName) resources.conferenceName = displayText(resources.conferenceName);
  return { address: operands[0], options, resources, needsKey };
}
