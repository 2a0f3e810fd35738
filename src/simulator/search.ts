/** The numbers that a search may try. */
export interface SearchRange {
  readonly start: number;
  readonly step: number;
  /** How far from the start the answer may lie. */
  readonly reach: number;
}

const MAX_ROUNDS = 50;
/**
 * Packed fields, such as hours * 100 + minutes, have gaps that doubled steps don't cross. They are this wide at most.
 */
const WIDEST_GAP = 256;

/**
 * Runs a formula backwards: finds the number for which `missOf`, the distance from the wanted result, is nearest to 0.
 * `missOf` gives NaN for a number that has no result. Returns undefined if it finds none that has.
 */
export function search(missOf: (number: number) => number, { start, step, reach }: SearchRange): number | undefined {
  let [best, least] = [start, Number.POSITIVE_INFINITY];
  const attempt = (number: number): number => {
    const miss = missOf(number);
    if (Math.abs(miss) < least) [best, least] = [number, Math.abs(miss)];
    return miss;
  };

  // Most formulas are straight lines, and three points then settle it.
  const first = attempt(start);
  if (first === 0) return start;
  const slope = attempt(start + step) - first;
  const steps = Math.round(-first / slope);
  const isOnLine =
    Number.isFinite(steps) &&
    Math.abs(attempt(start + steps * step) - (first + steps * slope)) < Math.abs(slope) / 1000;
  if (isOnLine) return best;

  for (let round = 0; round < MAX_ROUNDS && least > 0; round++) {
    const from = best;
    for (let stride = step; stride <= reach; stride *= 2) for (const sign of [1, -1]) attempt(from + sign * stride);
    for (let count = 1; best === from && count <= WIDEST_GAP + 1; count++)
      for (const sign of [1, -1]) attempt(from + sign * count * step);
    if (best === from) break;
  }
  return Number.isFinite(least) ? best : undefined;
}
