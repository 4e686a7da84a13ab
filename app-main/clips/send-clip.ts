/** `vic play CLIP dest/port`. */
import { randomInt } from 'node:crypto';
import { Failure } from '../base/errors.ts';
import { say } from '../base/text.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { type Seal, SOUND_CHANNEL } from '../crypto/key.ts';
import { checkPorts } from '../crypto/privacy.ts';
import { isUnspecified, layerAddress } from '../transport/ip.ts';
import { findRoute } from '../transport/route.ts';
import type { Flow } from '../transport/transport.ts';
import { sendingPort, type UdpPort } from '../transport/udp-port.ts';
import type { Clip } from './clip.ts';
import { playedSounds } from './clip-sound.ts';
import { ClipPlayer, type PlayOptions } from './player.ts';
import { maskSenders } from './rewrite.ts';

/** One RTP session that a clip is sent to. */
class SessionSender {
  withheld = 0;
  private readonly ports: Record<Flow, UdpPort>;

  constructor(
    plan: SessionPlan,
    layer: number,
    private readonly seal: Seal | undefined,
    private readonly ssrcMask: number,
  ) {
    const { address } = plan;
    if (isUnspecified(address))
      throw new Failure('Give the address to send the clip to, such as 239.255.0.1/5004.');
    const route = findRoute(address, plan.interface);
    const open = (port: number): UdpPort => sendingPort(layerAddress({ address, port }, layer), route, plan);
    this.ports = { data: open(plan.port), control: open(plan.controlPort) };
  }

  send(flow: Flow, plain: Uint8Array): void {
    if (this.ssrcMask) maskSenders(plain, flow, this.ssrcMask);
    const datagram = this.seal ? this.seal(flow, plain) : plain;
    if (datagram) this.ports[flow].send(datagram);
    else this.withheld++;
  }

  close(): void {
    for (const port of Object.values(this.ports)) port.close();
  }
}

/** Sends a clip where the plan says, never to an address in the clip. Resolves at its end. */
export async function sendClip(
  clip: Clip,
  plan: SessionPlan,
  options: PlayOptions,
  stops: readonly AbortSignal[],
): Promise<void> {
  if (stops.some(({ aborted }) => aborted)) return;
  const key = plan.key ?? clip.options.givenKey;
  checkPorts(key, plan);
  // An SDP file's key is the same each time, so under the clip's own SSRCs its nonces would be too.
  const newMask = (): number => (key?.kind === 'sdp' ? randomInt(1, 2 ** 32) : 0);
  const videoMask = newMask();
  const layers = Array.from(
    { length: clip.layers },
    (_, at) => new SessionSender(plan, at, key?.sealer(at), videoMask),
  );
  const sound = plan.sound && new SessionSender(plan.sound, 0, key?.sealer(SOUND_CHANNEL), newMask());
  const senders = sound ? [...layers, sound] : layers;

  let player: ClipPlayer | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      for (const signal of stops) signal.addEventListener('abort', () => resolve());
      player = new ClipPlayer(
        clip,
        {
          takesBye: true,
          deliver: ({ flow, track }, data) => layers[track?.layer ?? 0].send(flow, data),
          sound: sound && {
            tracks: playedSounds(clip, options.ssrc),
            deliver: ({ flow }, data) => sound.send(flow, data),
          },
          onEnded: (failure) => (failure ? reject(failure) : resolve()),
        },
        options,
      );
    });
  } finally {
    player?.stop();
    for (const sender of senders) sender.close();
  }
  const withheld = senders.reduce((sum, sender) => sum + sender.withheld, 0);
  if (withheld > 0) say(`${withheld} packets were left out, since the key could not protect them safely.`);
}
