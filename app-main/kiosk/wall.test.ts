import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { WallLayout } from '../api/wall.ts';
import { answersTo, isAlive, LINGER_MS, type Sighting, SUCCESSION_MS } from './seating.ts';
import { Wall } from './wall.ts';
import { settleWall, slotsOf, type WallChoices } from './wall-settings.ts';

const STEP_MS = 250;
const DEAD_MS = 2000;
const grid = (columns: number, rows: number): WallLayout => ({ kind: 'grid', columns, rows });

/** A wall and the senders before it, in simulated time. */
function lobby(choices: WallChoices = {}) {
  const wall = new Wall(settleWall(choices));
  const sources = new Map<number, Sighting>();
  const sending = new Set<number>();
  let [nowMs, lastId] = [0, 0];
  const scene = {
    wall,
    sources,
    sending,
    speakers: [] as number[],
    start(name: string, more: Partial<Sighting> = {}) {
      const id = ++lastId;
      const identity = { cname: `${name}@host`, address: `address of ${name}`, group: 'one', feeds: [] };
      sources.set(id, {
        id,
        name,
        ...identity,
        appearedMs: nowMs + 1,
        heardMs: nowMs + 1,
        isAlive: true,
        ...more,
      });
      sending.add(id);
      return id;
    },
    crash: (id: number) => sending.delete(id),
    leave: (id: number) => sources.delete(id) && sending.delete(id),
    pass(ms = STEP_MS, check = () => {}) {
      for (const endMs = nowMs + ms; nowMs < endMs; ) {
        nowMs += STEP_MS;
        for (const [id, source] of sources) {
          const heardMs = sending.has(id) ? nowMs : source.heardMs;
          sources.set(id, { ...source, heardMs, isAlive: nowMs - heardMs < DEAD_MS });
        }
        wall.update([...sources.values()], scene.speakers, nowMs);
        check();
      }
      return scene.shown();
    },
    /** `-` is an empty slot, `?` a pin that waits, and a dead source is in brackets. */
    shown: () =>
      wall.pages[wall.pageIndex]
        .map((seat) => {
          if (!seat?.holder) return seat ? '?' : '-';
          return isAlive(seat) ? seat.holder.name : `(${seat.holder.name})`;
        })
        .join(' '),
    idAt: (slot: number) => wall.pages[wall.pageIndex][slot - 1]?.holder?.id,
  };
  return scene;
}

describe('an automatic grid', () => {
  test('marks a dead source in its place, and closes up later', () => {
    const scene = lobby();
    const [, b, c] = ['a', 'b', 'c', 'd'].map((name) => scene.start(name));
    expect(scene.pass()).toBe('a b c d');
    scene.crash(b);
    scene.leave(c);
    expect(scene.pass()).toBe('a b (c) d');
    expect(scene.pass(DEAD_MS)).toBe('a (b) (c) d');
    expect(scene.pass(LINGER_MS)).toBe('a d');
  });

  test.each([
    ['its CNAME', { address: 'a new address' }],
    ['its address', { cname: undefined }],
  ])('knows a sender that restarts at once by %s, and moves nobody', (_, change) => {
    const scene = lobby();
    const [first] = ['a', 'b'].map((name) => scene.start(name));
    scene.pass();
    scene.crash(first);
    const second = scene.start('a', change);
    scene.pass(SUCCESSION_MS + STEP_MS, () => expect(scene.shown()).toBe('a b'));
    expect(scene.idAt(1)).toBe(second);
  });

  test('shows two cameras of one address side by side', () => {
    const scene = lobby();
    scene.start('a', { cname: undefined, address: 'encoder' });
    scene.pass();
    scene.start('b', { cname: undefined, address: 'encoder' });
    expect(scene.pass()).toBe('a b');
  });

  test('shows only its own feeds', () => {
    const scene = lobby({ feeds: ['two.sdp'] });
    scene.start('a');
    scene.start('b', { group: 'two', feeds: ['two.sdp'] });
    expect(scene.pass()).toBe('b');
  });
});

describe('pins', () => {
  test('hold their slots before, between and after their senders', () => {
    const scene = lobby({ layout: grid(2, 2), pins: { 1: 'a@host', 4: 'address of b' } });
    expect(scene.pass()).toBe('? - - ?');
    const [, b] = ['c', 'b', 'a'].map((name) => scene.start(name));
    expect(scene.pass()).toBe('a c - b');
    scene.leave(b);
    expect(scene.pass(2 * LINGER_MS)).toBe('a c - (b)');
    scene.start('b');
    expect(scene.pass()).toBe('a c - b');
  });

  test('take a source from the rest when its CNAME comes', () => {
    const scene = lobby({ pins: { 2: 'a@host' } });
    const id = scene.start('a', { cname: undefined });
    expect(scene.pass()).toBe('a ?');
    scene.sources.set(id, { ...(scene.sources.get(id) as Sighting), cname: 'a@host' });
    expect(scene.pass()).toBe('- a');
  });

  test('that name a sender come before those that name its group', () => {
    const scene = lobby({ pins: { 1: 'one', 2: 'a@host' }, pinnedOnly: true });
    for (const name of 'abc') scene.start(name);
    expect(scene.pass()).toBe('b a');
  });
});

