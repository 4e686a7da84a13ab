/** The commands of SIP calls. `answer` and `decline` serve plain RTP calls too. */

import * as z from 'zod';
import { command } from './command.ts';

const address = z.string().max(2048);
const line = z.string().regex(/^\P{Cc}{0,256}$/u);
const video = z.boolean().optional();

export const CALL_COMMANDS = [
  command('call', 'place a SIP call; video=false keeps the camera off', { address, video }),
  command('answer', 'take the call that rings, or a waiting RTP caller in place of anyone on the line', {
    address: address.optional(),
    video,
  }),
  command('decline', 'refuse the call that rings, or stop showing a waiting RTP caller', {
    address: address.optional(),
  }),
  command('hang-up', 'end the SIP call, or stop dialing', {}),
  command('hold', 'put the SIP call on hold, or resume it', { on: z.boolean() }),
  command('keypad', 'press these keys in the SIP call', { keys: z.string().regex(/^[\d*#A-D]{1,64}$/) }),
  command('take-calls', 'listen for SIP calls and tell the LAN so, or stop', { on: z.boolean() }),
  command('save-name', 'keep a name for a SIP address; an empty one forgets it', { address, name: line }),
  command('forget-calls', 'empty the list of recent calls', {}),
  command(
    'account',
    'register with a SIP server, now and at each start; with no address, forget the account',
    {
      address: line.optional(),
      password: line.optional(),
      server: line.optional(),
      stun: line.optional(),
      turn: line.optional(),
    },
  ),
] as const;
