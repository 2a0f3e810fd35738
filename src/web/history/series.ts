import { type Budget, DAY, type Holder, SHARE } from './budget.js';
import { type Samples, thin } from './thin.js';

const SAMPLE_BYTES = 16;
const FIRST_CAPACITY = 4;
/** Samples of one millisecond are put this far apart, so that each has a time of its own. */
export const TICK = 1 / 64;
/** Old samples are thinned in intervals of this share of their age, and of this many milliseconds at most. */
const INTERVAL = { ofAge: 1 / 16, longest: 2 ** 18 };

const EMPTY: Samples = new Float64Array(0);
let scratch: Samples | undefined;

/** A day of one numeric value. It grows by need, and is thinned once it has reached its share of the memory. */
export class Series implements Holder {
  private samples = EMPTY;
  private count = 0;

  constructor(private readonly budget: Budget) {}

  get bytes(): number {
    return this.samples.byteLength;
  }

  /** NaN begins a gap. A value that equals the last one is left out. */
  add(time: number, value: number): void {
    const { samples, count } = this;
    if (count > 0 && Object.is(samples[2 * count - 1], value)) return;
    if (2 * count === samples.length) this.makeRoom(time);
    this.samples[2 * this.count] = count > 0 ? Math.max(time, this.timeAt(this.count - 1) + TICK) : time;
    this.samples[2 * this.count++ + 1] = value;
  }

  /** A view of the samples that hold at some time from `from` to `to`. It is valid until the next `add`. */
  between(from: number, to: number): Samples {
    return this.samples.subarray(2 * Math.max(this.countUpTo(from) - 1, 0), 2 * this.countUpTo(to));
  }

  shrinkTo(bytes: number): void {
    const capacity = bytes / SAMPLE_BYTES;
    if (this.count > capacity) this.thinFor(capacity, this.timeAt(this.count - 1));
    this.resize(capacity);
  }

  private timeAt(index: number): number {
    return this.samples[2 * index] as number;
  }

  private countUpTo(time: number): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timeAt(middle) <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Frees at least a quarter of the array, so the work is spread over that many calls of `add`. */
  private makeRoom(now: number): void {
    const expired = Math.max(this.countUpTo(now - DAY) - 1, 0);
    this.samples.copyWithin(0, 2 * expired);
    this.count -= expired;
    const capacity = this.bytes / SAMPLE_BYTES;
    if (expired > 0 && expired >= capacity / 4) return;
    if (this.bytes < this.budget.share) this.resize(Math.max(2 * capacity, FIRST_CAPACITY));
    else this.thinFor(capacity, now);
  }

  private resize(capacity: number): void {
    const samples = new Float64Array(2 * capacity);
    samples.set(this.samples.subarray(0, 2 * this.count));
    this.budget.used += samples.byteLength - this.bytes;
    this.samples = samples;
  }

  /** Thins to three quarters of a capacity. The newest samples stay as they are, and so does the oldest. */
  private thinFor(capacity: number, now: number): void {
    scratch ??= new Float64Array((2 * SHARE.most) / SAMPLE_BYTES);
    const newest = capacity / 8;
    const older = this.samples.subarray(2, 2 * (this.count - newest));
    let kept = Infinity;
    for (let coarseness = Math.max(1024 / capacity, 1); 1 + kept + newest > 0.75 * capacity; coarseness *= 2) {
      kept = thin(older, scratch, (time) => {
        // Lengths are powers of two, so an interval is made of whole earlier ones, and keeps their peaks.
        const wanted = Math.min(Math.max(now - time, 1) * INTERVAL.ofAge, INTERVAL.longest) * coarseness;
        const length = 2 ** Math.floor(Math.log2(wanted));
        return length > 2 * DAY ? Infinity : (Math.floor(time / length) + 1) * length;
      });
    }
    this.samples.set(scratch.subarray(0, 2 * kept), 2);
    this.samples.copyWithin(2 * (1 + kept), 2 * (this.count - newest), 2 * this.count);
    this.count = 1 + kept + newest;
  }
}
