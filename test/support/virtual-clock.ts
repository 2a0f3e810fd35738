import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../src/link/clock.js';

/** Time that moves only when a test says so, which makes every wait exact and every run the same. */
export class VirtualClock implements Clock {
  private time = 0;
  private timers: { time: number; callback: () => void }[] = [];

  now() {
    return this.time;
  }

  date() {
    return 1_800_000_000_000 + this.time;
  }

  at(time: number, callback: () => void) {
    const timer = { time: Math.max(time, this.time), callback };
    this.timers.splice(this.timers.findLastIndex((other) => other.time <= timer.time) + 1, 0, timer);
    return () => {
      const at = this.timers.indexOf(timer);
      if (at >= 0) this.timers.splice(at, 1);
    };
  }

  get pending() {
    return this.timers.length;
  }

  async advance(duration: number) {
    const end = this.time + duration;
    await this.run(() => false, end);
    this.time = end;
  }

  /** Time passes with no timer firing, as it does for a process that is paused. Those that are due then fire late. */
  standStill(duration: number) {
    this.time += duration;
  }

  /** Lets time pass until the promise settles. */
  async until<T>(promise: Promise<T>): Promise<T> {
    let done = false;
    const stop = () => {
      done = true;
    };
    promise.then(stop, stop);
    await this.when(() => done);
    return promise;
  }

  /** Lets time pass until the condition holds, and gives how long that took. */
  async when(condition: () => boolean, limit = 120_000) {
    const start = this.time;
    await this.run(condition, start + limit);
    if (!condition()) throw new Error(`it did not happen within ${limit} ms of virtual time`);
    return this.time - start;
  }

  private async run(done: () => boolean, end: number) {
    for (await nextTurn(); !done() && this.timers[0] && this.timers[0].time <= end; await nextTurn()) {
      const timer = this.timers.shift();
      this.time = Math.max(this.time, timer.time);
      timer.callback();
    }
  }
}
