import type { Declaration, Layout, Row } from '../messages.js';

/** A row with its place in the tree. */
export interface Item extends Row {
  readonly parent?: Item;
  readonly declaration?: Declaration;
  readonly title: string;
  /** The title with its parent's, for places where the parent's row is not shown. */
  readonly fullTitle: string;
  /** The node's kind and running number, such as `entity 5`. It is empty on a member and on the root. */
  readonly tag: string;
  hasRows: boolean;
}

interface Group {
  readonly address: string;
  readonly title: string;
  readonly declaration: Declaration;
}

/** Turns the flat rows of a layout into items that know their parents and titles. */
export function itemsOf({ rows, declarations, title: rigTitle }: Layout): Item[] {
  const above: Item[] = [];
  return rows.map((row) => {
    const parent = above[row.depth - 1];
    const tag = row.kind && row.path ? `${row.kind} ${row.serial}` : '';
    const title = row.label ?? row.name ?? (tag || rigTitle);
    const fullTitle = row.kind || !parent ? title : `${parent.title} ${title}`;
    const declaration = declarations[row.declared ?? -1];
    if (parent) parent.hasRows = true;
    above[row.depth] = { ...row, parent, declaration, title, fullTitle, tag, hasRows: false };
    return above[row.depth] as Item;
  });
}

/** A channel's actions would crowd out the channels, so they start folded away. */
export function foldedAtFirst(items: readonly Item[]): Set<string> {
  const busy = new Set(items.filter(({ declaration }) => !declaration?.args).map(({ parent }) => parent));
  return new Set(items.filter((item) => item.hasRows && item.declaration && !busy.has(item)).map(({ path }) => path));
}

function isBelow({ parent }: Item, test: (ancestor: Item) => boolean): boolean {
  return parent !== undefined && (test(parent) || isBelow(parent, test));
}

/**
 * Returns the rows to show. A search shows each match with its ancestors and all below it. `5` and `entity 5` search by
 * running number.
 */
export function visible(items: readonly Item[], query: string, folded: ReadonlySet<string>): Item[] {
  const text = query.trim().toLowerCase();
  if (!text) return items.filter((item) => !isBelow(item, ({ path }) => folded.has(path)));
  const index = text.replace(/[\s/]+/, ' ');
  const byIndex = items.filter(({ tag, serial, path }) => path === text || (tag && [tag, `${serial}`].includes(index)));
  const byWord = (item: Item): boolean => `${item.title}\n${item.name ?? ''}`.toLowerCase().includes(text);
  const found = new Set(byIndex.length > 0 ? byIndex : items.filter(byWord));
  const ways = new Set<Item>();
  for (const item of found) for (let at: Item | undefined = item; at; at = at.parent) ways.add(at);
  return items.filter((item) => ways.has(item) || isBelow(item, (ancestor) => found.has(ancestor)));
}

export function isOperable(declaration: Declaration | undefined): declaration is Declaration {
  return declaration !== undefined && declaration.access !== 'read';
}

/** Finds the members that every node of a kind below `top` has, so that one command can set them all. */
export function groupsBelow(items: readonly Item[], top: Item): Group[] {
  const nodes = new Map<string, number>();
  const members = new Map<string, { kind: string; declaration: Declaration; count: number }>();
  for (const item of items) {
    const node = item.kind ? item : item.parent;
    if (!node?.kind || !isBelow(node, (ancestor) => ancestor === top)) continue;
    const { kind } = node;
    const { declaration } = item;
    if (node === item) nodes.set(kind, (nodes.get(kind) ?? 0) + 1);
    if (!isOperable(declaration)) continue;
    const key = `${kind} ${declaration.name} ${declaration.type} ${declaration.unit}`;
    members.set(key, { kind, declaration, count: (members.get(key)?.count ?? 0) + 1 });
  }
  return [...members.values()]
    .filter(({ kind, count }) => count > 1 && count === nodes.get(kind))
    .map(({ kind, declaration, count }) => {
      const name = declaration.name === 'value' ? '' : declaration.name;
      const address = [top.path, kind, 'all', name].filter(Boolean).join('/');
      return { address, declaration, title: `Every ${kind} (${count}) ${name}`.trim() };
    });
}
