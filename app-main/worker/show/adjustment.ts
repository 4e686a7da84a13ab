/** What each value of luma becomes; undefined if all stay as they are. */
export function gammaTable(gamma: number, fullRange: boolean): Uint8Array | undefined {
  if (gamma === 1) return undefined;
  const [black, span] = fullRange ? [0, 255] : [16, 219];
  return Uint8Array.from({ length: 256 }, (_, luma) => {
    const level = Math.min(Math.max((luma - black) / span, 0), 1);
    return Math.round(black + span * level ** (1 / gamma));
  });
}
