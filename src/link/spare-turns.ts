import type { RigError } from '../model/errors.js';
import type { Clock } from './clock.js';

/** One use of a line by someone other than the rig, such as the register explorer. */
export interface SpareTurn<Result> {
  /** The earliest time at which it may begin. It is asked again whenever the line comes free. */
  readyAt(): number;
  /** Has the line to itself until it settles, so it must send one frame at most. */
  run(): Promise<Result>;
  /** Withdraws a turn that has not begun. */
  readonly signal: AbortSignal;
}

interface Waiting {
  readyAt(): number;
  run(): Promise<void>;
  reject(error: unknown): void;
}

/** While polls are due, they get this many times as much of the line's time as spare turns do. */
const POLL_SHARE = 4;

/** The lowest priority on a line. A spare turn never goes before a command, and seldom before a poll that is due. */
export class SpareTurns {
  private readonly waiting = new Set<Waiting>();
  /** On a line that is always busy with polls, the next turn may go ahead of them from this time on. */
  private overtakeAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly scheduler: {
      /** Has the scheduler look for work. */
      wake(): void;
      /** Why the line can't be used, if it can't. */
      refusal(): RigError | undefined;
    },
  ) {}

  /** Rejects if the link is down or stops, or if the turn is withdrawn. */
  take<Result>({ readyAt, run, signal }: SpareTurn<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const refusal = signal.aborted ? signal.reason : this.scheduler.refusal();
      if (refusal) throw refusal;
      const withdraw = (): void => turn.reject(signal.reason);
      const leave = (): void => {
        this.waiting.delete(turn);
        signal.removeEventListener('abort', withdraw);
      };
      const turn: Waiting = {
        readyAt,
        run: () => {
          leave();
          return run().then(resolve, reject);
        },
        reject: (error) => {
          leave();
          reject(error);
        },
      };
      signal.addEventListener('abort', withdraw);
      this.waiting.add(turn);
      this.scheduler.wake();
    });
  }

  /** When the next turn may begin, given that no command waits. */
  dueAt(pollIsDue: boolean): number {
    if (this.waiting.size === 0) return Infinity;
    const [next] = this.waiting;
    return Math.max((next as Waiting).readyAt(), pollIsDue ? this.overtakeAt : 0);
  }

  /** Never rejects. */
  async runNext(): Promise<void> {
    const [next] = this.waiting;
    const start = this.clock.now();
    await next?.run();
    this.overtakeAt = this.clock.now() + POLL_SHARE * (this.clock.now() - start);
  }

  abandonAll(error: RigError): void {
    for (const turn of this.waiting) turn.reject(error);
  }
}
