import { UsageError } from '../base/errors.ts';
import { integer, path } from '../base/values.ts';
import { isServerUrl, readServerUrl } from '../conference/server-link.ts';
import { passwordIn } from '../settings/camera-options.ts';
import { type Flag, flag, on, option, type ParsedFlags } from './flag.ts';

function serverUrl(typed: string): string {
  readServerUrl(typed);
  return typed;
}

function publicUrl(typed: string): string {
  if (!isServerUrl(typed) || /[?#@\s]/.test(typed))
    throw new UsageError('Write --guests-url like https://meet.example.org/ or with a path after that.');
  return readServerUrl(typed).name;
}

export const GUEST_FLAGS: readonly Flag[] = [
  flag(
    '--guests [=PORT]',
    'let browsers join, on port 8443 if it is free, and print their link',
    ({ options }, port) => {
      options.guests = true;
      if (port) options.guestsPort = integer(0, 65_535)(port);
    },
  ),
  flag(
    '--guests-cert FILE',
    "the certificate of the guests' page, in PEM, in place of vic's own",
    option('guestsCert', path),
  ),
  flag('--guests-key FILE', 'its private key, unless that is in the same file', option('guestsKey', path)),
  flag('--guests-url URL', 'where guests reach that port, for their link', option('guestsUrl', publicUrl)),
  flag('--guests-http', 'serve it without TLS on 127.0.0.1, for a reverse proxy', option('guestsHttp', on)),
  flag('--whip URL', 'publish the stage and its sound to a media server', option('whip', serverUrl)),
  flag('--whep URL', 'take a feed from a media server', option('whep', serverUrl)),
  flag(
    '--bearer-file FILE',
    "that server's token",
    option('bearer', (file) => passwordIn(path(file))),
  ),
];

export function checkGuestFlags({ options }: ParsedFlags): void {
  if (options.guestsKey && !options.guestsCert) throw new UsageError('--guests-key goes with --guests-cert.');
  if (options.guestsHttp && options.guestsCert)
    throw new UsageError("With --guests-http the certificate is the proxy's; leave out --guests-cert.");
  // A gateway passes sound on, and does not play it unless asked.
  if ((options.guests || options.whip) && options.headless && options.audio === undefined)
    options.audioOut ??= { system: 'none' };
}
