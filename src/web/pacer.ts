import { type Clock, sleepUntil } from '../link/clock.js';
import { RigError } from '../model/errors.js';

/** After each job there is a rest of this many times its duration. */
const REST = 3;
/** In milliseconds. A job may have taken long only because the whole computer stood still. */
const LONGEST_REST = 2000;
/** A page has about one query waiting for each card in sight. */
export const MOST_WAITING = 200;

/**
 * Runs the jobs of one page in turn, with rests between them. However fast the page asks, most of the bridge's time
 * stays for commands and polls.
 */
export class Pacer {
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private restUntil = 0;

  /** Once `signal` aborts, the jobs that still wait are rejected. */
  constructor(
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
  ) {}

  async run<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    if (this.waiting >= MOST_WAITING)
      throw new RigError('queue_full', 'the page has asked for too much at once: try again');
    this.waiting++;
    const result = this.last.then(() => this.afterRest(job)).finally(() => this.waiting--);
    this.last = result.catch(() => {});
    return result;
  }

  private async afterRest<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    const { clock, signal } = this;
    if (!signal.aborted && clock.now() < this.restUntil) await sleepUntil(clock, this.restUntil);
    signal.throwIfAborted();
    const start = clock.now();
    try {
      return await job();
    } finally {
      this.restUntil = clock.now() + Math.min(REST * (clock.now() - start), LONGEST_REST);
    }
  }
}
