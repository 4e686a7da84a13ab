import type { Handlers } from './handler.ts';

export const GUEST_HANDLERS = {
  guests: async ({ guests }, { on }) => ({
    link: on ? await guests.start() : await guests.stop().then(() => null),
  }),
  'withdraw-link': ({ guests }) => ({ link: guests.withdrawLink() }),
  admit: ({ guests }, { guest }) => guests.admit(guest),
  'mute-guest': ({ guests }, { guest, on = true }) => guests.mute(guest, on),
  'remove-guest': ({ guests }, { guest }) => guests.remove(guest),
  whip: ({ whip }, { url }) => (url === null ? whip.stop() : whip.start(url)),
} satisfies Partial<Handlers>;
