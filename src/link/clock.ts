export type Cancel = () => void;

/** Monotonic time in milliseconds. Passed in everywhere, so that tests can run on a time of their own. */
export interface Clock {
  now(): number;
  /** Calendar time, for what must outlive the process. It jumps when the system clock is set, so never wait by it. */
  date(): number;
  /**
   * Calls back at `time`, and never earlier. With `precise` it spends processor time to be only microseconds late,
   * where it would otherwise be about a millisecond late.
   */
  at(time: number, callback: () => void, precise?: boolean): Cancel;
}

const LONGEST_TIMER = 2 ** 31 - 1;
const SPIN = 1.2;

export const systemClock: Clock = {
  now: () => performance.now(),
  date: () => Date.now(),
  at(time, callback, precise = false) {
    let timer: NodeJS.Timeout | undefined;
    let immediate: NodeJS.Immediate | undefined;
    const arm = (): void => {
      const left = time - performance.now();
      if (left <= (precise ? SPIN : 0)) immediate = setImmediate(check);
      else timer = setTimeout(check, Math.min(precise ? left - SPIN / 2 : Math.ceil(left), LONGEST_TIMER));
    };
    // Timers can fire early, so re-check the clock: a short gap merges two frames.
    const check = (): void => (performance.now() >= time ? callback() : arm());
    arm();
    return () => {
      clearTimeout(timer);
      clearImmediate(immediate);
    };
  },
};

export function sleepUntil(clock: Clock, time: number, precise = false): Promise<void> {
  return new Promise((resolve) => clock.at(time, resolve, precise));
}

/** Resolves once the process has read what is waiting in its sockets. That takes two turns of the event loop. */
export async function pendingInput(clock: Clock): Promise<void> {
  await sleepUntil(clock, clock.now());
  await sleepUntil(clock, clock.now());
}

/** Waits for `work`, but no longer than `limit` milliseconds. Tells whether it was done in time. */
export function atMost(clock: Clock, limit: number, work: Promise<unknown>): Promise<boolean> {
  let cancel: Cancel = () => {};
  const late = new Promise<boolean>((resolve) => {
    cancel = clock.at(clock.now() + limit, () => resolve(false));
  });
  return Promise.race([work.then(() => true), late]).finally(cancel);
}

/** A timer that rings once, at the earliest of the times that it is set to. */
export class Alarm {
  private time = Number.POSITIVE_INFINITY;
  private cancel?: Cancel;

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  noLaterThan(time: number): void {
    if (time >= this.time) return;
    this.cancel?.();
    this.time = time;
    this.cancel = this.clock.at(time, () => {
      this.time = Number.POSITIVE_INFINITY;
      this.ring();
    });
  }

  /** Sets it to ring after `delay` from now. With no delay it is switched off. */
  restart(delay: number | undefined): void {
    this.clear();
    if (delay !== undefined) this.noLaterThan(this.clock.now() + delay);
  }

  clear(): void {
    this.cancel?.();
    this.time = Number.POSITIVE_INFINITY;
  }
}

/** Tasks that each sleep until a time of their own, and that can all be woken earlier. */
export class Sleepers {
  private readonly wakers = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  sleepUntil(time: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        cancel?.();
        this.wakers.delete(wake);
        resolve();
      };
      const cancel = time < Infinity ? this.clock.at(time, wake) : undefined;
      this.wakers.add(wake);
    });
  }

  /** They go on in the order in which they fell asleep. */
  wakeAll(): void {
    for (const wake of this.wakers) wake();
  }
}
