/** Says which streams may use the GPU, by main's latest orders. */
import { type GpuFilter, media } from '../../../native/media.ts';
import type { HardwareMode } from '../../api/hardware.ts';
import type { HardwareOrders } from '../../workers/media-protocol.ts';
import { reasonAgainst } from '../../workers/survey.ts';
import type { Tell } from '../main-channel.ts';

export class HardwarePolicy {
  /** Undefined unless a probe has found a GPU. */
  orders: HardwareOrders | undefined;

  constructor(readonly tell: Tell) {}

  obey(orders: HardwareOrders): void {
    try {
      media.shareGpuCalls(orders.callTablePath);
      this.orders = orders;
    } catch {
      // With no way to tell main which stream a crash belongs to, it could come again without end.
      this.orders = { ...orders, mode: 'off', modes: new Map() };
    }
  }

  /** A stream that was only `refused` may try again at another size. */
  reportFailure(owner: number, reason: string, refused: boolean): void {
    if (!refused) this.orders?.barred.set(owner, reason);
    this.tell({ type: 'hardware-failed', owner, reason, refused });
  }
}

export function modeOf(orders: HardwareOrders, owner: number): HardwareMode {
  return orders.modes.get(owner) ?? orders.mode;
}

/** Undefined if the stream may use the GPU. */
export function reasonForSoftware(
  orders: HardwareOrders,
  owner: number,
  format: string | undefined,
  job: 'decode' | 'encode',
): string | undefined {
  const finding = orders.survey.formats[format ?? '']?.[job];
  return reasonAgainst(finding, modeOf(orders, owner)) ?? orders.barred.get(owner);
}

export function usableFilters({ survey: { filters } }: HardwareOrders, mode: HardwareMode): GpuFilter[] {
  return (Object.keys(filters) as GpuFilter[]).filter((filter) => !reasonAgainst(filters[filter], mode));
}
