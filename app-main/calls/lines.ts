/** The ways by which calls come and go. While none is switched on, there is no socket, process or timer. */
import { EventEmitter } from 'node:events';
import { isPhoneNumber, parseSipAddress, type SipAddress } from '../../rtp/sip/address.ts';
import type { Contact, PhoneState } from '../api/call.ts';
import { SYSTEM_CLOCK } from '../base/clock.ts';
import { reasonOf, UsageError } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Account } from '../settings/account.ts';
import { AccountLine } from './account-line.ts';
import type { IncomingRoute, OutgoingRoute } from './call-route.ts';
import { DirectLine } from './direct-line.ts';
import type { Nearby } from './nearby.ts';

const REOPEN_AFTER_MS = 1000;

interface Events {
  changed: [];
  invite: [IncomingRoute];
}

export class Lines extends EventEmitter<Events> {
  account: AccountLine | undefined;
  private listening: { readonly line: DirectLine; readonly nearby: Nearby } | undefined;
  /** That of the present call. It stays open for that, whether or not it takes calls. */
  private carrier: DirectLine | undefined;
  private lastChange: Promise<unknown> = Promise.resolve();
  private closing = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly notices: Notices,
    private readonly ownName: () => string,
  ) {
    super();
  }

  get port(): PhoneState['port'] {
    return this.listening?.line.port ?? null;
  }

  get nearby(): Contact[] {
    return this.listening?.nearby.people ?? [];
  }

  /** With no port, it stops. A call in progress goes on. */
  listen(port: number | undefined): Promise<void> {
    const change = this.lastChange.then(async () => {
      if (port === this.listening?.line.port) return;
      await this.stopListening();
      if (port !== undefined && !this.isClosed) await this.startListening(port);
    });
    this.lastChange = change.catch(() => {}).then(() => this.emit('changed'));
    return change;
  }

  async changeAccount(account: Account | undefined): Promise<void> {
    const former = this.account;
    const line = account && new AccountLine(account, SYSTEM_CLOCK);
    this.account = line;
    this.notices.clear('account');
    line?.on('invite', (route) => this.emit('invite', route));
    line?.on('changed', () => {
      if (line !== this.account) return;
      if (line.problem) this.notices.error('account', line.problem);
      else this.notices.clear('account');
      this.emit('changed');
    });
    await former?.close();
  }

  /** A number alone is someone at the account's server. */
  read(typed: string): SipAddress {
    const parsed = parseSipAddress(typed);
    if (!parsed) throw new UsageError('Write the address of a call as sip:[user@]host[:port].');
    const { address } = this.account?.account ?? {};
    const isNumber = !parsed.user && isPhoneNumber(parsed.host);
    if (isNumber && !address)
      throw new UsageError("A number can be dialed only through an account; give a host's name.");
    const peer = isNumber && address ? { ...address, user: parsed.host } : parsed;
    if (peer.transport === 'tls' && !(this.account?.serves(peer) && this.account.transport === 'tls'))
      throw new UsageError(
        'A call goes over TLS only through an account that uses it; write sip: in place of sips:.',
      );
    return peer;
  }

  /** Call `release` when that call is over. */
  async routeTo(peer: SipAddress): Promise<OutgoingRoute> {
    if (this.account?.serves(peer)) {
      this.account.isInUse = true;
      return this.account.route(peer);
    }
    const line = this.listening?.line ?? (await DirectLine.open(undefined));
    this.release();
    this.carrier = line;
    return line.route(peer);
  }

  /** For a call that has come in. */
  take({ isByServer }: IncomingRoute): void {
    if (!isByServer) this.carrier = this.listening?.line;
    else if (this.account) this.account.isInUse = true;
  }

  release(): void {
    if (this.account) this.account.isInUse = false;
    if (this.carrier?.takesCalls === false)
      this.closing = Promise.all([this.closing, this.carrier.close()]).then(() => {});
    this.carrier = undefined;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.release();
    await Promise.all([this.closing, this.listen(undefined), this.changeAccount(undefined)]);
  }

  private async startListening(port: number): Promise<void> {
    const { Nearby } = await import('./nearby.ts');
    const line = this.carrier?.port === port ? this.carrier : await DirectLine.open(port);
    line.takesCalls = true;
    line.on('invite', (route) => this.emit('invite', route));
    line.on('flood', () =>
      this.notices.warn('call-flood', `Port ${port} is being flooded, so some calls may not ring.`),
    );
    line.on('died', () => {
      const reopen = (): Promise<void> =>
        this.listen(port).catch((error) => this.notices.error('calls', reasonOf(error)));
      void this.listen(undefined).then(() => setTimeout(reopen, REOPEN_AFTER_MS).unref());
    });
    this.listening = { line, nearby: new Nearby(port, this.ownName, () => this.emit('changed')) };
    this.notices.clear('calls');
  }

  private async stopListening(): Promise<void> {
    if (!this.listening) return;
    const { line, nearby } = this.listening;
    this.listening = undefined;
    this.notices.clear('call-flood');
    line.removeAllListeners().takesCalls = false;
    await Promise.all([nearby.close(), line === this.carrier || line.close()]);
  }
}
