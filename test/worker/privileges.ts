/** What the kernel says that a process may do. */
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

const ONLY_DAC_OVERRIDE = '0000000000000002';

export const CONFINED = {
  threads: [`CapPrm: ${ONLY_DAC_OVERRIDE} CapEff: ${ONLY_DAC_OVERRIDE} NoNewPrivs: 1 Seccomp: 2`],
  coreLimits: ['0', '0'],
  dumpedMemory: '00000000\n',
};

export const procFile = (pid: string | number, name: string) =>
  readFileSync(`/proc/${pid}/${name}`, 'latin1');

/** The sockets, pipes and shared memory that it holds, beside the standard three. */
export function channelsOf(pid: number) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      const target = readlinkSync(`/proc/${pid}/fd/${fd}`);
      return Number(fd) > 2 && /^(socket|pipe):|^\/dev\/shm\/|^\/memfd:/.test(target) ? [target] : [];
    } catch {
      return [];
    }
  });
}

/** `threads` has each distinct state once. */
export function privilegesOf(pid: string) {
  const states = readdirSync(`/proc/${pid}/task`).map((thread) =>
    procFile(pid, `task/${thread}/status`)
      .match(/^(CapPrm|CapEff|NoNewPrivs|Seccomp):.*/gm)
      ?.join(' ')
      .replaceAll('\t', ' '),
  );
  return {
    threads: [...new Set(states)],
    coreLimits: /^Max core file size +(\S+) +(\S+)/m.exec(procFile(pid, 'limits'))?.slice(1),
    dumpedMemory: procFile(pid, 'coredump_filter'),
  };
}
