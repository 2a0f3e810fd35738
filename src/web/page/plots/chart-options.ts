import uPlot from 'uplot';
import { formatTime, formatTimestamp } from '../../../model/times.js';
import type { Declaration } from '../../messages.js';
import { bridge } from '../connection.js';
import type { MemberItem } from '../outline.js';
import { decimalsOf, inWords, readable } from '../value-text.js';

/** One value in a chart. `position` is its place among all plotted values, and gives it its colour. */
export interface Trace {
  readonly item: MemberItem;
  readonly position: number;
}

interface Frame {
  readonly width: number;
  readonly height: number;
  readonly canZoom: boolean;
  ends(): readonly [number, number];
  zoom(ends?: readonly [number, number]): void;
}

const COLOURS = 8;
/** Every chart keeps this many pixels on its left, so that the time axes of all line up. */
const AXIS_WIDTH = 64;

export function colourOf(position: number): string {
  return `--trace-${position % COLOURS}`;
}

/** The names of a value's levels, if it has only a few. */
export function levelsOf({ type, options }: Declaration): readonly string[] | undefined {
  return type === 'boolean' ? ['Off', 'On'] : type === 'enum' ? options?.map(inWords) : undefined;
}

/** The text for a number of the history, which stands for a value of any type. */
function levelText(declaration: Declaration, level: number): string {
  const { type, unit } = declaration;
  if (type === 'time') return formatTime(Math.round(level)) ?? '';
  if (type === 'flags') return `0x${Math.round(level).toString(16)}`;
  const state = type === 'timestamp' ? formatTimestamp(Math.round(level)) : String(level);
  if (state === undefined) return '';
  return levelsOf(declaration)?.[level] ?? `${readable(declaration, state)} ${unit ?? ''}`.trim();
}

function clockText(seconds: number, withSeconds: boolean): string {
  return new Date(seconds * 1000).toTimeString().slice(0, withSeconds ? 8 : 5);
}

/** Sets up a chart: steps, since a value holds until the next one, and an axis for each unit. */
export function chartOptions(traces: readonly Trace[], { width, height, canZoom, ends, zoom }: Frame): uPlot.Options {
  const style = getComputedStyle(document.body);
  const colour = (name: string): string => style.getPropertyValue(name).trim();
  const rule = { stroke: colour('--rule'), width: 1 };
  const axis = { stroke: colour('--dim'), font: `11px ${style.fontFamily}`, grid: rule, ticks: { show: false } };
  const scaleOf = ({ item }: Trace): string => `y ${item.declaration.unit ?? ''}`;
  const scales = new Map(traces.map((trace) => [scaleOf(trace), trace.item.declaration]));
  const valueAxes = [...scales].map(([scale, declaration], at): uPlot.Axis => {
    const levels = levelsOf(declaration);
    const tickTexts = (ticks: number[]): string[] => {
      if (declaration.type !== 'number') return ticks.map((level) => levelText(declaration, level));
      const precision = Math.max(...ticks.map((level) => decimalsOf(Number(level.toPrecision(10)))));
      return ticks.map((level) => levelText({ ...declaration, precision }, level));
    };
    return {
      ...{ ...axis, scale, side: at === 0 ? 3 : 1, grid: { ...rule, show: at === 0 } },
      ...(levels && { splits: () => levels.map((_, level) => level) }),
      values: (_, ticks) => tickTexts(ticks),
      size: (_, texts) => Math.max(AXIS_WIDTH, ...(texts ?? []).map((text) => 7 * text.length + 10)),
    };
  });
  const timeAxis: uPlot.Axis = {
    ...{
      ...axis,
      size: 28,
      space: 80,
      incrs: [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200],
    },
    values: (_, ticks, _axis, _space, step) => ticks.map((time) => clockText(time, step < 60)),
  };
  const series = traces.map((trace): uPlot.Series => {
    const { fullTitle, declaration } = trace.item;
    const stroke = colour(colourOf(trace.position));
    return {
      ...{ label: fullTitle, scale: scaleOf(trace), stroke, width: 1.75, points: { show: false } },
      fill: traces.length === 1 ? `${stroke}1f` : undefined,
      paths: uPlot.paths.stepped?.({ align: 1 }),
      // Without the extra pixel, a hair of the step across the gap would show at its end.
      gaps: (_chart, _column, _first, _last, gaps) => gaps.map(([from, to]) => [from, to + 1]),
      // While the pointer is elsewhere, the legend has the last value, unless that is old.
      value: (chart, level, column, at) => {
        if (at === null && !bridge.live) return 'unknown';
        const shown = at === null ? chart.data[column]?.[chart.data[0].length - 1] : level;
        return typeof shown === 'number' ? levelText(declaration, shown) : 'unknown';
      },
    };
  });
  const rangeOf = (declaration: Declaration): uPlot.Scale => {
    const levels = levelsOf(declaration);
    if (levels) return { range: [-0.2, levels.length - 0.8] };
    return { range: (_, low, high) => (low === null ? [0, 1] : uPlot.rangeNum(low, high, 0.1, true)) };
  };
  return {
    ...{ width, height, padding: [10, scales.size > 1 ? 0 : canZoom && width > 600 ? AXIS_WIDTH : 24, 0, 0] },
    axes: [timeAxis, ...valueAxes],
    series: [{ label: 'Time', value: (_, time) => clockText(time ?? ends()[1], true) }, ...series],
    scales: {
      x: { range: () => [...ends()] },
      ...Object.fromEntries([...scales].map(([scale, declaration]) => [scale, rangeOf(declaration)])),
    },
    cursor: {
      y: false,
      drag: { x: canZoom, y: false, setScale: false, dist: 5 },
      sync: { key: 'plots', filters: { pub: (type) => type === 'mousemove' || type === 'mouseleave' } },
      bind: {
        dblclick: () => () => {
          zoom();
          return null;
        },
      },
      // A value holds until the next one, so the cursor reads the sample before it, and not the nearest.
      dataIdx: (chart, _, nearest, time) => Math.max(0, (chart.data[0][nearest] ?? 0) > time ? nearest - 1 : nearest),
    },
    hooks: {
      setSelect: [
        (chart) => {
          const { left, width: dragged } = chart.select;
          if (dragged > 0) zoom([chart.posToVal(left, 'x'), chart.posToVal(left + dragged, 'x')]);
          chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        },
      ],
    },
  };
}
