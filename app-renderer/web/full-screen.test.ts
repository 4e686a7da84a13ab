import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchFullScreen } from './full-screen.ts';

/** A browser and a main that each take until `step` to do as they are told. */
function popup({ refuses = false, isLinked = true } = {}) {
  const state = { wanted: false, shown: false, reports: [] as boolean[] };
  const pending: (() => void)[] = [];
  const later = (action) => new Promise<void>((resolve) => pending.push(() => resolve(void action())));
  const match = matchFullScreen({
    isWanted: () => state.wanted,
    isShown: () => state.shown,
    show: (shown) => later(() => refuses || Object.assign(state, { shown })),
    report: (wanted) =>
      later(() => state.reports.push(wanted) && isLinked && Object.assign(state, { wanted })),
  });
  async function step() {
    pending.shift()?.();
    void match();
    await new Promise(setImmediate);
  }
  async function settle() {
    for (let turn = 0; turn < 6; turn++) await step();
    expect(pending).toEqual([]);
    return state;
  }
  return { state, match, step, settle };
}

test('however fast the user toggles, the last wish holds and nothing is echoed to main', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.constantFrom('toggle', 'step')), async (events) => {
      const { state, match, step, settle } = popup();
      for (const event of events) {
        if (event === 'toggle') state.wanted = !state.wanted;
        await (event === 'step' ? step() : void match());
      }
      const last = state.wanted;
      expect(await settle()).toEqual({ wanted: last, shown: last, reports: [] });
    }),
  ));

test("main hears when the user leaves by the browser's own key", async () => {
  const { state, settle } = popup();
  state.wanted = true;
  (await settle()).shown = false;
  expect(await settle()).toEqual({ wanted: false, shown: false, reports: [false] });
});

test.each([true, false])(
  'a refusal is reported once, with a link to main (%s) or without',
  async (isLinked) => {
    const { state, settle } = popup({ refuses: true, isLinked });
    state.wanted = true;
    expect(await settle()).toEqual({ wanted: !isLinked, shown: false, reports: [false] });
  },
);
