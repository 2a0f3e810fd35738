import type { Engine } from '../../engine/engine.js';
import type { Clock } from '../../link/clock.js';
import { csvLine } from '../../model/csv.js';
import { RigError } from '../../model/errors.js';
import type { Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import { DAY } from './budget.js';
import { valueAtLevel } from './levels.js';
import { Recorder } from './recorder.js';
import { Series, TICK } from './series.js';
import { type Samples, thin } from './thin.js';
import type { Entry } from './value-log.js';

/**
 * A stretch of time, in milliseconds. `from` and `to` count since 1970, by the bridge's calendar. `to` is now unless it
 * is given, and `from` is `span` before `to`. What lies outside the last day is cut off.
 */
export interface TimeRange {
  readonly from?: number;
  readonly to?: number;
  readonly span?: number;
}

/**
 * uPlot's aligned data: rising times in seconds since 1970, and then one list for each value. Draw it in steps, as each
 * number holds until the next time. `null` is a gap. `levelOf` in levels.ts says which number stands for which value.
 */
export type PlotData = [times: number[], ...values: (number | null)[][]];

/** The most values in one plot or export. Each adds its own times to the rows, so the size grows with the square. */
export const MAX_VALUES = 16;
const MAX_POINTS = 4000;

/**
 * A day of history for each value of a running rig, in memory. It does not check who may see a value.
 *
 * Samples take 16 MiB at most for the whole rig, and 64 KiB for one value. That holds for up to 65,536 values that
 * change, each of which also takes about 300 bytes of bookkeeping. A value that has never changed takes 16 bytes. Old
 * samples of a busy value are thinned, with their peaks and gaps kept. Whole numbers beyond 2^53 are rounded.
 *
 * Times are kept by the monotonic clock, and get their dates when they are asked for. So setting the system clock moves
 * the whole history, and mixes up nothing.
 */
export class History {
  private readonly recorder: Recorder;

  /** Recording begins at once. `totalBytes` replaces the bound of 16 MiB. */
  constructor(
    engine: Engine,
    private readonly clock: Clock,
    totalBytes?: number,
  ) {
    this.recorder = new Recorder(engine, clock, totalBytes);
  }

  /** The bytes that are allocated for samples. */
  get bytes(): number {
    return this.recorder.bytes;
  }

  /** A small plot of the last `span` milliseconds, or of as much of them as there is. */
  sparkline(property: Property, span = 15 * 60_000, points = 60): PlotData {
    return this.plot([property], { span }, points);
  }

  /**
   * Several values on one time axis, each thinned to at most `points` samples (from 16 to 4,000), plus one at the start
   * of each gap. The times run from the first sample in the range to its end. What is not plottable is all null.
   */
  plot(properties: readonly Property[], range: TimeRange = {}, points = 1000): PlotData {
    const { from, to, offset } = this.resolve(range, properties.length);
    const columns = properties.map((property) => {
      const track = from <= to ? this.recorder.trackOf(property) : undefined;
      if (!(track instanceof Series)) return [];
      const most = Math.min(Math.max(points || 0, 16), MAX_POINTS);
      return withEnds(entriesOf(thinnedTo(most, track.between(from, to), from, to)), from, to);
    });
    const data: PlotData = [[], ...columns.map(() => [])];
    for (const [time, row] of rowsOf(columns, from)) {
      data[0].push((time + offset) / 1000);
      for (const [at, entry] of row.entries()) data[at + 1]?.push((entry?.value ?? null) as number);
    }
    return data;
  }

  /**
   * All that is kept of some values, as lines of CSV, one for each change, with times in UTC. A cell is empty while its
   * value was unknown, and a momentary value shows only in the row of its occurrence.
   */
  *csvLines(columns: readonly Property[], range: TimeRange = {}): Generator<string> {
    const { from, to, offset } = this.resolve(range, columns.length);
    const entries = columns.map((property) => {
      const { type, momentary } = property.definition;
      const track = from <= to ? this.recorder.trackOf(property) : undefined;
      if (!(track instanceof Series)) return track?.between(from, to).filter(({ time }) => !momentary || time >= from);
      return entriesOf(track.between(from, to), (level) => valueAtLevel(type, level));
    });
    yield csvLine(['time', ...columns.map(headingOf)]);
    for (const [time, row] of rowsOf(entries, from)) {
      const cells = row.map((entry, at) =>
        columns[at]?.definition.momentary && entry?.time !== time ? undefined : cellOf(entry?.value),
      );
      yield csvLine([new Date(time + offset).toISOString(), ...cells]);
    }
  }

  /** Gives the range in monotonic time. `offset` turns that into calendar time. */
  private resolve({ from, to, span = DAY }: TimeRange, values: number): { from: number; to: number; offset: number } {
    if (values > MAX_VALUES)
      throw new RigError('too_large', `${values} values are too many: choose ${MAX_VALUES} at most`);
    const offset = Math.round(this.clock.date() - this.clock.now());
    // The samples of the present millisecond count too.
    const now = Math.floor(this.clock.now()) + 1 - TICK;
    const end = Math.min(to === undefined ? now : to - offset, now);
    const start = from === undefined ? Math.floor(end) - span : from - offset;
    return { from: Math.max(start, Math.floor(now) - DAY), to: end, offset };
  }
}

function thinnedTo(points: number, samples: Samples, from: number, to: number): Samples {
  if (samples.length <= 2 * points) return samples;
  const target = new Float64Array(samples.length);
  const start = Math.max(from, samples[0] as number);
  // The intervals lie on a fixed grid, so a plot that moves with the time does not flicker.
  for (let length = 2 ** Math.floor(Math.log2((to - start + 1) / points)); ; length *= 2) {
    const endOf = (time: number): number =>
      time <= from ? from : length > to - start ? Infinity : (Math.floor(time / length) + 1) * length;
    const kept = thin(samples, target, endOf);
    if (kept < points) return target.subarray(0, 2 * kept);
  }
}

function entriesOf(samples: Samples, convert = (level: number): Value | undefined => level): Entry[] {
  return Array.from({ length: samples.length / 2 }, (_, at) => {
    const level = samples[2 * at + 1] as number;
    return { time: samples[2 * at] as number, value: Number.isNaN(level) ? undefined : convert(level) };
  });
}

/** A line is only drawn between two points, so the value is repeated just before each gap, and at the end. */
function withEnds(entries: readonly Entry[], from: number, to: number): Entry[] {
  const all = entries.flatMap((entry, at) => {
    const [time, value] = [entry.time - TICK / 2, entries[at - 1]?.value];
    return entry.value === undefined && value !== undefined && time > from ? [{ time, value }, entry] : entry;
  });
  const last = all.at(-1);
  return last && last.time < to ? [...all, { time: to, value: last.value }] : all;
}

/** For each time at which any column has an entry, the entry that holds in each. The row's array is reused. */
function* rowsOf(
  columns: readonly (readonly Entry[] | undefined)[],
  from: number,
): Generator<[number, readonly (Entry | undefined)[]]> {
  const times = Float64Array.from(
    new Set(columns.flatMap((each = []) => each.map(({ time }) => Math.max(time, from)))),
  );
  const next = columns.map(() => 0);
  const row: (Entry | undefined)[] = columns.map(() => undefined);
  for (const time of times.sort()) {
    for (const [at, entries = []] of columns.entries()) {
      let index = next[at] as number;
      while ((entries[index]?.time ?? Infinity) <= time) row[at] = entries[index++];
      next[at] = index;
    }
    yield [time, row];
  }
}

function headingOf(property: Property): string {
  const { type, name } = property.definition;
  const title = pathOf(property) || name;
  return type.type === 'number' && type.unit ? `${title} (${type.unit})` : title;
}

function cellOf(value: Value | undefined): string | number | undefined {
  return value === undefined || typeof value === 'number' ? value : formatValue(value);
}
