import { renderToStaticMarkup } from 'react-dom/server';
import { expect, test } from 'vitest';
import { RecordChip } from './RecordChip.tsx';

test.each([
  [null, null, 'Starting…'],
  ['a.mkv', null, '1:05 · 2.0 MB'],
  ['a.mkv', 'The disk was too slow for 3 frames.', '1:05 · 2.0 MB'],
  [null, 'Not recording: the disk is full.', 'Not recording'],
])('with the file %s and the problem %s, it says %s', (file, problem, text) => {
  const recording = { file, problem, elapsedMs: 65_000, bytes: 2e6 };
  const markup = renderToStaticMarkup(<RecordChip recording={recording} folder="" onToggle={() => {}} />);
  expect(markup).toContain(`>${text}<`);
});
