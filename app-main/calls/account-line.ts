/** Registers with an account's server and stays so. Calls through it are heard from that server alone. */
import { EventEmitter } from 'node:events';
import {
  escapeUser,
  formatSipAddress,
  nameAddress,
  type SipAddress,
  type SipTransport,
} from '../../rtp/sip/address.ts';
import type { AccountState } from '../api/call.ts';
import type { Clock } from '../base/clock.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import type { Account } from '../settings/account.ts';
import {
  ADDRESS_POLL_MS,
  type CallRoute,
  type IncomingRoute,
  localAddressToward,
  type OutgoingRoute,
} from './call-route.ts';
import { isLocalName, locate } from './locate.ts';
import { SipAgent } from './sip-agent.ts';

/** For each transport. SIP's own timer would take 32 s. */
const LONGEST_SILENCE_MS = 4000;
const RETRY_MS = { first: 2000, most: 60_000 };
/** Servers shut out whoever tries a wrong password often. */
const RETRY_REFUSED_MS = 600_000;
/** After a move, a call's re-INVITE waits this long for the address by which the server knows us. */
const LONGEST_MOVE_MS = 1500;

interface Registrar {
  readonly agent: SipAgent;
  readonly address: string;
  readonly transport: SipTransport;
  localAddress: string;
}

interface Events {
  changed: [];
  invite: [IncomingRoute];
}

const isRefusal = (status: number): boolean => [401, 403, 404, 407, 904].includes(status);

export class AccountLine extends EventEmitter<Events> {
  status: AccountState['state'] = 'registering';
  problem: string | null = null;
  /** A call goes through it, which a new agent would cut off. */
  isInUse = false;
  private registrar: Registrar | undefined;
  private failures = 0;
  private isClosed = false;
  private cancelWait = (): void => {};
  private readonly poll = setInterval(() => this.followAddress(), ADDRESS_POLL_MS).unref();

  constructor(
    readonly account: Account,
    private readonly clock: Clock,
  ) {
    super();
    void this.connect(account.server.transport ?? 'udp');
  }

  get transport(): SipTransport {
    return this.registrar?.transport ?? this.account.server.transport ?? 'udp';
  }

  /** Resolves when it is registered or has failed. */
  async settled(): Promise<void> {
    while (this.status === 'registering' && !this.isClosed)
      await new Promise<void>((resolve) => this.once('changed', resolve));
  }

  /** Someone on the LAN is called directly. */
  serves({ user, host }: SipAddress): boolean {
    const { address, server } = this.account;
    return user !== undefined && (host === address.host || host === server.host || !isLocalName(host));
  }

  async route(peer: SipAddress): Promise<OutgoingRoute> {
    await this.settled();
    const { registrar } = this;
    if (!registrar || this.problem) throw new Failure(this.problem ?? 'The account was removed.');
    const uri = formatSipAddress({ ...peer, transport: undefined });
    return {
      ...this.common(registrar),
      openDialog: () => registrar.agent.newDialog(),
      peer,
      uri,
      fromAt: () => this.account.address,
    };
  }

  /** It unregisters. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.cancelWait();
    clearInterval(this.poll);
    this.emit('changed');
    await this.registrar?.agent.close();
  }

  private common({ address, transport }: Registrar): Omit<CallRoute, 'openDialog' | 'peer'> {
    return {
      nextHop: address,
      isPrivate: transport === 'tls',
      contactAt: () => '',
      leaveAddress: () => {
        this.followAddress();
        const timeout = new Promise<void>((resolve) =>
          this.clock.wakeAt(this.clock.nowMs() + LONGEST_MOVE_MS, resolve),
        );
        return Promise.race([this.settled(), timeout]);
      },
    };
  }

  private async connect(transport: SipTransport): Promise<void> {
    const { address: own, server, login, password } = this.account;
    void this.registrar?.agent.close();
    this.registrar = undefined;
    try {
      const found = await locate({ ...server, transport }, this.failures);
      const localAddress = localAddressToward(found.host);
      if (!localAddress) throw new Failure(`There is no route to ${server.host}; check the network.`);
      const agent = await SipAgent.open(undefined, {
        from: nameAddress('', own),
        host: localAddress,
        transport,
        server: {
          uri: formatSipAddress({ ...found, transport }),
          address: found.host,
          names: [server.host, own.host],
          login,
          password,
        },
      });
      if (this.isClosed) return await agent.close();
      this.registrar = { agent, address: found.host, transport, localAddress };
      this.listen(this.registrar);
      this.register();
    } catch (error) {
      this.fail(reasonOf(error));
    }
  }

  private listen(registrar: Registrar): void {
    const { agent } = registrar;
    const { host } = this.account.server;
    let hasBadCertificate = false;
    agent.on('certificate', (reason) => {
      this.fail(
        `The certificate of ${host} is refused (${reason}). Check the server's name; SSL_CERT_FILE can name a private authority.`,
      );
      hasBadCertificate = true;
    });
    agent.on('registration', (status, phrase) => {
      if (status < 200 || (status >= 300 && hasBadCertificate)) return;
      if (status < 300) this.noteRegistered();
      else if (status === 408 || status === 503) this.noteSilence();
      else if (isRefusal(status))
        this.fail(`${host} refuses the account; check its address and password.`, RETRY_REFUSED_MS);
      else this.fail(`${host} does not register us (${status} ${phrase}); ask whoever runs it.`);
    });
    agent.on('died', ({ message }) => {
      this.registrar = undefined;
      this.fail(message);
    });
    agent.on('invite', (invitation) => {
      const { dialog, from } = invitation;
      const peer = { user: from.user || undefined, host: from.host, port: from.port };
      this.emit('invite', {
        ...this.common(registrar),
        openDialog: () => dialog,
        peer,
        invitation,
        isByServer: true,
      });
    });
  }

  private register(): void {
    const { user, ...domain } = this.account.address;
    this.registrar?.agent.register(formatSipAddress(domain), escapeUser(user));
    this.wait(LONGEST_SILENCE_MS, () => this.noteSilence());
  }

  private noteRegistered(): void {
    this.cancelWait();
    this.failures = 0;
    this.report('registered', null);
  }

  private noteSilence(): void {
    const { host, transport: chosen } = this.account.server;
    if (!chosen && this.transport === 'udp' && !this.isInUse) {
      this.cancelWait();
      void this.connect('tcp');
      return;
    }
    const over = chosen?.toUpperCase() ?? 'UDP or TCP';
    this.fail(`${host} does not answer over ${over}; check the server's name and port, and the firewall.`);
  }

  private fail(
    problem: string,
    retryMs = Math.min(RETRY_MS.first * 2 ** this.failures, RETRY_MS.most),
  ): void {
    this.failures++;
    this.wait(retryMs, () => {
      if (this.isInUse && this.registrar) this.register();
      else void this.connect(this.account.server.transport ?? 'udp');
    });
    this.report('failed', problem);
  }

  private followAddress(): void {
    const { registrar } = this;
    const now = registrar && localAddressToward(registrar.address);
    if (!now || now === registrar.localAddress) return;
    registrar.agent.leaveAddress(registrar.localAddress);
    registrar.localAddress = now;
    this.report('registering', null);
    this.register();
  }

  private wait(delayMs: number, action: () => void): void {
    this.cancelWait();
    if (!this.isClosed) this.cancelWait = this.clock.wakeAt(this.clock.nowMs() + delayMs, action);
  }

  private report(status: AccountState['state'], problem: string | null): void {
    [this.status, this.problem] = [status, problem];
    this.emit('changed');
  }
}
