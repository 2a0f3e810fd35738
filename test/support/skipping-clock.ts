import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Cancel, type Clock, systemClock } from '../../src/link/clock.js';

/**
 * Real time, which a test can move forward. It is for a bridge on real sockets: its short waits pass by themselves, and
 * the test skips a long one once the messages that matter have arrived.
 */
export class SkippingClock implements Clock {
  private skipped = 0;
  private readonly timers = new Set<{ time: number; callback: () => void; cancel?: Cancel }>();

  now() {
    return systemClock.now() + this.skipped;
  }

  date() {
    return Date.now() + Math.round(this.skipped);
  }

  at(time: number, callback: () => void) {
    const timer = { time, callback, cancel: undefined };
    this.timers.add(timer);
    this.arm(timer);
    return () => {
      this.timers.delete(timer);
      timer.cancel();
    };
  }

  /** Time passes at once, as it does for a process that is paused. The timers that are due then fire late. */
  standStill(duration: number) {
    this.skipped += duration;
    for (const timer of this.timers) this.arm(timer);
  }

  /** Time passes from timer to timer, so each fires when it is due. */
  async advance(duration: number) {
    for (const end = this.now() + duration; this.now() < end; await nextTurn()) {
      const next = Math.min(end, ...[...this.timers].map(({ time }) => time));
      this.standStill(Math.max(0, next - this.now()));
    }
  }

  private arm(timer) {
    timer.cancel?.();
    timer.cancel = systemClock.at(timer.time - this.skipped, () => {
      this.timers.delete(timer);
      timer.callback();
    });
  }
}
