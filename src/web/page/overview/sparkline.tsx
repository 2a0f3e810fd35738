import type { JSX } from 'preact';
import type { Curves } from '../../messages.js';

const [WIDTH, HEIGHT] = [100, 30];
/** The height stands for at least this share of the value, so that the noise of a steady value looks small. */
const LEAST_RANGE = 0.02;
/** A value holds until the next one. The line is level meanwhile, and slopes over this width at most. */
const SLOPE = 15;

type Point = readonly [x: number, y: number];

function lineThrough(points: readonly Point[]): string {
  const steps = points.map(([x, y], at) => {
    const before = points[at - 1];
    return before ? `H${Math.max(before[0], x - SLOPE)}L${x} ${y}` : `M${x} ${y}`;
  });
  return steps.join('');
}

/** A value's recent history with no axes. The line breaks where the value was not known. */
export function Sparkline({ curves: [times, values = []] = [[]] }: { curves?: Curves }): JSX.Element {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const range = Math.max(high - low, LEAST_RANGE * Math.abs(high)) || 1;
  const [start = 0, end = 0] = [times[0], times.at(-1)];
  const runs: Point[][] = [[]];
  for (const [at, value] of values.entries()) {
    const x = (WIDTH * ((times[at] as number) - start)) / (end - start || 1);
    if (value === null) runs.push([]);
    else runs.at(-1)?.push([x, HEIGHT / 2 - 1 - ((HEIGHT - 6) * (value - (low + high) / 2)) / range]);
  }
  const drawn = runs.filter((run) => run.length > 1);
  return (
    <svg class="sparkline" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      <path class="area" d={drawn.map((run) => `${lineThrough(run)}V${HEIGHT}H${run[0]?.[0]}Z`).join('')} />
      <path class="curve" d={drawn.map(lineThrough).join('')} />
    </svg>
  );
}
