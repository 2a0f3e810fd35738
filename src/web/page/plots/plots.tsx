import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { bridge } from '../connection.js';
import { IconButton } from '../icon.js';
import { navigation } from '../navigation.js';
import { type Item, isPlottable, type Outline } from '../outline.js';
import { cardsOf } from '../overview/card-plan.js';
import { matches, withContext } from '../search.js';
import { colourOf } from './chart-options.js';
import { ExportButton, HistoryCharts, type Range } from './history-charts.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const SPANS = [
  ['1 min', MINUTE],
  ['15 min', 15 * MINUTE],
  ['1 h', 60 * MINUTE],
  ['6 h', 360 * MINUTE],
  ['24 h', DAY],
] as const;
/** The bridge plots no more values together. */
const MOST_PLOTTED = 16;
const MOST_LISTED = 60;
const PLOTTED_AT_FIRST = 4;

/** Until the user has chosen, the main values of the first cards are plotted. */
function firstChoice(outline: Outline): Item[] {
  const cards = cardsOf(outline).slice(0, PLOTTED_AT_FIRST);
  const each = Math.ceil(PLOTTED_AT_FIRST / cards.length);
  const main = cards.flatMap(({ sections }) => sections.flatMap(({ tiles }) => tiles).slice(0, each));
  return (main.length > 0 ? main : outline.items.filter(isPlottable)).slice(0, PLOTTED_AT_FIRST);
}

/** The view that plots several values together. */
export function Plots(): JSX.Element {
  const { outline } = bridge;
  const { plotted } = navigation;
  const items = useMemo(() => {
    const chosen = plotted?.flatMap((path) => outline.byPath.get(path) ?? []) ?? firstChoice(outline);
    return [...new Set(chosen)].filter(isPlottable).slice(-MOST_PLOTTED);
  }, [outline, plotted]);
  const [latest, setLatest] = useState<Range>({ span: 15 * MINUTE });
  const [zoomed, setZoomed] = useState<Range>();
  const range = zoomed ?? latest;
  /** Scales the range, and shifts it by a share of its length. A range that reaches the present follows it. */
  const move = (scale: number, shift: number): void => {
    const now = bridge.view?.date ?? 0;
    const { to = now, from = to - (range.span ?? DAY) } = range;
    const span = Math.min(Math.max((to - from) * scale, 1000), DAY);
    const end = Math.max(to + shift * span + (range.to ? (span - (to - from)) / 2 : 0), now - DAY + span);
    if (end >= now) setLatest({ span });
    setZoomed(end >= now ? undefined : { from: end - span, to: end });
  };
  return (
    <div class="scroller">
      <div class="plots">
        <section class="card" aria-label="Plots">
          <div class="buttons" data-stop>
            <div class="choice">
              {SPANS.map(([name, span]) => (
                <button
                  key={name}
                  type="button"
                  aria-pressed={range.span === span}
                  onClick={() => [setLatest({ span }), setZoomed(undefined)]}
                >
                  {name}
                </button>
              ))}
            </div>
            <div class="buttons zoom">
              <IconButton icon="back" label="Earlier" press={() => move(1, -0.5)} />
              <IconButton icon="minus" label="Zoom out" press={() => move(2, 0)} />
              <IconButton icon="plus" label="Zoom in" press={() => move(0.5, 0)} />
              <IconButton icon="next" label="Later" disabled={!zoomed} press={() => move(1, 0.5)} />
            </div>
            <ExportButton items={items} range={range} />
          </div>
          {items.length === 0 ? (
            <p class="empty">Choose the values to plot.</p>
          ) : (
            <HistoryCharts items={items} range={range} height={innerWidth < 700 ? 240 : 320} zoom={setZoomed} />
          )}
          <p class="dim">
            {zoomed ? 'Double-click a plot to follow the present again.' : 'Drag across a plot to zoom in.'} A gap is a
            time in which the value was not known.
          </p>
        </section>
        <Picker chosen={items} />
      </div>
    </div>
  );
}

/** A check box for each value that can be plotted. A large rig's are found with the filter. */
function Picker({ chosen }: { chosen: readonly Item[] }): JSX.Element {
  const { items } = bridge.outline;
  const [filter, setFilter] = useState('');
  const fitting = useMemo(
    () => (filter.trim() ? withContext(items, new Set(matches(items, filter))) : items).filter(isPlottable),
    [items, filter],
  );
  // What was chosen at first leads the list. Later choices stay in place, so no box moves from under the pointer.
  const chosenAtFirst = useMemo(() => chosen, [items]);
  const first = fitting.slice(0, MOST_LISTED);
  const listed = filter.trim() ? first : [...new Set([...chosenAtFirst, ...first, ...chosen])];
  const toggle = (item: Item): void => {
    const next = chosen.includes(item) ? chosen.filter((each) => each !== item) : [...chosen, item];
    navigation.plot(next.map(({ path }) => path));
  };
  return (
    <section class="card picker" aria-label="Values to plot">
      <h2>Values</h2>
      <div data-stop>
        <input
          type="text"
          aria-label="Filter the values"
          placeholder="Filter"
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      </div>
      <div class="picks">
        {listed.map((item) => (
          <label key={item.path} data-stop style={{ accentColor: `var(${colourOf(chosen.indexOf(item))})` }}>
            <input
              type="checkbox"
              checked={chosen.includes(item)}
              disabled={chosen.length >= MOST_PLOTTED && !chosen.includes(item)}
              onChange={() => toggle(item)}
            />
            {item.fullTitle}
          </label>
        ))}
      </div>
      {fitting.length > first.length && <p class="dim">The filter finds {fitting.length - first.length} more.</p>}
    </section>
  );
}
