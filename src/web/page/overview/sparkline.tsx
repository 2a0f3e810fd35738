import type { JSX } from 'preact';
import type { Curves } from '../../messages.js';

const [WIDTH, HEIGHT] = [100, 30];

/** A value's recent history with no axes. The line breaks where the value was not known. */
export function Sparkline({ curves: [times, values = []] = [[]] }: { curves?: Curves }): JSX.Element {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const [start = 0, end = 0] = [times[0], times.at(-1)];
  const runs: (readonly [x: number, y: number])[][] = [[]];
  for (const [at, value] of values.entries()) {
    const x = (WIDTH * ((times[at] as number) - start)) / (end - start || 1);
    if (value === null) runs.push([]);
    else
      runs.at(-1)?.push([x, high === low ? 0.6 * HEIGHT : HEIGHT - 4 - ((HEIGHT - 6) * (value - low)) / (high - low)]);
  }
  const drawn = runs.filter((run) => run.length > 1);
  const lineOf = (run: (typeof runs)[number]): string => `M${run.map((point) => point.join(' ')).join('L')}`;
  return (
    <svg class="sparkline" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      <path class="area" d={drawn.map((run) => `${lineOf(run)}V${HEIGHT}H${run[0]?.[0]}Z`).join('')} />
      <path class="curve" d={drawn.map(lineOf).join('')} />
    </svg>
  );
}
