import type { TransportAddress } from '../../rtp/types.ts';
import type { Route } from './route.ts';
import type { Flow, Transport, TransportListener } from './transport.ts';

/** A session whose plain packets another part of this process carries. */
export class PipedTransport implements Transport {
  readonly hasOwnKey = true;
  readonly receiveBufferBytes = 0;
  readonly kernelDrops = 0;
  problem: string | undefined;
  protected listener: TransportListener | undefined;

  constructor(
    readonly route: Route | undefined,
    private readonly carry: (flow: Flow, plain: Uint8Array) => void,
    readonly whyOneWay?: string,
  ) {}

  start(listener: TransportListener): void {
    this.listener = listener;
    listener.onOpened();
  }

  send(_layer: number, flow: Flow, plain: Uint8Array): undefined {
    if (this.listener) this.carry(flow, plain);
  }

  deliver(flow: Flow, plain: Uint8Array, from: TransportAddress): void {
    this.listener?.onDatagram(0, flow, plain, from, 0);
  }

  setProblem(problem: string | undefined): void {
    this.problem = problem;
    this.listener?.onProblem?.(problem);
  }

  close(): void {
    this.listener = undefined;
  }
}
