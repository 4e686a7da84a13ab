import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../test/support/rtp.ts';
import { VoiceLanes } from './voice-lanes.ts';

test('speakers are heard whole, each on one lane, however many others send their noise', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.nat(9), { maxLength: 4 }), (speakers) => {
      const written = [];
      const lanes = new VoiceLanes(
        range(0, 4).map((lane) => ({ write: (voice, _, __, atMs) => written.push({ lane, voice, atMs }) })),
      );
      for (let atMs = 0; atMs < 2000; atMs += 20)
        for (const voice of range(0, 10))
          lanes.take({ voice, isSpeaking: atMs >= 1000 && speakers.includes(voice), packet: {} }, atMs);
      for (const speaker of speakers) {
        const heard = written.filter(({ voice, atMs }) => voice === speaker && atMs >= 1020);
        expect(heard.map(({ lane }) => lane)).toEqual(Array(49).fill(heard[0].lane));
      }
    }),
  );
});
