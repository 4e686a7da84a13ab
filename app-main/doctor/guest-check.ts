import { reasonOf } from '../base/errors.ts';
import { certificateFor } from '../guests/certificate.ts';
import { Door, USUAL_GUEST_PORT } from '../guests/door.ts';
import type { Options } from '../settings/options.ts';
import { whyNoCalls } from '../transport/program.ts';
import { type Check, failed, passed } from './checks.ts';

const NAME = 'Guests';
const GUIDE = 'docs/reference/guests.md says more.';

/** It opens the port only if `--guests` asks. */
export async function checkGuests(options: Options): Promise<Check> {
  const missing = whyNoCalls();
  if (missing) return failed(NAME, 'They need vic-ice, as SIP calls do.', missing);
  try {
    if (options.guestsCert && certificateFor(options).expiresMs < Date.now())
      return failed(NAME, `${options.guestsCert} has expired.`, 'Renew it; browsers warn of it until then.');
    if (options.guests) {
      const door = new Door(options, '', { title: () => '', onSocket: (socket) => socket.terminate() });
      await door.open(options.guestsPort);
      door.close();
    }
  } catch (error) {
    return failed(NAME, reasonOf(error), GUIDE);
  }
  const port = options.guestsPort || USUAL_GUEST_PORT;
  return passed(NAME, `To let them in, a firewall must let in TCP ${port}, and UDP 31000 to 31999.`);
}
