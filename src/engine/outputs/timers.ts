import { Alarm, type Clock } from '../../link/clock.js';
import { groupBy } from '../../model/group-by.js';
import { runsHere } from '../../model/partition.js';
import type { Device, Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { FallBacks } from './fall-backs.js';
import type { OutputRecord, Timer } from './output-record.js';
import type { RecordTable } from './record-table.js';

/** A timer as users see it. */
export interface TimerStatus {
  /** The output's path, or its stored key if the rig no longer has it. */
  readonly path: string;
  /** When it ends, by the clock and by the calendar. */
  readonly due: number;
  readonly date: number;
  readonly reason: string;
  readonly failing: boolean;
}

/** How long a timer that is due waits for any pending write to its output, in milliseconds. */
const GRACE = 1000;

/**
 * Starts a fall-back when the timer in a record is due: for `for` and `max_on`, and to try a failed fall-back again.
 */
export class Timers {
  private readonly timed = new Set<OutputRecord>();
  private readonly alarm: Alarm;
  private isRunning = false;
  private hasNews = false;

  constructor(
    private readonly rig: () => Rig,
    records: RecordTable,
    private readonly fallBacks: FallBacks,
    private readonly clock: Clock,
  ) {
    this.alarm = new Alarm(clock, () => this.endDueTimers());
    records.on('changed', (record) => this.track(record));
  }

  start(): void {
    this.isRunning = true;
    this.endDueTimers();
  }

  stop(): void {
    this.isRunning = false;
    this.alarm.clear();
  }

  /** The outputs in the rig that have a timer. */
  outputs(): Property[] {
    return [...this.timed].flatMap(({ property }) => property ?? []);
  }

  list(): TimerStatus[] {
    const offset = this.clock.date() - this.clock.now();
    return [...this.timed].map((record) => {
      const { due, cause, failing } = record.timer as Timer;
      const obstacle = this.obstacleTo(record);
      return {
        path: record.property ? pathOf(record.property) : record.key,
        due,
        date: Math.round(due + offset),
        reason: obstacle ?? cause.reason,
        failing: failing || obstacle !== undefined,
      };
    });
  }

  /** Tells whether the list may have changed since this was last called. */
  takeNews(): boolean {
    const { hasNews } = this;
    this.hasNews = false;
    return hasNews;
  }

  /** Tries the failing fall-backs of a device that has come online at once. */
  retryOn(device: Device): void {
    for (const record of this.timed) {
      const timer = record.timer as Timer;
      if (!timer.failing || record.property?.device !== device) continue;
      record.replaceTimer({ ...timer, due: Math.min(timer.due, this.clock.now()) });
      this.track(record);
    }
  }

  private track(record: OutputRecord): void {
    if (!record.timer) {
      if (this.timed.delete(record)) this.hasNews = true;
      return;
    }
    this.timed.add(record);
    this.hasNews = true;
    if (this.isRunning) this.alarm.noLaterThan(record.timer.due);
  }

  private endDueTimers(): void {
    const now = this.clock.now();
    const ending: OutputRecord[] = [];
    for (const record of this.timed) {
      const { due } = record.timer as Timer;
      if (this.obstacleTo(record) || record.pending.some(({ write, isTarget }) => isTarget && write.origin.fallBack))
        continue;
      if (now < due) this.alarm.noLaterThan(due);
      else if (now < due + GRACE && record.pending.length > 0) this.alarm.noLaterThan(due + GRACE);
      else if (awaitsNewerCommand(record, due)) this.alarm.noLaterThan(now + GRACE);
      else ending.push(record);
    }
    for (const group of groupBy(ending, ({ timer }) => timer?.cause.reason).values()) {
      const outputs = group.map(({ property }) => property as Property);
      void this.fallBacks.run(outputs, ((group[0] as OutputRecord).timer as Timer).cause);
    }
  }

  /** Why this bridge can't end the record's timer. Such a timer stays, and shows as failing. */
  private obstacleTo({ property }: OutputRecord): string | undefined {
    if (!property) return 'the rig file no longer has its output';
    if (!runsHere(this.rig(), property)) return 'another instance now runs its output';
    return property.definition.safe === undefined ? 'its output no longer has a safe value' : undefined;
  }
}

/**
 * Whether a newer command wants the output active, and will replace the timer if it works. The timer then waits for
 * its outcome, unless `max_on` sets a limit. Commands that came late don't count, or a stream of them could stall it.
 */
function awaitsNewerCommand({ property, ramp, pending }: OutputRecord, due: number): boolean {
  if (property?.definition.maxOn !== undefined) return false;
  return (
    ramp !== undefined ||
    pending.some(
      ({ write: { origin }, isTarget, isSafe }) =>
        isTarget && !isSafe && !origin.rewrite && origin.acceptedAt < due + GRACE,
    )
  );
}
