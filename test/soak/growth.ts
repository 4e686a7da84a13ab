/** Tells a leak from a garbage collector's saw-tooth. */

/** What stays when the collector has been, and the passing peaks are left out. */
const floorOf = (values: number[]) => [...values].sort((a, b) => a - b)[Math.floor(values.length / 5)];

/** The floors of the second and the last third of a run. The first is for warming up. */
export function floors(samples: number[]) {
  const third = Math.floor(samples.length / 3);
  return { middle: floorOf(samples.slice(third, 2 * third)), end: floorOf(samples.slice(2 * third)) };
}

/** In MB. Allocators grow in steps, and give back in steps. */
export const memoryIsFlat = ({ middle, end }: ReturnType<typeof floors>) =>
  end - middle <= Math.max(4, 0.05 * middle);

/** Each source that is recorded has a file open, and their number varies. */
export const descriptorsAreFlat = ({ middle, end }: ReturnType<typeof floors>) => end - middle <= 3;
