import type { Settings } from '../settings/settings.ts';
import type { Source } from './source.ts';
import type { Sources } from './sources.ts';

/** Who spoke, and so who is on the stage. */
export class Speakers {
  /** Ids of sources, the latest first. */
  recent: number[] = [];
  /** As `recent`, with our own camera among them. */
  spoke: number[] = [];
  /** The `order` of the pinned source, which may be away. */
  private pinnedOrder: number | undefined;

  constructor(
    private readonly sources: Sources,
    private readonly settings: Settings,
  ) {
    sources.on('removed', ({ id }) => {
      this.recent = this.recent.filter((speaker) => speaker !== id);
      this.spoke = this.spoke.filter((speaker) => speaker !== id);
    });
    sources.on('succeeded', (order, heir) => order === this.pinnedOrder && this.pin(heir));
  }

  /** The id of the pinned source, while it is there. */
  get pinned(): number | null {
    if (this.pinnedOrder === undefined) return null;
    return this.sources.all.find(({ order }) => order === this.pinnedOrder)?.id ?? null;
  }

  pin(source: Source | undefined): void {
    this.pinnedOrder = source?.order;
  }

  /** The sources that switching may show. */
  get eligible(): Source[] {
    return this.sources.listed.filter(({ stream }) => !stream.self || this.settings.preferences.vain);
  }

  /** The latest that someone else presents. Our own on the stage would be a hall of mirrors. */
  get slides(): Source | undefined {
    return this.sources.listed.filter(({ stream }) => stream.content === 'slides' && !stream.self).at(-1);
  }

  /** Who is shown beside the slides: the speaker, or else their presenter. */
  get besideSlides(): Source | undefined {
    const { slides, eligible } = this;
    if (!slides) return undefined;
    const cameras = eligible.filter(({ stream }) => stream.content === 'camera');
    const [speaker] = this.recent.flatMap((id) => cameras.filter((source) => source.id === id));
    return speaker ?? cameras.find((source) => source.isSameSenderAs(slides));
  }

  get onStage(): number | null {
    const { listed } = this.sources;
    const first = listed.find(({ stream }) => !stream.self) ?? listed[0];
    const candidates = [this.pinned, this.slides?.id, ...this.recent];
    return candidates.find((id) => listed.some((source) => source.id === id)) ?? first?.id ?? null;
  }

  /** `who` is a CNAME or a numeric address. */
  focus(who: string): void {
    const eligible = this.eligible.filter(({ stream }) => stream.content === 'camera');
    const matches = eligible.filter(({ stream }) => stream.origin.sdes.cname === who);
    if (matches.length === 0)
      matches.push(...eligible.filter(({ stream }) => stream.origin.address.address === who));
    // A sender that restarted is there twice until its old self times out.
    const [speaker] = matches.sort((a, b) => b.stream.lastPacketMs - a.stream.lastPacketMs);
    if (speaker) this.promote(speaker);
  }

  promote(speaker: Source): void {
    this.spoke = [speaker.id, ...this.spoke.filter((id) => id !== speaker.id)];
    if (this.eligible.includes(speaker))
      this.recent = [speaker.id, ...this.recent.filter((id) => id !== speaker.id)];
  }
}
