/** Publishes what is on the stage, with everyone's sound, to a media server. */
import type { WhipState } from '../api/guests.ts';
import { monotonicMs } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import { readServerUrl, ServerLink } from '../conference/server-link.ts';
import type { WebRtcPeer } from '../conference/webrtc-peer.ts';
import type { HeardSound } from '../sound/voice.ts';
import type { GuestParts } from './guests.ts';
import { Tap } from './outlets.ts';
import { rank } from './room.ts';
import { VoiceLanes } from './voice-lanes.ts';

const UPDATE_MS = 200;

export class Whip {
  private link: ServerLink | undefined;
  private updating: NodeJS.Timeout | undefined;
  private open: { readonly tap: Tap; readonly voices: VoiceLanes } | undefined;

  constructor(private readonly app: GuestParts) {}

  get state(): WhipState | null {
    return this.link ? { url: this.link.address.name, connected: this.open !== undefined } : null;
  }

  async start(typed: string): Promise<void> {
    const { staying, sound, options, settings, notices, iceServers, worker } = this.app;
    const address = readServerUrl(typed);
    options.bearer?.();
    void this.stop();
    // A server keeps to the format with which a stream began, whoever comes on the stage.
    const format = worker.formats?.includes('h264') === false ? 'vp8' : 'h264';
    const tracks = [
      { kind: 'video', formats: [format], streamId: 'stage' },
      { kind: 'audio', streamId: 'stage' },
    ] as const;
    const link = new ServerLink(address, tracks, {
      iceServers,
      chosenInterface: settings.preferences.interface,
      bearer: options.bearer,
    });
    this.link = link;
    link.on('open', (peer) => this.begin(peer));
    link.on('lost', (problem) => {
      this.end();
      notices.error('whip', problem);
    });
    link.start();
    sound.on('heard', this.hear);
    this.updating = setInterval(() => this.update(), UPDATE_MS);
    if (options.audio !== false && !sound.isOn && !staying.whyOneWay)
      await sound
        .start()
        .catch((error) => notices.warn('sound', `The stream has no sound. ${reasonOf(error)}`));
  }

  async stop(): Promise<void> {
    const { link, app } = this;
    this.link = undefined;
    this.end();
    clearInterval(this.updating);
    app.sound.off('heard', this.hear);
    app.notices.clear('whip');
    await link?.removeAllListeners().close();
  }

  private begin(peer: WebRtcPeer): void {
    const [video, audio] = peer.lanes;
    if (!video || !audio) return;
    const tap = new Tap(video, peer.formatsOf(0));
    peer.on('keyFrameWanted', () => tap.wantKeyFrame(monotonicMs()));
    this.open = { tap, voices: new VoiceLanes([audio]) };
    this.app.notices.clear('whip');
    this.app.publishSoon();
    this.update();
  }

  private end(): void {
    if (this.open) this.app.outlets.show(this.open.tap, undefined);
    this.open = undefined;
  }

  private update(): void {
    const { app, open } = this;
    if (!open) return;
    app.outlets.show(open.tap, app.sources.find(app.speakers.pinned) ?? rank(app)[0]);
    app.sound.mix('all', undefined);
  }

  private readonly hear = (sound: HeardSound): void => {
    if (sound.mix === 'all') this.open?.voices.take(sound, monotonicMs());
    else if (this.open && !sound.mix) this.app.sound.mix('all', sound);
  };
}
