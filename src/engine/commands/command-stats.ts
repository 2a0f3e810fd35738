import type { Result } from '../../contract/result.js';

/** The upper bounds of the latency histogram, in seconds. */
export const LATENCY_BUCKETS: readonly number[] = [0.001, 0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/** How commands have fared since the start. */
export class CommandStats {
  /** The number of commands for `ok` and for each error code. */
  readonly outcomes = new Map<string, number>([['ok', 0]]);
  /** How many took no longer than each of the bounds. */
  readonly within: number[] = LATENCY_BUCKETS.map(() => 0);
  count = 0;
  seconds = 0;

  record({ error }: Result, milliseconds: number): void {
    const outcome = error?.code ?? 'ok';
    const seconds = milliseconds / 1000;
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
    LATENCY_BUCKETS.forEach((bound, at) => {
      if (seconds <= bound) this.within[at] = (this.within[at] ?? 0) + 1;
    });
    this.count++;
    this.seconds += seconds;
  }
}
