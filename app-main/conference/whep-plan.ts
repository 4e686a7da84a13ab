/** A stream of a media server as a feed. The server is asked nothing until that is joined. */
import { isRtcp } from '../../rtp/packet.ts';
import { WEBRTC_OPUS_TYPE } from '../../rtp/sdp/webrtc.ts';
import { shellWord } from '../base/text.ts';
import { iceServersOf } from '../settings/call-options.ts';
import { PipedTransport } from '../transport/piped-transport.ts';
import type { TransportListener } from '../transport/transport.ts';
import { blankPlan, type PlanContext, type SessionPlan, soundBeside, takesFeedSound } from './plan.ts';
import { readServerUrl, ServerLink } from './server-link.ts';
import { fromWebRtc } from './webrtc-plan.ts';

const ONE_WAY = 'This is a stream from a media server';
const WORDING = {
  stalled: 'The server sends nothing.',
  unknownFormat: 'Have it published in H.264, VP8 or VP9.',
  noKeyFrame: 'If this is often so, have its publisher send them more often.',
  noSound: 'The stream was opened without its sound.',
};

/** The link is kept up for as long as the video's session is. */
class WhepTransport extends PipedTransport {
  constructor(private readonly link: ServerLink) {
    super(undefined, (_, plain) => link.peer?.send(plain), ONE_WAY);
  }

  override start(listener: TransportListener): void {
    this.listener = listener;
    this.link.removeAllListeners('lost').on('lost', (problem) => this.setProblem(problem));
    this.link.start();
  }

  noteOpen(): void {
    this.setProblem(undefined);
    this.listener?.onOpened();
  }

  override close(): void {
    super.close();
    void this.link.close();
  }
}

export async function planWhep(typed: string, context: PlanContext): Promise<SessionPlan> {
  const { options, resources } = context;
  const address = readServerUrl(typed);
  const blank = await blankPlan();
  const link = new ServerLink(
    address,
    [{ kind: 'video', formats: ['h264', 'vp8', 'vp9'] }, { kind: 'audio' }],
    {
      iceServers: iceServersOf(options),
      chosenInterface: context.interface,
      bearer: options.bearer,
    },
  );
  const pipes = { video: new WhepTransport(link), audio: new PipedTransport(undefined, () => {}, ONE_WAY) };
  link.on('open', (peer) => {
    peer.on('datagram', (kind, plain, from) =>
      pipes[kind].deliver(isRtcp(plain) ? 'control' : 'data', plain, from),
    );
    pipes.video.noteOpen();
  });
  const label = address.name.replace(/^\w+:\/\/|\/whep\/?$/g, '');
  const isKept = options.audio !== false && (options.record ?? options.dump) !== undefined;
  const sound = {
    ...soundBeside(blank),
    serverName: address.name,
    transport: pipes.audio,
    soundHints: new Map([[WEBRTC_OPUS_TYPE, { encodingName: 'OPUS', clockRateHz: 48_000, channels: 2 }]]),
  };
  return {
    ...blank,
    ...fromWebRtc(pipes.video),
    title: resources.conferenceName ?? label,
    label,
    serverName: address.name,
    invitation: `vic --whep ${shellWord(address.name)}`,
    wording: WORDING,
    sound: isKept || takesFeedSound(options) ? sound : undefined,
  };
}
