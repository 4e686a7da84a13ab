import { SapAnnouncer } from '../../rtp/sap/announcer.ts';
import { SAP_PORT, sapGroupFor } from '../../rtp/sap/groups.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { describeOwnStream } from '../conference/invitation.ts';
import { sendSettings } from '../send/send-settings.ts';
import type { Settings } from '../settings/settings.ts';
import { sendingPort } from '../transport/udp-port.ts';

interface AnnouncedParts extends Attendance {
  readonly notices: Notices;
  readonly settings: Settings;
}

/** Tells session browsers of a meeting that is to be announced, or of `all` that we join, until we leave it. */
export function announceConferences(app: AnnouncedParts, all: boolean): void {
  let current:
    | { readonly announcer: SapAnnouncer; readonly sessionId: number; version: number; sdp: string }
    | undefined;

  const send = ({ plan, transport }: Connection, datagram: Uint8Array | undefined): void => {
    const address = sapGroupFor(plan.address);
    if (!datagram || !address || !transport.route) return;
    try {
      // A socket for each announcement follows every change of the network for nothing.
      const port = sendingPort({ address, port: SAP_PORT }, transport.route, { ttl: plan.ttl });
      port.send(datagram);
      port.close();
      app.notices.clear('announce');
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      app.notices.warn('announce', `The conference is not announced. ${error.message}`);
    }
  };

  const announce = (connection: Connection): void => {
    const { plan, transport, reachableAddress } = connection;
    if (!(all || plan.meeting?.announces) || !transport.route || !sapGroupFor(plan.address)) return;
    const describe = (sessionId: number, version: number): string =>
      describeOwnStream(plan, sendSettings(app.settings, plan), reachableAddress, { sessionId, version });
    if (!current) {
      const sessionId = connection.conference.ssrc;
      const sdp = describe(sessionId, 1);
      const announcer = new SapAnnouncer(
        { sdp, originAddress: reachableAddress, random: Math.random },
        monotonicMs(),
      );
      current = { announcer, sessionId, version: 1, sdp };
    } else if (describe(current.sessionId, current.version) !== current.sdp) {
      current.sdp = describe(current.sessionId, ++current.version);
      current.announcer.update(current.sdp);
    }
    send(connection, current.announcer.advance(monotonicMs()));
  };

  app.on('joined', (connection) => {
    if (all && !sapGroupFor(connection.plan.address))
      app.notices.warn('announce', 'Only a multicast conference can be announced.');
    announce(connection);
  });
  app.on('tick', announce);
  app.on('leaving', (connection) => {
    send(connection, current?.announcer.leave());
    current = undefined;
    app.notices.clear('announce');
  });
}
