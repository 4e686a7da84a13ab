import { homedir } from 'node:os';
import { join } from 'node:path';
import { Failure, reasonOf } from '../base/errors.ts';
import { readLimited } from '../base/files.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import { findRoute } from '../transport/route.ts';
import { UdpPort } from '../transport/udp-port.ts';
import {
  type MbusConfiguration,
  type MbusMessage,
  readMbusConfiguration,
  readMbusMessage,
  writeMbusMessage,
} from './mbus-message.ts';

const MAX_FILE_BYTES = 64 * 1024;
const MAX_CNAMES = 4096;
const SEQUENCE_MODULUS = 999_999;

interface MbusParts extends Attendance {
  readonly notices: Notices;
  readonly floor: { focus(who: string): void };
}

function loadConfiguration(): MbusConfiguration {
  const place = process.env.MBUS || homedir();
  const path = place.endsWith('.mbus') ? place : join(place, '.mbus');
  let text: string;
  try {
    text = new TextDecoder().decode(readLimited(path, MAX_FILE_BYTES));
  } catch (error) {
    throw new Failure(`Cannot read ${path}: ${reasonOf(error)}. RAT makes it when it first runs.`);
  }
  const configuration = readMbusConfiguration(text);
  if (configuration) return configuration;
  throw new Failure(`${path} lacks usable keys or a group; remove it, and RAT makes it anew.`);
}

/** Follows the speaker that RAT names on the Mbus, while we are in a conference. Throws if it has no keys. */
export function listenToMbus(app: MbusParts): void {
  const configuration = loadConfiguration();
  const from = ['media:video', 'module:engine', 'app:vic', `instance:${process.pid}`];
  const cnames = new Map<number, string>();
  let port: UdpPort | undefined;
  let sequence = 0;

  const send = (commands: string[], answered?: MbusMessage): void => {
    sequence = (sequence + 1) % SEQUENCE_MODULUS;
    const header = {
      sequence,
      from,
      to: answered?.from ?? [],
      acknowledged: answered ? [String(answered.sequence)] : [],
    };
    port?.send(writeMbusMessage(header, commands, configuration, Date.now()));
  };

  const receive = (datagram: Uint8Array): void => {
    const message = readMbusMessage(datagram, configuration);
    if (!message?.to.every((element) => from.includes(element))) return;
    if (message.reliable) send([], message);
    // Doing either twice does no harm, so repeats need not be told apart.
    for (const [name, hexadecimal, text] of message.commands) {
      const ssrc = Number.parseInt(hexadecimal, 16);
      if (name === 'rtp.source.cname' && text) cnames.set(ssrc, text);
      if (cnames.size > MAX_CNAMES) cnames.delete(cnames.keys().next().value as number);
      const speaker = name === 'rtp.source.active' && cnames.get(ssrc);
      if (!speaker) continue;
      app.floor.focus(speaker);
    }
  };

  const greet = (): void => {
    try {
      const { address, ttl } = configuration;
      if (!port) {
        port = new UdpPort(
          { address, port: configuration.port, route: findRoute(address, ''), ttl },
          receive,
        );
        port.aim(configuration);
      }
      app.notices.clear('mbus');
      send(['mbus.hello']);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      app.notices.warn('mbus', `The Mbus cannot be heard. ${error.message}`);
    }
  };

  app.on('joined', greet).on('tick', greet);
  app.on('leaving', () => {
    send(['mbus.bye']);
    port?.close();
    port = undefined;
    app.notices.clear('mbus');
  });
}
