import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { bridge } from '../connection.js';
import { LatestEvents } from '../feed.js';
import { useWidth } from '../hooks.js';
import { Scenes, Timers } from '../scenes.js';
import { Card } from './card.js';
import { type CardPlan, cardsOf } from './card-plan.js';
import { InSight } from './in-sight.js';

/** The least width of a card with its gap, in pixels. */
const CARD_WIDTH = 345;
const SMALL_CARD = 300;
/** Cards are laid out in bands of this many, so that thousands of cards out of sight cost only a few elements. */
const BAND = 60;

interface Column {
  readonly cards: CardPlan[];
  height: number;
}

/** Puts each card into the shortest column. The heights are planned ones, so no card moves when a value changes. */
function columnsOf(cards: readonly CardPlan[], count: number): Column[] {
  const columns = Array.from({ length: count }, (): Column => ({ cards: [], height: 0 }));
  for (const card of cards) {
    const shortest = columns.reduce((best, each) => (each.height < best.height ? each : best));
    shortest.cards.push(card);
    shortest.height += card.height;
  }
  return columns;
}

/** The first view: a card for each device, and beside them the scenes, the latest events and the timers. */
export function Overview(): JSX.Element {
  const all = cardsOf(bridge.outline);
  // A few values that belong to no device would leave a whole column empty, so they go beside the cards.
  const beside = all.length > 1 ? all.find(({ owner, height }) => !owner.card && height <= SMALL_CARD) : undefined;
  const cards = useMemo(() => all.filter((plan) => plan !== beside), [all]);
  const area = useRef<HTMLDivElement>(null);
  const count = Math.min(Math.max(Math.floor(useWidth(area) / CARD_WIDTH), 1), cards.length);
  const bands = useMemo(
    () =>
      Array.from({ length: Math.ceil(cards.length / BAND) }, (_, at) =>
        columnsOf(cards.slice(at * BAND, (at + 1) * BAND), count),
      ),
    [cards, count],
  );
  return (
    <div class="scroller">
      <div class="overview" style={{ '--cards': Math.min(cards.length, 3) || 1 }}>
        <div class="cards" ref={area}>
          {cards.length === 0 && <p class="empty">This rig has no values yet. Add a device to the rig file.</p>}
          {bands.map((columns, at) => (
            <InSight
              key={`${count} ${at}`}
              estimate={Math.max(...columns.map(({ height }) => height))}
              draw={() => <Band columns={columns} />}
            />
          ))}
        </div>
        <div class="rail">
          {beside && <Card plan={beside} />}
          {/* The scenes come first, so that no new event or timer moves their buttons from under the pointer. */}
          <Scenes />
          <LatestEvents />
          <Timers />
        </div>
      </div>
    </div>
  );
}

function Band({ columns }: { columns: readonly Column[] }): JSX.Element {
  return (
    <div class="band">
      {columns.map(({ cards }, at) => (
        <div key={at}>
          {cards.map((plan) => (
            <InSight key={plan.owner.path} estimate={plan.height} draw={() => <Card plan={plan} />} />
          ))}
        </div>
      ))}
    </div>
  );
}
