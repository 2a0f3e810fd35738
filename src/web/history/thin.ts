/**
 * Samples of one value, oldest first, each as two numbers: its time in milliseconds, and its value. A sample holds
 * until the next one. The value NaN begins a gap, in which the value was not known.
 */
export type Samples = Float64Array;

/**
 * Copies samples to `target`, leaving out those that matter least, and gives how many it has kept. `endOf` divides time
 * into intervals: it gives the end of the one that a time lies in.
 *
 * Of each interval it keeps the lowest and the highest sample, and the one after each so that a spike stays as short as
 * it was. It also keeps the last sample, and the end of the last gap. A gap may grow, but it never shrinks. That
 * makes nine samples at most, with the starts of the gaps between them.
 */
export function thin(samples: Samples, target: Samples, endOf: (time: number) => number): number {
  const count = samples.length / 2;
  const sampled = (index: number): number => samples[2 * index + 1] as number;
  let kept = 0;
  for (let first = 0, next = 0; first < count; first = next) {
    const end = endOf(samples[2 * first] as number);
    let lowest = -2;
    let highest = -2;
    let afterGap = -2;
    do {
      const value = sampled(next);
      if (!Number.isNaN(value)) {
        if (lowest < 0 || value < sampled(lowest)) lowest = next;
        if (highest < 0 || value > sampled(highest)) highest = next;
        if (next === 0 || Number.isNaN(sampled(next - 1))) afterGap = next;
      }
    } while (++next < count && (samples[2 * next] as number) < end);

    for (let index = first; index < next; index++) {
      const value = sampled(index);
      const isPeak = index === lowest || index === highest;
      const endsPeak = index === lowest + 1 || index === highest + 1;
      const matters = isPeak || endsPeak || index === afterGap || index === next - 1 || Number.isNaN(value);
      if (!matters || (kept > 0 && Object.is(value, target[2 * kept - 1]))) continue;
      target[2 * kept] = samples[2 * index] as number;
      target[2 * kept++ + 1] = value;
    }
  }
  return kept;
}
