import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { PAINT_REPORT_INTERVAL_MS, PAINT_TIMEOUT_MS } from '../../app-main/api/wall.ts';
import { mirror } from '../stores/vic.ts';
import { reportPaints } from './paint-reports.ts';

const LONG_ENOUGH_MS = PAINT_TIMEOUT_MS + PAINT_REPORT_INTERVAL_MS;
const reload = vi.fn();

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal('window', {}).stubGlobal('document', { hidden: false }).stubGlobal('location', { reload });
  mirror.setState({ link: 'open' });
  reload.mockClear();
  return () => vi.useRealTimers().unstubAllGlobals();
});

function watch(isPainting: () => boolean) {
  const awaitPaint = (onPaint) => {
    if (isPainting()) setTimeout(onPaint);
    return () => {};
  };
  onTestFinished(reportPaints(1, awaitPaint, () => {}));
}

test('a browser reloads a wall that has stopped painting, and no other', async () => {
  let isPainting = true;
  watch(() => isPainting);
  await vi.advanceTimersByTimeAsync(3 * LONG_ENOUGH_MS);
  isPainting = false;
  await vi.advanceTimersByTimeAsync(PAINT_TIMEOUT_MS / 2);
  expect(reload).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(LONG_ENOUGH_MS - PAINT_TIMEOUT_MS / 2);
  expect(reload).toHaveBeenCalled();
});

test.each([
  ['while there is no vic to load it from', () => mirror.setState({ link: 'lost' })],
  ['while it is hidden', () => vi.stubGlobal('document', { hidden: true })],
])('but not %s', async (_, arrange) => {
  arrange();
  watch(() => false);
  await vi.advanceTimersByTimeAsync(3 * LONG_ENOUGH_MS);
  expect(reload).not.toHaveBeenCalled();
});
