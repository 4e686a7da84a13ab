/** Keeps a popup's full screen and main's state of it alike, whichever of them changes. */

export interface FullScreenSides {
  isWanted(): boolean;
  isShown(): boolean;
  /** Settles when the browser has done it, or has refused. */
  show(fullScreen: boolean): Promise<void>;
  /** Settles when `isWanted` has followed, or main cannot be reached. */
  report(fullScreen: boolean): Promise<void>;
}

/**
 * Gives the function to call when either side may have changed. One step is under way at a time: the browser
 * tells of a change a frame late, and that news would otherwise undo what the user has asked for since.
 */
export function matchFullScreen(sides: FullScreenSides): () => Promise<void> {
  let wanted = false;
  let expected = false;
  let isBusy = false;
  return async () => {
    if (isBusy) return;
    isBusy = true;
    while (sides.isShown() !== expected || sides.isWanted() !== wanted) {
      if (sides.isShown() !== expected) {
        expected = !expected;
        await sides.report(expected);
      } else {
        wanted = !wanted;
        if (wanted === expected) continue;
        expected = wanted;
        await sides.show(wanted);
      }
    }
    isBusy = false;
  };
}
