import { Alarm } from '../base/alarm.ts';
import { monotonicMs } from '../base/clock.ts';

/** Passes frames on in their order, each after a delay. */
export class FrameDelay<Frame> {
  delayMs = 0;
  /** The next frame has come this much before its time, and waits that too. */
  earlyMs = 0;
  private readonly held: { readonly frame: Frame; readonly sinceMs: number }[] = [];
  private readonly alarm = new Alarm(() => this.release(monotonicMs()));

  constructor(private readonly pass: (frame: Frame) => void) {}

  push(frame: Frame): void {
    const nowMs = monotonicMs();
    this.held.push({ frame, sinceMs: nowMs + this.earlyMs });
    this.release(nowMs);
  }

  flush(): void {
    this.alarm.cancel();
    this.release(Infinity);
  }

  private release(nowMs: number): void {
    const { held } = this;
    const notDue = held.findIndex(({ sinceMs }) => sinceMs + this.delayMs > nowMs);
    for (const { frame } of held.splice(0, notDue < 0 ? held.length : notDue)) this.pass(frame);
    if (held.length > 0) this.alarm.ringBy(held[0].sinceMs + this.delayMs);
  }
}
