import { withoutPasswords } from '../../rtp/rtsp/url.ts';
import type { ParsedFlags } from './flag.ts';

/** Whether a command line has a password or a key, which any user of the machine could read there. */
export function holdsSecret(args: readonly string[], { options, resources }: ParsedFlags): boolean {
  // A media server's query may hold a token under any name.
  const hasLogin = (arg: string): boolean => withoutPasswords(arg) !== arg || /https?:\/\/.*\?/i.test(arg);
  return Boolean(options.turn || resources.sessionKey) || args.some(hasLogin);
}
