/** Runs a target on one input, and judges how that went. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { createContext, runInNewContext, Script } from 'node:vm';
import type { Input } from './mutate.ts';

export interface Target {
  readonly name: string;
  seeds(): Input[] | Promise<Input[]>;
  /** Gives something truthy if it understood the input, as it must each seed. What it throws is a fault. */
  run(input: Input): unknown;
  /** How many inputs a quick run has. */
  readonly quickRuns: number;
}

/** Of CPU time, so that a loaded machine does not count. */
const SLOWEST_INPUT_MS = 2000;
/** By the clock. Only this can end an endless loop. */
const HANG_MS = 45_000;
const MAX_GROWTH_BYTES = 256 << 20;

setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');
const sandbox = createContext({});
const callWork = new Script('work()');

function memoryBytes() {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

export function liveBytes() {
  // Buffers are freed by the collection after the one that finds them.
  collectGarbage();
  collectGarbage();
  return memoryBytes();
}

/** Ends `work` with an error if it hangs. */
export function withDeadline(work: () => void, hangMs = HANG_MS) {
  sandbox.work = work;
  callWork.runInContext(sandbox, { timeout: hangMs });
}

/** Throws what the target throws, and if it takes too much time or memory. */
export function runChecked(target: Pick<Target, 'run'>, input: Input) {
  const [cpuBefore, bytesBefore] = [process.cpuUsage(), memoryBytes()];
  const result = target.run(input);
  const grownBytes = memoryBytes() - bytesBefore;
  if (grownBytes > MAX_GROWTH_BYTES) throw new Error(`It took ${grownBytes >> 20} MiB of memory`);
  const { user, system } = process.cpuUsage(cpuBefore);
  const cpuMs = (user + system) / 1000;
  if (cpuMs > SLOWEST_INPUT_MS) throw new Error(`It took ${Math.round(cpuMs)} ms of CPU`);
  return { result, cpuMs };
}

/** Gives undefined for an error of the kind with which a parser refuses its input. */
export function unless<Result>(refusal: new (message?: string) => Error, parse: () => Result) {
  try {
    return parse();
  } catch (error) {
    if (error instanceof refusal) return undefined;
    throw error;
  }
}
