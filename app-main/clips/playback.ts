import type { ClipPlayer } from './player.ts';
import { isClipPlan, watchClip } from './watch-clip.ts';

/** Plays whatever clip is joined, until it is left. */
export class Playback {
  player: ClipPlayer | undefined;

  constructor(app: Parameters<typeof watchClip>[0]) {
    app.on('joined', ({ plan }) => {
      if (isClipPlan(plan)) this.player = watchClip(app, plan);
    });
    app.on('leaving', () => {
      this.player = undefined;
    });
  }

  get state(): ClipPlayer['state'] | null {
    return this.player?.state ?? null;
  }

  /** Packets come at the pace at which they were sent, as they always do from a network. */
  get isAtOwnPace(): boolean {
    return (this.state?.speed ?? 1) === 1;
  }
}
