/**
 * One SIP user agent, through vic-sip (native/sip/). Most messages name a dialog by an id.
 *
 *     to it     open ... · register REGISTRAR USER · moved OLD-ADDRESS · invite ID URI TO FROM CONTACT SDP ·
 *               reinvite ID LIFETIME CONTACT SDP · respond ID STATUS CONTACT SDP · info ID TYPE BODY · probe ID · cancel ID · bye ID
 *     from it   ready · failed · flood · certificate REASON · registration STATUS PHRASE · invite ID ... ·
 *               and those of `DialogEvent`
 */
import { randomInt } from 'node:crypto';
import { EventEmitter } from 'node:events';
import {
  formatSipAddress,
  type SipTransport,
  unescapeUser,
  unquoteName,
  uriHost,
} from '../../rtp/sip/address.ts';
import { VERSION } from '../base/about.ts';
import { Failure } from '../base/errors.ts';
import { displayText } from '../base/text.ts';
import { type Field, type Program, startProgram } from '../transport/program.ts';

export const MAX_NAME_CHARACTERS = 64;
/** Beside the media's, and below those that the kernel hands out. */
const SPARE_PORTS = { first: 32_000, end: 32_700 };
const SPARE_PORT_TRIES = 8;

export type DialogEvent =
  /** Any response to our INVITE. */
  | [verb: 'reply' | 'probed', status: string]
  /** `lifetime` is Session-Expires, in seconds. */
  | [verb: 'final', status: string, phrase: string, sdp: string, lifetime: string]
  | [verb: 'reinvite' | 'update', sdp: string, lifetime: string]
  | [verb: 'ack', sdp: string]
  | [verb: 'info', type: string, body: string]
  | [verb: 'bye' | 'cancel' | 'ended'];

export interface Dialog {
  order(
    verb: 'invite' | 'reinvite' | 'respond' | 'info' | 'probe' | 'cancel' | 'bye',
    ...fields: Field[]
  ): void;
  listen(listener: (...event: DialogEvent) => void): void;
}

export interface Invitation {
  readonly dialog: Dialog;
  /** What the caller says of itself. */
  readonly from: {
    readonly user: string;
    readonly host: string;
    readonly name: string;
    readonly port?: number;
  };
  /** Where the request came from. */
  readonly source: string;
  readonly transport: SipTransport;
  readonly sdp: string;
  readonly lifetime: string;
}

interface AgentSettings {
  /** What Via names. It listens on every address of that family. */
  readonly host: string;
  /** With none, UDP and TCP. */
  readonly transport?: SipTransport;
  readonly from: string;
  readonly server?: {
    readonly uri: string;
    readonly address: string;
    /** Its certificate must be for one of the two. */
    readonly names: readonly [string, string];
    readonly login: string;
    password(): string;
  };
}

interface Events {
  invite: [Invitation];
  registration: [status: number, phrase: string];
  certificate: [reason: string];
  flood: [];
  died: [Failure];
}

export class PortTaken extends Failure {}

export class SipAgent extends EventEmitter<Events> {
  private readonly hearers = new Map<string, (...event: DialogEvent) => void>();
  private readonly program: Program;
  private dialogs = 0;
  private readonly opened: Promise<void>;
  private settle = { resolve: (): void => {}, reject: (_: Failure): void => {} };

  private constructor(
    readonly port: number,
    { host, transport, from, server }: AgentSettings,
  ) {
    super();
    this.opened = new Promise((resolve, reject) => {
      this.settle = { resolve, reject };
    });
    this.program = startProgram(
      'vic-sip',
      (verb, fields) => this.hear(verb, fields.map(String)),
      (failure) => {
        this.settle.reject(failure);
        this.endDialogs();
        this.emit('died', failure);
      },
    );
    const url =
      transport === 'tls' ? `sips:${uriHost(host)}:${port}` : formatSipAddress({ host, port, transport });
    const { uri = '', address = '', names = ['', ''], login = '', password } = server ?? {};
    this.program.order(
      'open',
      url,
      from,
      `vic/${VERSION}`,
      uri,
      address,
      ...names,
      login,
      password?.() ?? '',
    );
  }

  /** With no port, on any. */
  static async open(port: number | undefined, settings: AgentSettings): Promise<SipAgent> {
    for (let tries = 1; ; tries++) {
      const agent = new SipAgent(port ?? randomInt(SPARE_PORTS.first, SPARE_PORTS.end), settings);
      try {
        await agent.opened;
        return agent;
      } catch (error) {
        await agent.close();
        if (!(error instanceof PortTaken) || port !== undefined || tries === SPARE_PORT_TRIES) throw error;
      }
    }
  }

  /** It begins with the order `invite`. */
  newDialog(): Dialog {
    return this.dialog(`out${++this.dialogs}`);
  }

  register(registrar: string, user: string): void {
    this.program.order('register', registrar, user);
  }

  /** Its connections from that address of ours are ended. */
  leaveAddress(address: string): void {
    this.program.order('moved', address);
  }

  /** It hangs up and unregisters. */
  async close(): Promise<void> {
    const closing = this.program.close();
    this.endDialogs();
    await closing;
  }

  private endDialogs(): void {
    for (const id of [...this.hearers.keys()]) this.hear('ended', [id]);
  }

  private dialog(id: string): Dialog {
    return {
      order: (verb, ...fields) => this.program.order(verb, id, ...fields),
      listen: (listener) => void this.hearers.set(id, listener),
    };
  }

  private hear(verb: string, [first, ...rest]: string[]): void {
    if (verb === 'ready') this.settle.resolve();
    else if (verb === 'failed')
      this.settle.reject(
        new PortTaken(
          `Cannot take calls on port ${this.port}, which is in use or not allowed; choose another with --listen=PORT.`,
        ),
      );
    else if (verb === 'flood') this.emit(verb);
    else if (verb === 'certificate') this.emit(verb, first);
    else if (verb === 'registration') this.emit(verb, Number(first), shortText(rest[0]));
    else if (verb === 'invite') this.emit(verb, readInvitation(this.dialog(first), rest));
    else {
      const listener = this.hearers.get(first);
      if (verb === 'ended') this.hearers.delete(first);
      listener?.(...([verb, ...rest] as DialogEvent));
    }
  }
}

/** A stranger's words, fit for one line of a window. */
export const shortText = (text: string): string =>
  [...displayText(text)].slice(0, MAX_NAME_CHARACTERS).join('');

function readInvitation(
  dialog: Dialog,
  [user, host, name, source, via, port, sdp, lifetime]: string[],
): Invitation {
  return {
    dialog,
    from: {
      user: shortText(unescapeUser(user)),
      host: shortText(host)
        .replace(/^\[|\]$/g, '')
        .toLowerCase(),
      name: shortText(unquoteName(name)),
      port: Number(port) > 0 && Number(port) <= 0xffff ? Number(port) : undefined,
    },
    source,
    transport: /tls$/i.test(via) ? 'tls' : /tcp$/i.test(via) ? 'tcp' : 'udp',
    sdp,
    lifetime,
  };
}
