const WARNINGS = {
  cutOff: () => 'The file is cut off in the middle of a packet; everything before that was read.',
  damagedBytes: (count: number) => `The file is damaged: ${count} bytes that make no sense were skipped.`,
  abandoned: () => 'The file is too badly damaged to be read to its end.',
  snapped: (count: number) =>
    `Left out ${packets(count)} captured only in part; capture whole packets, as with tcpdump -s 0.`,
  headerOnly: (count: number) =>
    `Only the beginning of ${packets(count)} was recorded; record whole packets with rtpdump -F dump.`,
  malformed: (count: number) => `Left out ${packets(count)} with damaged headers.`,
  unknownLink: (count: number) => `Left out ${packets(count)} from an interface of an unknown link type.`,
  fragmentsMissing: (count: number) =>
    `Left out ${packets(count)} with IP fragments missing; a capture filter on ports drops fragments.`,
};

const packets = (count: number): string => (count === 1 ? '1 packet' : `${count} packets`);

export type Flaw = keyof typeof WARNINGS;

/** Counts what is wrong with a clip, so that a million bad packets make one warning. */
export class Flaws {
  /** Off while a part of the file is being read for the second time. */
  counting = true;
  private readonly counts = new Map<Flaw, number>();

  note(flaw: Flaw, count = 1): undefined {
    if (this.counting) this.counts.set(flaw, (this.counts.get(flaw) ?? 0) + count);
  }

  get warnings(): string[] {
    return [...this.counts].map(([flaw, count]) => WARNINGS[flaw](count));
  }
}
