/** What the servers of windows, guests and metrics share. */
import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Failure, reasonOf } from './errors.ts';

/** Port 0 is any free one, and no host is every address. `cure` is for a port that cannot be had. */
export async function listen(
  server: Server,
  port: number,
  host: string | undefined,
  cure: string,
): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const isBusy = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw new Failure(
      `Cannot serve on TCP port ${port}: ${isBusy ? 'it is in use' : reasonOf(error)}; ${cure}.`,
    );
  }
}

/** Gives the server's origin. */
export async function listenOnLoopback(server: Server, port: number, cure: string): Promise<string> {
  await listen(server, port, '127.0.0.1', cure);
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export const isSameSecret = (given: string, ours: string): boolean =>
  given.length === ours.length && timingSafeEqual(Buffer.from(given), Buffer.from(ours));

/** A site that has pointed its own name at 127.0.0.1 still sends that name as the Host header. */
export const namesLoopback = (host: string): boolean => /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host);
