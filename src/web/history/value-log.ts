import type { Value } from '../../model/value.js';
import { type Budget, DAY, type Holder } from './budget.js';
import { TICK } from './series.js';

/** With no value, an entry begins a gap. */
export interface Entry {
  readonly time: number;
  readonly value: Value | undefined;
}

/** What an entry takes on the heap, apart from the characters of its text. */
const ENTRY_BYTES = 96;

function bytesOf({ value }: Entry): number {
  return ENTRY_BYTES + (typeof value === 'string' ? 2 * value.length : 0);
}

/** The texts or occurrences of one value. They have no peaks to keep, so the oldest go when its share is used up. */
export class ValueLog implements Holder {
  bytes = 0;
  private entries: Entry[] = [];

  constructor(private readonly budget: Budget) {}

  get latest(): Entry | undefined {
    return this.entries.at(-1);
  }

  add(time: number, value: Value | undefined): void {
    const entry = { time: Math.max(time, (this.latest?.time ?? -Infinity) + TICK), value };
    this.entries.push(entry);
    this.charge(bytesOf(entry));
    if (this.bytes > this.budget.share) this.shrinkTo(0.75 * this.budget.share);
  }

  /** The entries up to `to`, from the last one at or before `from`. */
  between(from: number, to: number): Entry[] {
    return this.entries.filter(({ time }, at) => time <= to && (this.entries[at + 1]?.time ?? Infinity) > from);
  }

  /** The newest entry always stays. */
  shrinkTo(bytes: number): void {
    const { entries } = this;
    const oldest = (this.latest?.time ?? 0) - DAY;
    let dropped = 0;
    while (dropped < entries.length - 1 && (this.bytes > bytes || (entries[dropped + 1] as Entry).time < oldest))
      this.charge(-bytesOf(entries[dropped++] as Entry));
    this.entries = entries.slice(dropped);
  }

  private charge(bytes: number): void {
    this.bytes += bytes;
    this.budget.used += bytes;
  }
}
