import { fstatSync, type Stats, statSync } from 'node:fs';
import { finalPath } from '../base/disk.ts';
import { UsageError } from '../base/errors.ts';

export interface NamedFile {
  /** What it is to the user: `--dump`, or `the clip`. */
  readonly role: string;
  /** A number is a descriptor. */
  readonly path: string | number;
}

/** Undefined for what may be shared, as a terminal or /dev/null, and for what cannot be opened anyway. */
function identityOf({ path }: NamedFile): string | undefined {
  const ofStatus = (status: Pick<Stats, 'isFile' | 'isFIFO'> & { dev: bigint; ino: bigint }) =>
    status.isFile() || status.isFIFO() ? `${status.dev} ${status.ino}` : undefined;
  try {
    if (typeof path === 'number') return ofStatus(fstatSync(path, { bigint: true }));
    const status = statSync(path, { bigint: true, throwIfNoEntry: false });
    return status ? ofStatus(status) : finalPath(path);
  } catch {
    return undefined;
  }
}

/** Throws if an output is an input or another output, under any name. */
export function refuseOverlap(outputs: readonly NamedFile[], inputs: readonly NamedFile[]): void {
  const uses = new Map(inputs.map((input) => [identityOf(input), `is ${input.role}`]));
  for (const output of outputs) {
    const identity = identityOf(output);
    const use = identity && uses.get(identity);
    const name = typeof output.path === 'number' ? 'standard output' : output.path;
    if (use) throw new UsageError(`${output.role} would overwrite ${name}, which ${use}; give another file.`);
    uses.set(identity, `${output.role} writes too`);
  }
}
