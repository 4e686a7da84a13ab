import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_PICTURE_PIXELS } from '../../../codecs/types.ts';
import { parseRequest } from './requests.ts';
import { planWall, type TileShape } from './wall-plan.ts';

const SD: TileShape = { width: 640, height: 360, pixelAspect: 1, matrix: 'smpte170m', fullRange: false };
const HD: TileShape = { ...SD, width: 1920, height: 1080, matrix: 'bt709' };
const halves = {
  width: 3840,
  height: 1080,
  intervalMs: 33,
  tiles: [0, 1920].map((x) => ({ source: x, x, y: 0, width: 1920, height: 1080 })),
};

test('the picture has no more detail than its sharpest source', () => {
  expect(planWall(halves, [SD, SD])).toMatchObject({
    width: 1280,
    height: 360,
    matrix: 'smpte170m',
    placings: [0, 640].map((x) => ({ place: { x, y: 0, width: 640, height: 360 } })),
  });
  expect(planWall(halves, [undefined, HD])).toMatchObject({ width: 3840, matrix: 'bt709' });
});

test('whatever a page asks for and senders send, the mosaic can take the plan', () => {
  const length = fc.oneof(fc.integer({ min: -2, max: 40 }), fc.integer({ min: 0, max: 40_000 }));
  const tile = fc.record({ source: fc.nat(), x: length, y: length, width: length, height: length });
  const wall = fc.record({ width: length, height: length, intervalMs: fc.double(), tiles: fc.array(tile) });
  const side = fc.integer({ min: 1, max: 4096 });
  const shape = fc.record({ width: side, height: side, pixelAspect: fc.constantFrom(1, 0.01, 12 / 11, 100) });
  fc.assert(
    fc.property(wall, shape, (asked, shape) => {
      const request = parseRequest(JSON.stringify({ type: 'wall', wall: asked }));
      if (request?.type !== 'wall') return;
      expect(request.wall.intervalMs).toBeGreaterThan(16);
      const plan = planWall(
        request.wall,
        request.wall.tiles.map(() => ({ ...SD, ...shape })),
      );
      expect(plan.width * plan.height).toBeLessThanOrEqual(MAX_PICTURE_PIXELS);
      for (const { place } of plan.placings.filter((placing) => placing !== undefined)) {
        expect(Object.values(place).filter((each) => each < 0 || each % 2 !== 0)).toEqual([]);
        expect(place.width * place.height).toBeGreaterThan(0);
        expect(place.x + place.width).toBeLessThanOrEqual(plan.width);
        expect(place.y + place.height).toBeLessThanOrEqual(plan.height);
      }
    }),
    { numRuns: 2000 },
  );
});
