import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Cell, Curves } from '../../messages.js';
import { bridge } from '../connection.js';
import { Control } from '../controls/control.js';
import { usePolled, useWatched } from '../hooks.js';
import { Icon } from '../icon.js';
import { navigation } from '../navigation.js';
import { groupsBelow } from '../outline.js';
import { Status, Title } from '../value.js';
import { ageText, asSentence, counted } from '../value-text.js';
import { CoverButtons, Line, Switch, Tile } from './card-parts.js';
import type { CardPlan, Section } from './card-plan.js';
import { CardTable } from './card-table.js';

/** In milliseconds. */
const SPARKLINE_INTERVAL = 2000;

/** One device: what it is, how it is, its main values and its outputs. */
export function Card({ plan }: { plan: CardPlan }): JSX.Element {
  const { owner, sections, tables, shown, total } = plan;
  const cell = bridge.cells.get(owner.path);
  const isOffline = cell?.offline !== undefined && !cell.isAwaited;
  const left = total - (shown.length - 1);
  useWatched(shown);
  const sparklines = usePolled(
    async () => {
      const paths = sections.flatMap(({ tiles }) => tiles.map(({ path }) => path));
      const curves = paths.length > 0 ? await bridge.query('sparklines', { paths }) : [];
      return new Map(paths.map((path, at) => [path, curves[at]]));
    },
    SPARKLINE_INTERVAL,
    [plan],
  );
  const subtitle = owner.product && !owner.title.startsWith(owner.product) ? owner.product : owner.tag;
  return (
    <article class={`card ${isOffline ? 'offline' : ''}`} aria-label={owner.fullTitle} data-card={owner.path}>
      <div class="card-head" data-stop>
        <h2>
          <Title item={owner} text={owner.fullTitle} />
        </h2>
        {owner.card && cell && <Status isOnline={cell.offline === undefined} isAwaited={cell.isAwaited} />}
        <p class="dim">{subtitle?.toLowerCase() === owner.title.toLowerCase() ? '' : subtitle}</p>
        {owner.card && cell && bridge.live && <Seen cell={cell} />}
      </div>
      {isOffline && <p class="problem">{asSentence(cell.offline as string)}</p>}
      {sections.map((section) => (
        <Part key={section.node.path} section={section} sparklines={sparklines} />
      ))}
      {tables.map((table) => (
        <CardTable key={table[0]?.[0]?.path} table={table} />
      ))}
      {left > 0 && (
        <div data-stop>
          <button type="button" class="more" onClick={() => navigation.show('tree', owner.path)}>
            {left} more in the tree <Icon name="next" />
          </button>
        </div>
      )}
    </article>
  );
}

function Seen({ cell: { lastSeen, offline, isAwaited, failing } }: { cell: Cell }): JSX.Element {
  if (failing && !offline) return <p class="seen failed">{counted(failing, 'read error')}</p>;
  if (lastSeen === undefined) return <p class="seen">{offline && !isAwaited && 'Never seen'}</p>;
  return <p class="seen">{`${offline ? 'Last seen' : 'Seen'} ${ageText(lastSeen)}`}</p>;
}

interface PartProps {
  readonly section: Section;
  readonly sparklines?: ReadonlyMap<string, Curves | undefined>;
}

function Part({ section, sparklines }: PartProps): JSX.Element {
  const { node, tiles, switches, lines } = section;
  const isOwn = node === node.owner;
  const coverActions = node.card === 'cover' ? lines.filter(({ declaration }) => declaration.args) : [];
  const group = useMemo(
    () => switches[0] && groupsBelow(node).find(({ address }) => address.endsWith(`${switches[0]?.kind}/all`)),
    [section],
  );
  return (
    <div class={`part ${isOwn ? '' : 'below'}`}>
      {!isOwn && (
        <h3>
          <Title item={node} />
        </h3>
      )}
      <ul class="tiles">
        {tiles.map((item) => (
          <Tile key={item.path} item={item} curves={sparklines?.get(item.path)} />
        ))}
      </ul>
      <ul class="bank">
        {switches.map((item) => (
          <Switch key={item.path} item={item} />
        ))}
      </ul>
      <ul>
        {group && (
          <li class="line" data-stop>
            <span class="label">All {group.count} together</span>
            <Control
              {...group}
              title={`${group.title} of ${node.fullTitle}`}
              offline={bridge.cells.get(node.owner.path)?.offline !== undefined}
            />
          </li>
        )}
        {lines.map((item) => !coverActions.includes(item) && <Line key={item.path} item={item} />)}
        {coverActions.length > 0 && <CoverButtons actions={coverActions} />}
      </ul>
    </div>
  );
}
