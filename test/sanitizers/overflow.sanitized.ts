import { join } from 'node:path';
import { expect, test } from 'vitest';

/** The sanitizer ends this process, which address.test.ts wants to see. */
test('an addon that overflows a buffer is loaded', () => {
  const path = join(process.env.VIC_ADDONS ?? '', 'overflow.node');
  expect(() => process.dlopen({ exports: {} }, path)).toThrow(/did not self-register/);
});
