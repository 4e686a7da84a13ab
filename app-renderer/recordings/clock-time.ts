/** Reads `90`, `1:30`, `1:01:30` or `1:30,5`, in seconds. NaN for anything else. */
export function parseClockTime(typed: string): number {
  const text = typed.normalize('NFKC').trim();
  if (!/^(\d{1,6}|\d{1,4}(:[0-5]?\d){1,2})([.,]\d{1,2})?$/.test(text)) return Number.NaN;
  return text
    .replace(',', '.')
    .split(':')
    .reduce((seconds, part) => 60 * seconds + Number(part), 0);
}
