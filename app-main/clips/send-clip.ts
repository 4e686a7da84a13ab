/** `vic play CLIP dest/port`. */
import { randomInt } from 'node:crypto';
import type { Plan } from '../conference/plan.ts';
import { Failure } from '../errors.ts';
import { isUnspecified, layerAddress } from '../net/ip.ts';
import { findRoute } from '../net/route.ts';
import { sendingPort, type UdpPort } from '../net/udp-port.ts';
import { checkPorts } from '../privacy/privacy.ts';
import { say } from '../text.ts';
import type { Clip, ClipPacket } from './clip.ts';
import { Player, type PlayOptions } from './player.ts';
import { maskSenders } from './splicer.ts';

/** Sends a clip's video where the plan says, never to an address in the clip. Resolves at its end. */
export async function sendClip(
  clip: Clip,
  plan: Plan,
  options: PlayOptions,
  stops: readonly AbortSignal[],
): Promise<void> {
  const { address, port, controlPort } = plan;
  if (isUnspecified(address))
    throw new Failure('Give the address to send the clip to, such as 239.255.0.1/5004.');
  const route = findRoute(address, plan.interface);
  const key = plan.key ?? clip.options.givenKey;
  checkPorts(key, plan);
  // An SDP file's key is the same each time, so under the clip's own SSRCs its nonces would be too.
  const ssrcMask = key?.kind === 'sdp' ? randomInt(1, 2 ** 32) : 0;
  const open = (layer: number, toPort: number): UdpPort =>
    sendingPort(layerAddress({ address, port: toPort }, layer), route, plan);
  const layers = Array.from({ length: clip.layers }, (_, layer) => ({
    data: open(layer, port),
    control: open(layer, controlPort),
    seal: key?.sealer(layer),
  }));
  let withheld = 0;
  const deliver = ({ flow, track }: ClipPacket, plain: Uint8Array): void => {
    const { seal, [flow]: socket } = layers[track?.layer ?? 0];
    if (ssrcMask) maskSenders(plain, flow, ssrcMask);
    const datagram = seal ? seal(flow, plain) : plain;
    if (datagram) socket.send(datagram);
    else withheld++;
  };

  let player: Player | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      for (const signal of stops) signal.addEventListener('abort', () => resolve());
      player = new Player(
        clip,
        {
          takesBye: true,
          deliver,
          onEnded: (failure) => (failure ? reject(failure) : resolve()),
        },
        options,
      );
    });
  } finally {
    player?.stop();
    for (const socket of layers.flatMap(({ data, control }) => [data, control])) socket.close();
  }
  if (withheld > 0) say(`${withheld} packets were left out, since the key could not protect them safely.`);
}
