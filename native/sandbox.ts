import { loadAddon } from './load-addon.ts';

interface SandboxAddon {
  /**
   * Gives up, for good and on every thread, what a worker has no need of: capabilities, core dumps, new
   * programs, other processes, and the Internet unless it is kept. What the kernel lacks is passed over.
   * From then on, this process also ends when its parent does.
   */
  confine(keepsInternet: boolean): void;
}

export const loadSandbox = (): SandboxAddon => loadAddon('sandbox');
