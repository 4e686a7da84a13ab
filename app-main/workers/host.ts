import type { ScreenChoice } from '../api/meeting.ts';
import type { Bounds, State } from '../api/state.ts';
import type { SpawnWorker } from './worker-process.ts';

/** What differs between Electron, the web host, the native wall and headless. */
export interface Host {
  readonly kind: State['host'];
  readonly spawnWorker: SpawnWorker;
  screenArea?(): Bounds;
  /** Asks the user for a video file. */
  chooseFile?(): Promise<string | undefined>;
  readonly screens?: {
    /** Null where the desktop asks the user itself. */
    list(): Promise<ScreenChoice[] | null>;
    choose(id: string): void;
  };
}

/** A page can play sound, and capture. */
export const hasPage = ({ kind }: Pick<Host, 'kind'>): boolean => kind === 'electron' || kind === 'web';
