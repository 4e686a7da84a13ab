import { defineConfig } from 'vitest/config';

/** For `npm run fuzz`, which bundles fuzz.test.ts first. */
export default defineConfig({
  test: {
    include: ['build/fuzz/fuzz.test.js'],
    reporters: ['verbose'],
    disableConsoleIntercept: true,
    testTimeout: 120_000,
  },
});
