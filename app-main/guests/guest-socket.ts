import type { WebSocket } from 'ws';
import { FROM_GUEST, type FromGuest, GUEST_HEARTBEAT_MS, type ToGuest } from '../api/guests.ts';
import { monotonicMs } from '../base/clock.ts';
import { parseJson } from '../base/json-lines.ts';
import { Allowance } from './allowance.ts';

export const GUEST_MESSAGES = { atOnce: 60, perSecond: 5 };
const MAX_BACKLOG_BYTES = 1024 * 1024;
const MISSED_BEATS = 4;

/** The socket of a guest's page. Only messages of its few kinds get past it. */
export class GuestSocket {
  onMessage: (message: FromGuest) => void = () => {};
  onClosed: () => void = () => {};
  private readonly told = new Map<ToGuest['type'], string>();
  private readonly heart: NodeJS.Timeout;
  private isOpen = true;

  constructor(
    private readonly socket: WebSocket,
    readonly address: string,
  ) {
    const allowance = new Allowance(GUEST_MESSAGES);
    let missed = 0;
    let hasSpoken = false;
    // A browser answers a ping even from a tab whose timers it has stopped.
    this.heart = setInterval(() => {
      if (++missed > MISSED_BEATS) return socket.terminate();
      socket.ping();
      this.send({ type: 'beat' });
    }, GUEST_HEARTBEAT_MS).unref();
    socket.on('pong', () => {
      if (hasSpoken) missed = 0;
    });
    socket.on('error', () => socket.terminate());
    socket.on('close', () => {
      const { isOpen } = this;
      this.close();
      if (isOpen) this.onClosed();
    });
    socket.on('message', (data) => {
      if (!this.isOpen) return;
      const message = allowance.take(monotonicMs())
        ? FROM_GUEST.safeParse(parseJson(String(data)))
        : undefined;
      hasSpoken = true;
      if (message?.success) return this.onMessage(message.data);
      this.refuse(
        `This page has sent ${message ? 'what vic cannot read' : 'too much at once'}. Please load it again.`,
      );
      this.onClosed();
    });
  }

  send(message: ToGuest): void {
    if (this.socket.bufferedAmount > MAX_BACKLOG_BYTES) this.socket.terminate();
    else if (this.isOpen) this.socket.send(JSON.stringify(message));
  }

  /** Sends it unless the last of its type had the same `gist`. */
  update(message: ToGuest, gist = JSON.stringify(message)): void {
    if (this.told.get(message.type) !== gist) this.send(message);
    this.told.set(message.type, gist);
  }

  refuse(text: string): void {
    this.send({ type: 'over', text });
    this.close();
  }

  close(): void {
    this.isOpen = false;
    clearInterval(this.heart);
    this.socket.close();
    setTimeout(() => this.socket.terminate(), GUEST_HEARTBEAT_MS).unref();
  }
}
