import { hasSipScheme, parseSipAddress, SIP_PORT } from '../../rtp/sip/address.ts';
import { UsageError } from '../base/errors.ts';
import { integer, parseAs, path } from '../base/values.ts';
import type { Options } from '../settings/options.ts';
import { parseStun, parseTurn } from '../transport/ice/servers.ts';
import { type Effect, type Flag, flag, option } from './flag.ts';

const listen: Effect = ({ options }, value, label) => {
  options.listenPort = value === undefined ? SIP_PORT : parseAs(label, integer(1, 65_535), value);
};

const autoAnswer: Effect = ({ options }, value) => {
  const callers = (value?.split(',') ?? []).map((typed) => {
    const caller = parseSipAddress(typed);
    if (!caller)
      throw new UsageError(`--auto-answer takes hosts or user@host, with commas between, not "${typed}".`);
    return caller;
  });
  options.autoAnswer = [...(options.autoAnswer ?? []), ...callers];
};

export const CALL_FLAGS: readonly Flag[] = [
  flag('--listen [=PORT]', 'take SIP calls, on port 5060, and tell the LAN so', listen),
  flag('--auto-answer [=WHO]', 'answer without asking: anyone, or these hosts and user@host', autoAnswer),
  flag('--account FILE', 'register with the SIP server that this file names', option('accountFile', path)),
  flag('--stun HOST', 'learn our public address from this server; also HOST:PORT', option('stun', parseStun)),
  flag(
    '--turn RELAY',
    'relay a call if nothing else gets through: USER:PASSWORD@HOST[:PORT]',
    option('turn', parseTurn),
  ),
];

/** Moves a `sip:` operand to the options, and gives the others. */
export function takeCallOperand(operands: string[], options: Options): string[] {
  if (options.autoAnswer && options.accountFile === undefined) options.listenPort ??= SIP_PORT;
  const call = operands.find(hasSipScheme);
  if (call === undefined) return operands;
  if (operands.length > 1 || options.demo)
    throw new UsageError('A call takes one sip: address, and no other.');
  if (!parseSipAddress(call)) throw new UsageError('Write the address of a call as sip:[user@]host[:port].');
  options.call = call;
  return [];
}
