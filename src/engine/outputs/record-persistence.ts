import type { Logger } from 'pino';
import * as z from 'zod';
import { Alarm, type Clock } from '../../link/clock.js';
import { asRigError, type RigError } from '../../model/errors.js';
import type { Rig } from '../../model/rig.js';
import { formatValue } from '../../model/value.js';
import type { Storage } from '../storage/data-directory.js';
import { findOutput, hasGainedHardware } from '../storage/output-identity.js';
import { type OutputRecord, TIME_IS_UP } from './output-record.js';
import type { RecordTable } from './record-table.js';

// All in milliseconds.
const RETRY_DELAY = 1000;
/** A timer that is stored as ending this much too early is not worth another write to the disk. */
const TIMER_TOLERANCE = 20;
/** A calendar that is this far behind the time of the last save has been set back, and tells nothing. */
const CALENDAR_TOLERANCE = 60_000;

/** What one file holds of the records, and which records have changed since it was written. */
class FileContents<Item> {
  private entries = new Map<OutputRecord, [key: string, item: Item]>();
  private readonly unsaved = new Set<OutputRecord>();

  constructor(
    private readonly itemOf: (record: OutputRecord) => Item | undefined,
    private readonly isCloseEnough: (saved: Item, wanted: Item) => boolean = Object.is,
  ) {}

  saved(record: OutputRecord): Item | undefined {
    return this.entries.get(record)?.[1];
  }

  isUpToDate(record: OutputRecord): boolean {
    return !this.unsaved.has(record);
  }

  /** The keys in the file whose items are no longer what is wanted. */
  outdatedKeys(): string[] {
    return [...this.unsaved].flatMap((record) => this.entries.get(record)?.[0] ?? []);
  }

  loaded(record: OutputRecord, key: string, item: Item): void {
    this.entries.set(record, [key, item]);
  }

  compare(record: OutputRecord): void {
    const [entry, wanted] = [this.entries.get(record), this.itemOf(record)];
    const isSame =
      entry && wanted !== undefined
        ? entry[0] === record.key && this.isCloseEnough(entry[1], wanted)
        : entry === wanted;
    if (isSame) this.unsaved.delete(record);
    else this.unsaved.add(record);
  }

  /** Calls `write` with all the entries if any has changed, and gives its error if it throws. */
  save(write: (entries: [string, Item][]) => void): RigError | undefined {
    if (this.unsaved.size === 0) return undefined;
    const entries = new Map(this.entries);
    for (const record of this.unsaved) {
      const item = this.itemOf(record);
      if (item === undefined) entries.delete(record);
      else entries.set(record, [record.key, item]);
    }
    try {
      write([...entries.values()]);
    } catch (error) {
      return asRigError(error);
    }
    this.entries = entries;
    this.unsaved.clear();
    return undefined;
  }
}

/**
 * Keeps timers.json and values.json as a copy of the records. The records are the truth: when the disk is full they
 * still change, and the save is tried again until it works.
 */
export class RecordPersistence {
  /** Why the files are behind the records, if they are. */
  problem?: RigError;
  private readonly timers = new FileContents<number>(
    (record) => record.dueToStore,
    (saved, wanted) => saved <= wanted && wanted - saved < TIMER_TOLERANCE,
  );
  private readonly values = new FileContents<string>((record) => record.rememberedValue);
  private readonly retry: Alarm;

  constructor(
    private readonly records: RecordTable,
    private readonly storage: Storage,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    this.retry = new Alarm(clock, () => this.save());
    records.on('changed', (record) => {
      this.timers.compare(record);
      this.values.compare(record);
    });
  }

  /** Makes a record for each stored entry. One whose output has left the rig is kept under its key. */
  load(rig: Rig): void {
    const { records, storage, clock } = this;
    const timers = storage.load('timers', z.number());
    const [now, today] = [clock.now(), clock.date()];
    for (const [key, date] of timers.entries) {
      const record = records.of(findOutput(rig, key) ?? key);
      const left = Math.min(timeLeft(date, timers.savedAt, today), record.property?.definition.maxOn ?? Infinity);
      record.replaceTimer({ due: now + left, cause: TIME_IS_UP, failing: false });
      this.timers.loaded(record, key, now + (date - today));
    }
    const values = storage.load('values', z.string());
    // With a full disk a held value can only have been set to safe, and its default must not take that back.
    for (const key of values.outdated ?? []) {
      const output = findOutput(rig, key);
      if (output?.source !== 'bridge' || output.definition.safe === undefined) continue;
      records.of(output).replaceValue(formatValue(output.definition.safe));
    }
    for (const [key, text] of values.entries) {
      const record = records.of(findOutput(rig, key) ?? key);
      if (!hasGainedHardware(key, record.property)) record.replaceValue(text);
      this.values.loaded(record, key, text);
    }
  }

  /** Brings the files up to date, and gives the reason if it can't. It never throws. */
  save(): RigError | undefined {
    const { storage, clock } = this;
    // Timers go first: after a crash between the two, no value is left without the timer that ends it.
    const timersError = this.timers.save((entries) => {
      const [now, savedAt] = [clock.now(), clock.date()];
      storage.save('timers', { entries: entries.map(([key, due]) => [key, Math.round(savedAt + due - now)]), savedAt });
    });
    const valuesError = this.values.save((entries) => storage.save('values', { entries }));
    const problem = timersError ?? valuesError;
    if (!problem && !this.problem) return undefined;

    // An ON that is still in the file must not come back after a restart, once a newer command has said OFF.
    storage.markOutdated('values', this.values.outdatedKeys());
    if (!problem) this.log.info('the stored timers and values are up to date again');
    else if (!this.problem) this.log.error(`${problem.message}. The bridge goes on, and tries again each second`);
    this.retry.restart(problem && RETRY_DELAY);
    this.problem = problem;
    return problem;
  }

  /** Whether a restart would send the output to safe no later than this. */
  hasTimerBy(record: OutputRecord, due: number): boolean {
    return (this.timers.saved(record) ?? Infinity) <= due;
  }

  hasValueOf(record: OutputRecord): boolean {
    return this.values.isUpToDate(record);
  }

  /** Makes a last try, in case the files are behind. */
  stop(): void {
    this.save();
    this.retry.clear();
  }
}

/**
 * How long a stored timer still has to run. The calendar may have been set since it was saved, so it never gets more
 * than it had left then.
 */
function timeLeft(date: number, savedAt: number | undefined, today: number): number {
  if (savedAt === undefined) return date - today;
  return today < savedAt - CALENDAR_TOLERANCE ? 0 : date - Math.max(today, savedAt);
}