test('a fixed grid pages through the rest, and says which come next', () => {
  const scene = lobby({ layout: grid(3, 1), pins: { 2: 'p@host' }, pageMs: 5000 });
  for (const name of 'abpcde') scene.start(name);
  expect(scene.pass(4000)).toBe('a p b');
  expect(scene.wall.upcoming).toEqual([]);
  expect(scene.pass(1000)).toBe('a p b');
  expect(scene.wall.upcoming.map((seat) => seat?.holder?.name)).toEqual(['c', 'p', 'd']);
  expect([scene.pass(), scene.pass(5000), scene.pass(5000)]).toEqual(['c p d', 'e p -', 'a p b']);
});

test('the speaker is large while it lives, and a pinned one keeps its small slot too', () => {
  const scene = lobby({ layout: { kind: 'speaker' }, pins: { 2: 'p@host' } });
  const [p, , b] = ['p', 'a', 'b'].map((name) => scene.start(name));
  expect(scene.pass()).toBe('p p a b');
  scene.speakers = [b, p];
  expect(scene.pass()).toBe('b p a');
  scene.crash(b);
  expect(scene.pass(DEAD_MS)).toBe('p p a (b)');
});

describe('whatever senders do', () => {
  const room = fc.integer({ min: 0, max: 8 });
  const layouts = fc.oneof(
    fc.constantFrom<WallLayout>({ kind: 'auto' }, { kind: 'speaker' }),
    fc.tuple(fc.integer({ min: 2, max: 3 }), fc.integer({ min: 2, max: 3 })).map((sides) => grid(...sides)),
  );
  const pins = fc.dictionary(
    fc.constantFrom('1', '2', '3'),
    fc.oneof(
      room.map((number) => `${number}@host`),
      fc.constantFrom('host 0', 'host 1', 'one'),
    ),
  );
  const events = fc.array(
    fc.record({
      act: fc.constantFrom('start', 'start', 'anonymous', 'crash', 'leave', 'resume', 'speak'),
      room,
      thenMs: fc.constantFrom(0, STEP_MS, 1000, 3000, LINGER_MS),
    }),
    { maxLength: 40, size: 'max' },
  );

  function play(
    scene: ReturnType<typeof lobby>,
    script: typeof events extends fc.Arbitrary<infer T> ? T : never,
    check = () => {},
  ) {
    for (const { act, room, thenMs } of script) {
      const id = [...scene.sources.keys()][room % scene.sources.size];
      const address = `host ${room % 3}`;
      if (act === 'start') scene.start(String(room), { address });
      else if (act === 'anonymous') scene.start(String(room), { address, cname: undefined });
      else if (id === undefined) continue;
      else if (act === 'resume') scene.sending.add(id);
      else if (act === 'speak') scene.speakers.unshift(id);
      else scene[act](id);
      scene.pass(thenMs, check);
    }
  }

  test('no source has two seats, and a pinned slot shows only who answers to it', () => {
    fc.assert(
      fc.property(layouts, pins, events, (layout, pins, script) => {
        const scene = lobby({ layout, pins });
        const { seating } = scene.wall;
        let faults = 0;
        play(scene, script, () => {
          const ids = [...seating.pinned, ...seating.others].filter(isAlive).map(({ holder }) => holder?.id);
          const page = scene.wall.pages[scene.wall.pageIndex];
          const isAstray = ([slot, who]: [string, string]) => {
            const { pin, holder } = page[Number(slot) - 1] ?? {};
            return pin?.who !== who || (holder && !answersTo(holder, who));
          };
          if (
            new Set(ids).size < ids.length ||
            Object.entries(pins).some(isAstray) ||
            page.length > slotsOf(layout)
          )
            faults++;
        });
        expect(faults).toBe(0);
      }),
    );
  });

  test('every living source comes up within one round of pages, and no dead one stays but in a pin', () => {
    fc.assert(
      fc.property(layouts, pins, events, (layout, pins, script) => {
        const scene = lobby({ layout, pins, pageMs: 1000 });
        play(scene, script);
        scene.pass(LINGER_MS + STEP_MS);
        const seen = new Set<number | undefined>();
        scene.pass(1000 * scene.wall.pages.length, () => {
          for (const seat of scene.wall.pages[scene.wall.pageIndex])
            if (seat && (isAlive(seat) || !seat.pin)) seen.add(seat.holder?.id);
        });
        expect(seen).toEqual(scene.sending);
      }),
    );
  });
});
