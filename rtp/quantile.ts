/** The value that `share` of them lie below; of two in the middle, the higher. */
export function quantile(values: readonly number[], share: number): number | undefined {
  return [...values].sort((a, b) => a - b)[Math.min(Math.floor(share * values.length), values.length - 1)];
}
