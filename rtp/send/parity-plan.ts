import { quantile } from '../quantile.ts';
import type { Path } from './path.ts';

/** With a longer round trip, a retransmission costs more delay than parity costs bits. */
const LONG_PATH_MS = 80;
/** With a longer RTCP interval, a receiver's own request is seldom heard in time. */
const CROWD_INTERVAL_MS = 300;
/** Loss in longer runs than this defeats the parity of a row. */
const BURSTY_RUN = 2.5;

/** Every `columns` packets get a parity packet. With more than one row, so does every column. */
export interface Grid {
  readonly columns: number;
  readonly rows: number;
}

type Ladder = readonly (readonly [fromLoss: number, grid: Grid])[];

const FOR_LONG_PATHS: Ladder = [
  [0.1, { columns: 3, rows: 1 }],
  [0.04, { columns: 5, rows: 1 }],
  [0.01, { columns: 8, rows: 1 }],
];

/** Here parity has to do nearly all the work. */
const FOR_CROWDS: Ladder = [
  [0.07, { columns: 4, rows: 4 }],
  [0.01, { columns: 5, rows: 5 }],
  [0.002, { columns: 8, rows: 1 }],
];

/** The parity that the reports call for, if any. It suits three in four of those who need it, not the worst. */
export function planParity(paths: readonly Path[], intervalMs: number): Grid | undefined {
  const isCrowd = intervalMs > CROWD_INTERVAL_MS && paths.length > 1;
  const needy = isCrowd
    ? paths
    : paths.filter(({ roundTripMs = 0, meanRun }) => roundTripMs > LONG_PATH_MS && meanRun < BURSTY_RUN);
  const loss =
    quantile(
      needy.map((path) => path.loss),
      0.75,
    ) ?? 0;
  return (isCrowd ? FOR_CROWDS : FOR_LONG_PATHS).find(([fromLoss]) => loss >= fromLoss)?.[1];
}
