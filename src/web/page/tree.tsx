import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { bridge } from './connection.js';
import { RowControl } from './controls/control.js';
import { useWatched } from './hooks.js';
import { Icon } from './icon.js';
import { navigation } from './navigation.js';
import { noteOn } from './notes.js';
import { type Item, isBelow, isMember } from './outline.js';
import { useRowWindow } from './row-window.js';
import { Scenes } from './scenes.js';
import { matches, withContext } from './search.js';
import { Title, Value } from './value.js';

/** A channel's actions would crowd out the channels, so they start folded away. */
function foldedAtFirst(items: readonly Item[]): Set<string> {
  const hasOnlyActions = ({ declaration, children }: Item): boolean =>
    declaration !== undefined && children.length > 0 && children.every((child) => child.declaration?.args);
  return new Set(items.filter(hasOnlyActions).map(({ path }) => path));
}

/** Every row of the rig, or what a search has found. It draws only the rows in sight, and asks only about those. */
export function Tree(): JSX.Element {
  const { items, byPath } = bridge.outline;
  const query = navigation.query.trim();
  const scope = query || navigation.scope === undefined ? undefined : byPath.get(navigation.scope);
  const [folded, setFolded] = useState<ReadonlySet<string>>(() => foldedAtFirst(items));
  const found = useMemo(() => (query ? new Set(matches(items, query)) : undefined), [items, query]);
  const rows = useMemo(() => {
    if (found) return withContext(items, found);
    const within = scope ? withContext(items, new Set([scope])) : items;
    return within.filter((item) => !isBelow(item, ({ path }) => folded.has(path)));
  }, [items, found, scope, folded]);
  const scroller = useRef<HTMLElement>(null);
  useLayoutEffect(() => void scroller.current?.scrollTo(0, 0), [query, scope?.path]);
  const { drawn, above, below, update } = useRowWindow(rows, scroller);
  useWatched(drawn);

  const fold = ({ path }: Item): void =>
    setFolded(new Set(folded.has(path) ? [...folded].filter((each) => each !== path) : [...folded, path]));
  return (
    <section class="scroller tree" aria-label={query ? 'Search results' : 'The tree'} ref={scroller} onScroll={update}>
      {rows.length === 0 && <p class="empty">No value matches. Try the start of a name, or a number such as 5.</p>}
      <div class="spacer" style={{ height: `${above}px` }} />
      <ul>
        {drawn.map((item) => (
          <TreeRow
            key={item.path}
            item={item}
            isOpen={found ? undefined : !folded.has(item.path)}
            isStop={!found || found.has(item) || isBelow(item, (ancestor) => found.has(ancestor))}
            fold={fold}
          />
        ))}
      </ul>
      <div class="spacer" style={{ height: `${below}px` }} />
      {query && <Scenes query={query} />}
      {scope?.parent && (
        <button type="button" class="more" onClick={() => navigation.show('tree')}>
          Show the whole rig <Icon name="next" />
        </button>
      )}
    </section>
  );
}

interface RowProps {
  readonly item: Item;
  /** This is absent during a search, when nothing is folded. */
  readonly isOpen?: boolean;
  /** The arrow keys pass over a row that is only shown because it lies above a match. */
  readonly isStop: boolean;
  fold(item: Item): void;
}

function TreeRow({ item, isOpen, isStop, fold }: RowProps): JSX.Element {
  const { path, depth, title, tag, name, children } = item;
  const note = noteOn(item);
  const tags = [tag, name].filter((each) => each && each.replaceAll('_', ' ') !== title.toLowerCase());
  return (
    <li
      class={`row ${isMember(item) ? '' : 'branch'} ${path === navigation.chosen ? 'chosen' : ''}`}
      data-path={path}
      data-stop={isStop || undefined}
      style={{ '--depth': depth }}
    >
      <div class="what">
        {children.length > 0 && isOpen !== undefined ? (
          <button
            type="button"
            class="fold"
            aria-expanded={isOpen}
            aria-label={`Rows of ${title}`}
            onClick={() => fold(item)}
          >
            <Icon name="next" />
          </button>
        ) : (
          <span class="fold" />
        )}
        <span>
          <Title item={item} /> {tags.length > 0 && <small class="dim">{tags.join(' · ')}</small>}
        </span>
      </div>
      {isMember(item) && <Value item={item} />}
      {isMember(item) && <RowControl item={item} />}
      {note && <p class={`note ${note.tone}`}>{note.text}</p>}
    </li>
  );
}
