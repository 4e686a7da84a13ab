import { defineConfig } from 'vitest/config';

/** The tests that reach the most native code for their time. address.test.ts runs them. */
export default defineConfig({
  test: {
    include: [
      'native/*.test.ts',
      'app-main/privacy/srtp.test.ts',
      'test/sanitizers/*.sanitized.ts',
      'test/worker/{camera,ownership}.test.ts',
    ],
    env: { LD_PRELOAD: process.env.SANITIZER_PRELOAD },
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 300_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 180_000, interval: 100 } },
    maxWorkers: 2,
  },
});
