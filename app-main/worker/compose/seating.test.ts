import fc from 'fast-check';
import { expect, test } from 'vitest';
import { STRIP_SLOTS } from '../../api/wall.ts';
import { MAX_GRID_TILES, seat } from './seating.ts';

const tile = fc.record({
  person: fc.nat(60),
  name: fc.constant(''),
  kind: fc.constantFrom('camera' as const, 'camera' as const, 'name' as const, 'slides' as const),
  spans: fc.nat(9).map((fromMs) => [{ fromMs, untilMs: fromMs + 6 }]),
});

test('whoever is there is seated once or counted, slides have the stage, and the speaker is never left out', () => {
  fc.assert(
    fc.property(
      fc.array(tile, { maxLength: 120, size: 'max' }),
      fc.constantFrom('grid' as const, 'speaker' as const),
      fc.nat(60),
      (all, how, speaker) => {
        const { tiles, hasStage, unseen } = seat(all, how, [speaker], 5);
        const there = all.filter(({ spans }) => spans[0].fromMs <= 5);
        const seated = tiles.map((index) => all[index]);
        const isSpeaker = ({ person, kind }) => person === speaker && kind !== 'slides';
        expect([new Set(tiles).size + unseen, seated.every((each) => there.includes(each))]).toEqual([
          there.length,
          true,
        ]);
        expect(tiles.length).toBeLessThanOrEqual(hasStage ? STRIP_SLOTS + 1 : MAX_GRID_TILES);
        expect(seated.some(isSpeaker)).toBe(there.some(isSpeaker));
        if (there.some(({ kind }) => kind === 'slides'))
          expect([hasStage, seated[0].kind]).toEqual([true, 'slides']);
        else if (how === 'speaker' && there.some(isSpeaker)) expect(seated[0].person).toBe(speaker);
      },
    ),
  );
});
