import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exposition, MAX_LABEL_CHARACTERS } from './exposition.ts';

test('counters, gauges and labels; a family with no sample is left out, and so is a twin', () => {
  const text = exposition([
    { name: 'up', help: 'Up.', samples: [[{}, true]] },
    { name: 'none', help: 'None.', samples: [] },
    {
      name: 'frames_total',
      help: 'Frames.',
      samples: [1, 2].map((value) => [{ name: 'a"b\\', ssrc: 7 }, value]),
    },
  ]);
  expect(text).toBe(String.raw`# HELP vic_up Up.
# TYPE vic_up gauge
vic_up 1
# HELP vic_frames_total Frames.
# TYPE vic_frames_total counter
vic_frames_total{name="a\"b\\",ssrc="7"} 2
`);
});

test('no name can leave its label, or make it long', () => {
  const unit = fc.oneof(fc.constantFrom('"', '\\', '\n', '}'), fc.string({ unit: 'binary', maxLength: 1 }));
  const sample = new RegExp(
    String.raw`^vic_info\{name="([^"\\\n]|\\["\\]){0,${MAX_LABEL_CHARACTERS}}"\} 1$`,
    'u',
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 255, size: 'max' }), (name) => {
      const lines = exposition([{ name: 'info', help: 'Info.', samples: [[{ name }, 1]] }]).split('\n');
      expect(lines.slice(2)).toEqual([expect.stringMatching(sample), '']);
    }),
  );
});
