import * as z from 'zod';
import { Alarm, type Clock } from '../../link/clock.js';
import { findProperty } from '../../model/address.js';
import { runsHere } from '../../model/partition.js';
import type { Rig } from '../../model/rig.js';
import type { Storage } from '../storage/data-directory.js';
import { keyIn, OutputTable, stampAt } from '../storage/output-identity.js';

interface Timer {
  /** By the clock. */
  readonly due: number;
  readonly reason: string;
  /** It has failed once, which has been reported. */
  failing?: boolean;
}

export type TimerStatus = Timer & { readonly path: string; readonly date: number };

/**
 * The outputs that must go to safe, by path: now or at a later time. One stays here, and on the disk, until its safe
 * value holds or a newer command has taken effect.
 */
export class Timers {
  readonly running = new Map<string, Timer>();
  /** The calendar time of each, since a clock's own count ends with its process. */
  private readonly stored: OutputTable<number>;
  private rig?: Rig;
  private readonly alarm: Alarm;

  constructor(
    storage: Storage,
    private readonly clock: Clock,
    ring: () => void,
  ) {
    this.stored = new OutputTable(storage, 'timers', z.number());
    this.alarm = new Alarm(clock, ring);
  }

  /** Each timer follows its output to its path in this rig. One whose output is gone stays, and shows as failing. */
  adopt(rig: Rig): void {
    const { rig: before, clock } = this;
    this.rig = rig;
    this.stored.adopt(rig);
    const timers = before
      ? [...this.running].map(([path, timer]) => [keyIn(rig, stampAt(before, path)), timer] as const)
      : this.stored
          .entries()
          .map(
            ([path, date]) => [path, { due: clock.now() + date - clock.date(), reason: 'its time was up' }] as const,
          );
    this.running.clear();
    for (const [path, timer] of timers) {
      const lost = path.includes('@') && 'the rig file no longer has its output';
      const reason = lost || (!runsHere(rig, findProperty(rig, path)) && 'another instance now runs its output');
      this.running.set(path, { ...timer, ...(reason && { failing: true, reason }) });
    }
  }

  /** Stores a deadline before its command is sent, so that no crash can leave the output on. Throws if it can't. */
  promise(dues: readonly (readonly [string, number])[]): void {
    this.stored.update(
      dues.map(([path, due]) => [path, Math.min(this.stored.get(path) ?? Infinity, this.dateOf(due))]),
    );
  }

  set(path: string, timer: Timer | undefined): void {
    if (timer) this.running.set(path, timer);
    else this.running.delete(path);
    if (timer) this.wakeAt(timer.due);
  }

  /** Brings the disk up to date for these paths. If that fails, the worst that a restart does is go to safe early. */
  store(paths: readonly string[]): void {
    const dateFor = (path: string): number | undefined => {
      const timer = this.running.get(path);
      const stored = this.stored.get(path);
      // Two clocks are read, so the same time comes out a little different each time.
      return (
        timer &&
        (stored !== undefined && Math.abs(stored - this.dateOf(timer.due)) < 20 ? stored : this.dateOf(timer.due))
      );
    };
    this.stored.update(paths.map((path) => [path, dateFor(path)]));
  }

  dateOf(time: number): number {
    return Math.round(this.clock.date() + time - this.clock.now());
  }

  wakeAt(time: number): void {
    this.alarm.noLaterThan(time);
  }

  stop(): void {
    this.alarm.clear();
  }
}
