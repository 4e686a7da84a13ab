import type { TransportAddress } from '../../rtp/types.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { say } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import type { Overlays } from '../send/overlays.ts';
import type { Settings } from '../settings/settings.ts';
import { isLoopback } from '../transport/ip.ts';
import { findRoute, listInterfaces } from '../transport/route.ts';
import { UdpPort } from '../transport/udp-port.ts';
import { busWords } from './message.ts';
import { TitleMaker } from './title-maker.ts';

const GROUP = '224.255.222.239';
const BASE_PORT = 57_007;

interface BusParts extends Attendance {
  readonly notices: Notices;
  readonly settings: Settings;
  readonly overlays: Pick<Overlays, 'setFromBus'>;
  readonly floor: { focus(who: string): void };
}

/** Listens to the LBL Conference Bus while we are in a conference. */
export function listenToBus(app: BusParts, channel: number): void {
  const titleMaker = new TitleMaker();
  const ports = new Map<number, UdpPort>();
  let ownAddresses: string[] = [];

  const receive = (datagram: Uint8Array, { address }: TransportAddress): void => {
    const isFromThisHost = isLoopback(address) || address === '0.0.0.0' || ownAddresses.includes(address);
    if (!isFromThisHost) return;
    const words = busWords(datagram);
    if (app.settings.resources.debug) say(`Conference Bus: ${words.join(' ')}`);
    if (words[0] === 'focus' && words.length === 2) {
      app.floor.focus(words[1]);
    } else if (titleMaker.handle(words)) {
      app.overlays.setFromBus(titleMaker.overlays);
    }
  };

  // A TTL of 0 loops back on whichever interface the sender's route chose, so we listen on each likely one.
  const listen = ({ plan }: Connection): void => {
    // Only a conference that is on the network opens sockets.
    if (plan.transport) return;
    ownAddresses = listInterfaces().flatMap(({ addresses }) => addresses);
    for (const wanted of plan.demo ? ['lo'] : ['lo', '', plan.interface]) {
      try {
        const route = findRoute(GROUP, wanted);
        if (ports.has(route.interfaceIndex)) continue;
        ports.set(
          route.interfaceIndex,
          new UdpPort({ address: GROUP, port: BASE_PORT + channel, route, ttl: 0 }, receive),
        );
        app.notices.clear('bus');
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (ports.size === 0) app.notices.warn('bus', `The Conference Bus cannot be heard. ${error.message}`);
      }
    }
  };

  app.on('joined', listen).on('tick', listen);
  app.on('left', () => {
    for (const port of ports.values()) port.close();
    ports.clear();
    app.notices.clear('bus');
  });
}
