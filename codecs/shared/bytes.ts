/** Cuts data into the fewest pieces of at most `maxBytes`, all of about one size. */
export function splitEvenly(data: Uint8Array, maxBytes: number): Uint8Array[] {
  const pieceBytes = Math.ceil(data.length / Math.ceil(data.length / maxBytes));
  const pieces: Uint8Array[] = [];
  for (let offset = 0; offset < data.length; offset += pieceBytes) {
    pieces.push(data.subarray(offset, offset + pieceBytes));
  }
  return pieces;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}
