import { defineConfig } from 'vitest/config';

// Node would parse these at each start that is timed.
delete process.env.NODE_EXTRA_CA_CERTS;

/** Each NAME.suite.ts is a suite. They run one at a time, and a missed target fails its case. */
export default defineConfig({
  test: {
    include: ['test/bench/*.suite.ts'],
    setupFiles: ['test/support/setup.ts'],
    fileParallelism: false,
    disableConsoleIntercept: true,
    testTimeout: 900_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
  },
});
