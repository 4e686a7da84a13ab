import { expect, test } from 'vitest';
import { parseCommand } from './parse-command.ts';

test('a field that is missing is told apart from one that is wrong', () => {
  expect(() => parseCommand({ type: 'export-statistics' })).toThrow(
    'export-statistics needs a value for source;',
  );
  expect(() => parseCommand({ type: 'export-statistics', source: true })).toThrow(
    /^export-statistics source: /,
  );
});
