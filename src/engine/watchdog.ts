import type { Cancel, Clock } from '../link/clock.js';

/** Barks once if it is not called off in time. */
export class Watchdog {
  private cancel?: Cancel;

  constructor(
    private readonly clock: Clock,
    private readonly bark: () => void,
  ) {}

  /** Starts the wait anew; with no time, ends it. */
  wait(time: number | undefined): void {
    this.cancel?.();
    this.cancel = time === undefined ? undefined : this.clock.at(this.clock.now() + time, this.bark);
  }
}
