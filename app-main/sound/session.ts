import { namedFormat, OPUS, OPUS_PAYLOAD_TYPE, type SoundHint } from '../../codecs/sound/formats.ts';
import { writeLevel } from '../../codecs/sound/levels.ts';
import type { TelephoneCodec } from '../../codecs/sound/telephone.ts';
import type { OutgoingPacket } from '../../rtp/local-source.ts';
import type { AgreedSound } from '../../rtp/sdp/agreement.ts';
import { RtpSession, type SessionListener, type SessionOptions } from '../../rtp/session.ts';
import { Notices } from '../base/notices.ts';
import { LiveSession, type Surroundings } from '../conference/live-session.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { SOUND_CHANNEL } from '../crypto/key.ts';
import type { Flow } from '../transport/transport.ts';
import { FRAME_MS, type SpokenFrame } from '../workers/sound-protocol.ts';
import { SpeechClock } from './speech-clock.ts';

/** Two voices at once. It only sets how often reports are sent. */
const SESSION_KBPS = 128;

export interface SoundSessionListener
  extends Pick<SessionListener, 'onPacket' | 'onMemberAdded' | 'onMemberChanged' | 'onMemberRemoved'> {
  /** Each datagram that we send, and each from someone else, as it is on the wire. */
  onTraffic(direction: 'in' | 'out', flow: Flow, datagram: Uint8Array): void;
}

export const soundHintsOf = (plan: SessionPlan): ReadonlyMap<number, SoundHint> =>
  plan.soundHints ?? plan.media?.payloads ?? new Map();

/** The RTP session of a conference's sound. */
export class SoundSession {
  readonly rtp: RtpSession;
  readonly hints: ReadonlyMap<number, SoundHint>;
  readonly live: LiveSession;
  /** What a call had agreed on when this was opened. */
  readonly speech: AgreedSound | undefined;
  readonly telephoneCodec: TelephoneCodec | undefined;
  private readonly speechClock: SpeechClock;

  /** Throws if it cannot be joined. */
  constructor(
    readonly plan: SessionPlan,
    identity: Pick<SessionOptions, 'ssrc' | 'sdes'>,
    private readonly around: Omit<Surroundings, 'notices'>,
    listener: SoundSessionListener,
  ) {
    const { privacy, clock } = around;
    this.hints = soundHintsOf(plan);
    this.speech = plan.agreement?.sound;
    const { codec = 'opus', clockRateHz = OPUS.rateHz } = this.speech ?? {};
    this.telephoneCodec = codec === 'opus' ? undefined : codec;
    const frameMs = this.telephoneCodec ? 2 * FRAME_MS : FRAME_MS;
    this.speechClock = new SpeechClock((atMs) => this.rtp.timestampAt(atMs), clockRateHz / 1000, frameMs);
    const live = new LiveSession(
      { ...plan, bufferBytes: 0 },
      // The video's transport has notices of the same names, and `problem` says it all.
      { ...around, notices: new Notices(() => {}) },
      {
        channelOf: () => SOUND_CHANNEL,
        receive: (_, flow, plain, from, nowMs, queuedMs) =>
          this.rtp[flow === 'data' ? 'receiveData' : 'receiveControl'](plain, from, nowMs, queuedMs),
        onTraffic: (direction, _, flow, datagram) => listener.onTraffic(direction, flow, datagram),
      },
    );
    this.live = live;
    this.rtp = new RtpSession(
      {
        ...live.options,
        ...identity,
        // An SDP file may give video and sound one key, and neither its key nor a call's changes when we come again.
        ssrc: privacy.key?.kind === 'sdp' || plan.agreement ? undefined : identity.ssrc,
        bandwidthKbps: plan.media?.bandwidthKbps ?? SESSION_KBPS,
        clockRateHz,
        clockRateOf: (payloadType) => namedFormat(payloadType, this.hints.get(payloadType))?.clockRateHz,
        wallClockMs: (nowMs) => clock.wallClockMs(nowMs - this.speechClock.leadMs),
      },
      {
        ...listener,
        sendControl: (datagram) => live.send(0, 'control', datagram),
        onLeft: () => live.noteLeft(),
      },
      clock.nowMs(),
    );
    live.open(this.rtp);
    live.start();
  }

  speak(frame: SpokenFrame): void {
    const { position, capturedMs, dbov } = frame;
    const { agreement } = this.plan;
    const payload = this.telephoneCodec ? frame.telephonePayload : frame.payload;
    if (!payload) return;
    // SRTP would leave the level in the clear, for anyone to follow who speaks (RFC 6464 section 6).
    const { key } = this.around.privacy;
    const isSrtp = key !== undefined && key.kind !== 'original';
    this.send({
      ...this.speechClock.stamp({ position, capturedMs: capturedMs - (this.telephoneCodec ? FRAME_MS : 0) }),
      payloadType: agreement?.sound?.payloadType ?? OPUS_PAYLOAD_TYPE,
      payload,
      extension: isSrtp || agreement ? undefined : writeLevel(dbov),
    });
  }

  send(packet: OutgoingPacket): void {
    if (!this.live.isLeaving)
      this.live.act((nowMs) => this.live.send(0, 'data', this.rtp.writeData(packet, nowMs)));
  }
}
