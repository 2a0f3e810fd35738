import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { Curves } from '../../messages.js';
import { bridge } from '../connection.js';
import { useWidth } from '../hooks.js';
import { chartOptions, type Trace } from './chart-options.js';

interface ChartProps {
  readonly traces: readonly Trace[];
  readonly curves: Curves;
  /** The ends of the time axis, in seconds since 1970. */
  readonly ends: readonly [number, number];
  readonly height: number;
  /** Called with the ends that the user has dragged over, or with none after a double click. */
  zoom?(ends?: readonly [number, number]): void;
}

/** One uPlot chart. It is made anew when its values, its width or the colour scheme change. */
export function Chart({ traces, curves, ends, height, zoom }: ChartProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot>(undefined);
  const latest = useRef({ ends, zoom });
  latest.current = { ends, zoom };
  const width = useWidth(box);
  const isDark = matchMedia('(prefers-color-scheme: dark)').matches;
  useLayoutEffect(() => {
    if (width === 0) return;
    const options = chartOptions(traces, {
      ...{ width, height, canZoom: zoom !== undefined },
      ends: () => latest.current.ends,
      zoom: (chosen) => latest.current.zoom?.(chosen),
    });
    const made = new uPlot(options, curves, box.current as HTMLElement);
    chart.current = made;
    return () => made.destroy();
  }, [traces, width, height, isDark]);
  useLayoutEffect(() => chart.current?.setData(curves), [curves, bridge.live]);
  return (
    <figure class="chart" aria-label={`Plot of ${traces.map(({ item }) => item.fullTitle).join(', ')}`}>
      <div ref={box} />
    </figure>
  );
}
