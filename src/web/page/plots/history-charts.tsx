import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Curves } from '../../messages.js';
import type { RequestOf } from '../../requests.js';
import { bridge } from '../connection.js';
import { usePolled } from '../hooks.js';
import { Icon } from '../icon.js';
import { type Item, isMember } from '../outline.js';
import { Chart } from './chart.js';
import { levelsOf, type Trace } from './chart-options.js';

export type Range = RequestOf<'plot'>['range'];

interface HistoryProps {
  readonly items: readonly Item[];
  readonly range: Range;
}

const POINTS = 800;
/** The least time that an axis covers, in seconds. */
const SHORTEST = 5;

/** Numbers share a chart, with two units to each. Any other value has a chart of its own. */
function chartsFor(items: readonly Item[]): Trace[][] {
  const traces = items.filter(isMember).map((item, position): Trace => ({ item, position }));
  const numbers = traces.filter(({ item }) => item.declaration.type === 'number');
  const units = [...new Set(numbers.map(({ item }) => item.declaration.unit))];
  const shared = Array.from({ length: Math.ceil(units.length / 2) }, (_, at) =>
    numbers.filter(({ item }) => Math.floor(units.indexOf(item.declaration.unit) / 2) === at),
  );
  return [...shared, ...traces.filter((trace) => !numbers.includes(trace)).map((trace) => [trace])];
}

/** Fetches the history of some values again and again, and draws it on one time axis. */
export function HistoryCharts(props: HistoryProps & { height: number; zoom?(range?: Range): void }): JSX.Element {
  const { items, range, height, zoom } = props;
  const charts = useMemo(() => chartsFor(items), [items]);
  const loaded = usePolled(
    async () => {
      const [times, ...values] = await bridge.query('plot', {
        paths: items.map(({ path }) => path),
        range,
        points: POINTS,
      });
      const to = range.to === undefined ? (times.at(-1) ?? (bridge.view?.date ?? 0) / 1000) : range.to / 1000;
      const from = range.from === undefined ? Math.min(times[0] ?? to, to - SHORTEST) : range.from / 1000;
      const curvesOf = (traces: Trace[]): Curves => [times, ...traces.map(({ position }) => values[position] ?? [])];
      return { charts, curves: charts.map(curvesOf), ends: [from, to] as const };
    },
    range.span !== undefined && range.span <= 3600_000 ? 1000 : 5000,
    [charts, range],
  );
  return (
    <div class="charts" style={{ minHeight: `${loaded ? 0 : height}px` }}>
      {loaded?.charts.map((traces, at) => {
        const levels = traces[0] && levelsOf(traces[0].item.declaration);
        return (
          <Chart
            key={traces[0]?.item.path}
            traces={traces}
            curves={loaded.curves[at] as Curves}
            ends={loaded.ends}
            height={levels ? 60 + 22 * levels.length : height}
            zoom={zoom && ((ends) => zoom(ends && { from: ends[0] * 1000, to: ends[1] * 1000 }))}
          />
        );
      })}
    </div>
  );
}

/** Saves all that the bridge has kept of some values in a range, as a CSV file. */
export function ExportButton({ items, range }: HistoryProps): JSX.Element {
  const save = async (): Promise<void> => {
    const text = await bridge.query('export', { paths: items.map(({ path }) => path), range });
    // The byte order mark tells a spreadsheet that units such as °C are in UTF-8.
    const href = URL.createObjectURL(new Blob(['\ufeff', text], { type: 'text/csv' }));
    const download = `history-${new Date().toISOString().slice(0, 19).replaceAll(':', '')}Z.csv`;
    Object.assign(document.createElement('a'), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  const failed = ({ message }: Error): void => bridge.announce({ state: 'failed', subject: 'Export', text: message });
  return (
    <button type="button" disabled={!bridge.live || items.length === 0} onClick={() => save().catch(failed)}>
      <Icon name="download" /> Export CSV
    </button>
  );
}
