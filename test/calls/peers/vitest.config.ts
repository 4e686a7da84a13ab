import { defineConfig } from 'vitest/config';
import { common, patience } from '../../../vitest.config.ts';

/** One at a time, since the peers use SIP's own port. */
export default defineConfig({
  test: {
    ...common,
    include: ['test/{calls,guests}/peers/*.suite.ts'],
    expect: patience,
    fileParallelism: false,
    isolate: false,
    reporters: 'verbose',
  },
});
