import type { Connection } from '../conference/connection.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Speakers } from '../receive/speakers.ts';
import type { Sender } from '../send/sender.ts';
import type { Viewers } from '../windows/viewers.ts';

interface FloorParts {
  readonly joined: Connection;
  readonly sources: Sources;
  readonly speakers: Speakers;
  readonly viewers: Viewers;
  readonly sender: Sender;
  publishSoon(): void;
}

/** The stage, the viewers and our own rate follow whoever has the floor. */
export class Floor {
  constructor(private readonly app: FloorParts) {}

  /** The ids of the sources that the user looks at, the likeliest first. */
  get attended(): (number | null)[] {
    const { viewers, speakers } = this.app;
    return [...viewers.all.map(({ source }) => source).reverse(), speakers.onStage];
  }

  /** `who` is a CNAME or a numeric address. */
  focus(who: string): void {
    const { sdes, conference } = this.app.joined;
    this.app.speakers.focus(who);
    this.follow(who === sdes.cname || who === conference.localAddress.address);
  }

  /** The sound has a new dominant speaker. */
  hear(speaker: Source | 'us'): void {
    const source = speaker === 'us' ? this.app.sources.ownCamera : speaker;
    if (source) this.app.speakers.promote(source);
    this.follow(speaker === 'us');
  }

  private follow(isOurs: boolean): void {
    this.app.viewers.followSpeakers();
    this.app.sender.setFocus(isOurs);
    this.app.publishSoon();
  }
}
