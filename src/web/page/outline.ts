import { groupBy } from '../../model/group-by.js';
import type { Declaration, Layout, Row } from '../messages.js';

/** A row with its place in the tree. */
export interface Item extends Row {
  readonly parent?: Item;
  readonly children: Item[];
  readonly declaration?: Declaration;
  /** The nearest row, from this one upwards, that has a card. Failing that, it is the top row. */
  readonly owner: Item;
  /** The title with those of its node and its device, for places where their rows are not shown. */
  readonly fullTitle: string;
  /** The node's kind and running number, such as `entity 5`. It is empty on a member and on the root. */
  readonly tag: string;
}

/** A row that has a property or an action. */
export type MemberItem = Item & { readonly declaration: Declaration };

/** The rows of a layout, as items that know their parents and children. */
export interface Outline {
  readonly items: readonly Item[];
  readonly byPath: ReadonlyMap<string, Item>;
}

export interface Group {
  readonly address: string;
  readonly title: string;
  readonly declaration: Declaration;
  /** How many nodes it has. */
  readonly count: number;
}

export function outlineOf({ rows, declarations, title: rigTitle }: Layout): Outline {
  const above: Item[] = [];
  const items = rows.map((row) => {
    const parent = above[row.depth - 1];
    const title = row.title || rigTitle;
    const item = {
      ...{ ...row, parent, title, children: [], declaration: declarations[row.declared ?? -1] },
      tag: row.kind && row.path ? `${row.kind} ${row.serial}` : '',
      owner: parent?.owner as Item,
      fullTitle: title,
    };
    if (row.card || !parent) item.owner = item;
    parent?.children.push(item);
    above[row.depth] = item;
    return item;
  });
  const nodes = items.filter(({ kind }) => kind);
  const namesakes = groupBy(nodes, namesakeKey);
  for (const item of items) item.fullTitle = fullTitleOf(item, (item.kind && namesakes.get(namesakeKey(item))) || []);
  return { items, byPath: new Map(items.map((item) => [item.path, item])) };
}

/** Nodes with the same key have the same title on one card, or are cards with the same title. */
function namesakeKey(item: Item): string {
  return item === item.owner ? item.title : `${item.owner.path}\n${item.title}`;
}

/** A question or a plot must tell namesakes apart. Their parents do that if they differ, or else their numbers. */
function fullTitleOf(item: Item, namesakes: readonly Item[]): string {
  const { title, tag, kind, parent, owner } = item;
  const isShared = namesakes.length > 1;
  const differsByParent = isShared && item !== owner && namesakes[0]?.parent !== namesakes[1]?.parent;
  const own = isShared && !differsByParent && tag ? `${title} (${tag})` : title;
  const context = item === owner ? undefined : kind && !differsByParent ? owner : parent;
  return context?.path ? `${context.fullTitle} · ${own}` : own;
}

export function isBelow({ parent }: Item, test: (ancestor: Item) => boolean): boolean {
  return parent !== undefined && (test(parent) || isBelow(parent, test));
}

/** All rows below this one, in the order of the tree. */
export function descendantsOf({ children }: Item): Item[] {
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

export function isMember(item: Item): item is MemberItem {
  return item.declaration !== undefined;
}

export function isOperable(declaration: Declaration | undefined): boolean {
  return declaration !== undefined && declaration.access !== 'read';
}

/** Whether the hardware's value has a history that can be drawn. */
export function isPlottable({ declaration }: Item): boolean {
  const { type, momentary, source } = declaration ?? {};
  return type !== undefined && type !== 'text' && !momentary && source !== 'assumed';
}

/** Finds the members that every node of a kind below `top` has, so that one command can set them all. */
export function groupsBelow(top: Item): Group[] {
  const nodes = new Map<string, number>();
  const members = new Map<string, { kind: string; declaration: Declaration; count: number }>();
  for (const item of descendantsOf(top)) {
    const node = item.kind ? item : item.parent;
    if (!node?.kind || node === top) continue;
    const { kind } = node;
    const { declaration } = item;
    if (node === item) nodes.set(kind, (nodes.get(kind) ?? 0) + 1);
    if (!declaration || !isOperable(declaration)) continue;
    const key = `${kind} ${declaration.name} ${declaration.type} ${declaration.unit}`;
    members.set(key, { kind, declaration, count: (members.get(key)?.count ?? 0) + 1 });
  }
  return [...members.values()]
    .filter(({ kind, count }) => count > 1 && count === nodes.get(kind))
    .map(({ kind, declaration, count }) => {
      const name = declaration.name === 'value' ? '' : declaration.name;
      const address = [top.path, kind, 'all', name].filter(Boolean).join('/');
      return { address, declaration, count, title: `Every ${kind} (${count}) ${name.replaceAll('_', ' ')}`.trim() };
    });
}
