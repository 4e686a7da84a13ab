import { defineConfig } from 'vitest/config';
import { longestFirst } from './test/support/longest-first.ts';

// Node parses these at every start, which doubles its cost, and the tests start it a thousand times.
delete process.env.NODE_EXTRA_CA_CERTS;

export const common = { setupFiles: ['test/support/setup.ts'], testTimeout: 120_000, hookTimeout: 120_000 };
export const patience = { poll: { timeout: 45_000, interval: 100 } };
/** `npm run test:packages` runs these. */
export const RELEASE_CHECKS = 'test/{firefox,packages,recipes,sanitizers}/*.test.ts';

/** Each opens a browser or Electron, which keeps a core busy. */
const WINDOWS = [
  'test/ui/*.test.ts',
  'test/{hardware/controls,kiosk/lobby,kiosk/walls,privacy/key-box,safety/processes}.test.ts',
];
/** A browser that is short of CPU plays no sound, so only what gives way runs beside these. */
const REAL_TIME = ['test/sound/pages.test.ts'];
/** They compute, here or in a worker, and no vic streams to them meanwhile. */
const UNIT = [
  '{rtp,codecs,native,app-main,ui,app-renderer,scripts}/**/*.test.{ts,tsx}',
  'test/{formats,soak,worker}/*.test.ts',
  'test/field/kinds.test.ts',
  'test/hardware/{decoding,encoding}.test.ts',
  'test/layers/{temporal-streams,spoiled-packets}.test.ts',
  'test/{repair/groups,repair/loss,repair/rate,safety/limits}.test.ts',
];
/** They mock a module, change their process for good, or count all of its pictures or memory. */
const SEPARATE = [
  'test/desktop/{descriptors,electron-api}.test.ts',
  'test/{fuzz/fuzz,kiosk/mosaic,kiosk/slides,layers/fgs-streams,worker/ownership}.test.ts',
];

/** They are slow for their size, by which vitest would order them. One that started late would keep its turn from ending. */
const LONGEST = [
  'test/conference/formats',
  'test/repair/processes',
  'test/clips/public-captures',
  'test/record/recording',
  'test/safety/faults',
  'test/kiosk/walls',
  'test/conference/sockets',
  'test/cameras/gstreamer',
  'test/sound/calls',
  'test/ui/sending',
  'test/ui/meeting',
  'test/record/mishaps',
  'test/conference/meeting',
  'test/sound/interop',
  'test/layers/conference',
  'test/hardware/conference',
  'test/calls/calls',
  'test/kiosk/network',
  'test/sound/recording',
  'test/safety/flood',
  'test/clips/sound',
  'test/worker/sending',
  'test/worker/capture',
  'test/worker/decoding',
  'test/repair/groups',
  'rtp/chat/chat',
];

/** Too many tests at once are slower in all: their streams go on costing CPU while they starve. */
const TURNS = {
  windows: { maxWorkers: 3, sequence: { groupOrder: 0 } },
  // These mostly wait for streams.
  processes: { maxWorkers: 8, sequence: { groupOrder: 1 } },
  rest: { maxWorkers: 4, sequence: { groupOrder: 2 } },
};
const GIVING_WAY = { ...TURNS.rest, setupFiles: [...common.setupFiles, 'test/support/give-way.ts'] };
/** The simulations make little but garbage, and a tenth of their time went to collecting it. */
const ROOMY_HEAP = ['--min-semi-space-size=32', '--max-semi-space-size=64'];

/** Files share their processes, since loading the modules anew would cost more than most files do. */
const project = (name: string, include: string[], settings: object) => ({
  test: {
    ...common,
    name,
    include,
    expect: patience,
    isolate: false,
    experimental: { fsModuleCache: true },
    ...settings,
  },
});

export default defineConfig({
  test: {
    sequence: { sequencer: longestFirst(LONGEST) },
    // Within a turn, vitest takes the projects in the order of their names.
    projects: [
      project('windows', WINDOWS, TURNS.windows),
      project('processes', ['test/**/*.test.ts'], {
        ...TURNS.processes,
        exclude: [...WINDOWS, ...REAL_TIME, ...UNIT, ...SEPARATE, RELEASE_CHECKS],
      }),
      project('real time', REAL_TIME, TURNS.rest),
      project('separate', SEPARATE, { ...GIVING_WAY, isolate: true }),
      project('unit', UNIT, { ...GIVING_WAY, exclude: SEPARATE, execArgv: ROOMY_HEAP }),
    ],
  },
});
