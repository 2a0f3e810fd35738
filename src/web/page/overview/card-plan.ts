import { groupBy } from '../../../model/group-by.js';
import { type Item, isMember, isOperable, type MemberItem, type Outline } from '../outline.js';
import { mainValues } from './main-values.js';

/** The part of a card for the device itself, or for a node below it such as a phase or a channel of a supply. */
export interface Section {
  readonly node: Item;
  /** The numbers that are shown large. */
  readonly tiles: readonly MemberItem[];
  /** A bank of like switches, such as the relays of a board. */
  readonly switches: readonly MemberItem[];
  /** The other readings and outputs, with a line each. */
  readonly lines: readonly MemberItem[];
}

/** The same readings of several nodes, with a row for each node. */
export type Table = readonly (readonly MemberItem[])[];

/** What a card shows. All else is in the tree. */
export interface CardPlan {
  readonly owner: Item;
  readonly sections: readonly Section[];
  readonly tables: readonly Table[];
  /** The rows that the card needs the cells of. */
  readonly shown: readonly Item[];
  /** How many properties and actions the device has. */
  readonly total: number;
  /** About how high the card is, in pixels. */
  readonly height: number;
}

const MOST = {
  sections: 4,
  tables: 2,
  rows: 6,
  tiles: 6,
  likeTiles: 8,
  subTiles: 3,
  readings: 4,
  switches: 32,
  outputs: 8,
};
/** A device with this many readings is there to be watched. Most of what can be written on it are settings. */
const MANY_READINGS = 12;
const SMALLEST_BANK = 4;

const plans = new WeakMap<Outline, readonly CardPlan[]>();

/** Plans a card for each device and cover, and one for the values that belong to neither. */
export function cardsOf(outline: Outline): readonly CardPlan[] {
  const known = plans.get(outline);
  if (known) return known;
  const members = groupBy(outline.items.filter(isMember), ({ owner }) => owner);
  const owners = outline.items.filter((item) => members.has(item) || (item.card && item.children.length === 0));
  // Covers come before the boards that drive them, and the values of no device come last.
  const inOrder = ['cover', 'device', undefined].flatMap((kind) => owners.filter(({ card }) => card === kind));
  const cards = inOrder.map((owner) => planCard(owner, members.get(owner) ?? []));
  plans.set(outline, cards);
  return cards;
}

/** A channel with a value of its own is one line among its siblings. Any other node is a section. */
function sectionNodeOf(item: Item): Item {
  const node = item.kind ? item : (item.parent as Item);
  return node.declaration && node !== item.owner ? (node.parent as Item) : node;
}

/** A channel's actions and the settings of an input channel would crowd out the channels themselves. */
function isChannelDetail({ kind, declaration, parent, owner }: MemberItem): boolean {
  const channel = kind || parent === owner ? undefined : parent?.declaration;
  return channel !== undefined && isOperable(declaration) && (declaration.args !== undefined || !isOperable(channel));
}

function isNumberReading({ declaration }: MemberItem): boolean {
  return declaration.type === 'number' && !declaration.momentary && !isOperable(declaration);
}

function planCard(owner: Item, members: readonly MemberItem[]): CardPlan {
  const major = members.filter((item) => (!item.declaration.isMinor || isAlarm(item)) && !isChannelDetail(item));
  const candidates = major.length > 0 ? major : members;
  const isWatched = candidates.filter((item) => !item.kind && isNumberReading(item)).length >= MANY_READINGS;
  const groups = groupBy(candidates, sectionNodeOf);
  const own = groups.get(owner) ?? [];
  // Where the device has main values of its own, its phases and the like come second, in small print.
  const isSecondary = (items: readonly MemberItem[]): boolean =>
    own.some(isNumberReading) && items.every(({ kind, declaration }) => !kind && !isOperable(declaration));
  const below = [...groups].filter(([node]) => node !== owner);
  const parts = below.filter(([, items]) => !isSecondary(items)).slice(0, MOST.sections);
  const sections = [...(own.length > 0 ? [[owner, own] as const] : []), ...parts].map(([node, items]) =>
    planSection(node, items, { isFirst: node === owner || groups.size === 1, isWatched }),
  );
  const tables = planTables(below.map(([, items]) => items).filter(isSecondary));
  const shown = [
    ...sections.flatMap(({ tiles, switches, lines }) => [...tiles, ...switches, ...lines]),
    ...tables.flat(2),
  ];
  const height = sections.reduce(
    (sum, { tiles, switches, lines }) =>
      sum + 20 + 50 * (tiles.length + lines.length) + 70 * Math.ceil(switches.length / 3),
    120 + 30 * (tables.length + tables.flat().length),
  );
  return { owner, sections, tables, shown: [owner, ...shown], total: members.length, height };
}

/** Nodes with the same main values share a table. A long one, as of a battery's cells, is left to the tree. */
function planTables(nodes: readonly (readonly MemberItem[])[]): Table[] {
  const rows = nodes.map((items) => mainValues(items.filter(isNumberReading), MOST.subTiles));
  const alike = groupBy(
    rows.filter((row) => row.length > 0),
    (row) => row.map(({ parent, declaration }) => `${parent?.kind} ${declaration.name}`).join(),
  );
  return [...alike.values()].filter((table) => table.length <= MOST.rows).slice(0, MOST.tables);
}

function planSection(
  node: Item,
  items: readonly MemberItem[],
  { isFirst, isWatched }: { isFirst: boolean; isWatched: boolean },
): Section {
  const readings = items.filter(({ declaration }) => !isOperable(declaration));
  const outputs = items.filter(({ declaration }) => isOperable(declaration));
  const numbers = readings.filter(isNumberReading);
  const areChannels = numbers.every(({ kind }) => kind);
  const tiles = mainValues(numbers, areChannels ? MOST.likeTiles : isFirst ? MOST.tiles : MOST.subTiles);
  // On a device with many readings, a text is a serial number or a version.
  const states = readings
    .filter((item) => !isNumberReading(item) && !(isWatched && item.declaration.type === 'text'))
    .sort((a, b) => Number(isStatus(b)) - Number(isStatus(a)));
  const bank = outputs.filter(({ kind, declaration }) => kind && declaration.type === 'boolean');
  const switches = bank.length >= SMALLEST_BANK ? bank : [];
  const inBank = new Set(switches);
  const others = outputs.filter((item) => !inBank.has(item) && !(isWatched && isSetting(item)));
  const mostStates = states.every(({ kind }) => kind) ? 2 * MOST.likeTiles : isWatched ? 2 : MOST.readings;
  return {
    ...{ node, tiles, switches: switches.slice(0, MOST.switches) },
    lines: [...states.slice(0, mostStates), ...others.slice(0, isWatched ? MOST.readings : MOST.outputs)],
  };
}

/** Profiles put their alarms among the diagnostic values, but an owner must see them at a glance. */
function isAlarm({ declaration: { name, type, access } }: MemberItem): boolean {
  return access === 'read' && type === 'flags' && /^(alarm|fault|error)s$/.test(name);
}

function isStatus({ declaration }: MemberItem): boolean {
  return /^(status|state|mode)$/.test(declaration.name);
}

/** On a device that is there to be watched, a card has only its switches, its mode and the levels of its outputs. */
function isSetting({ kind, declaration: { name, type } }: MemberItem): boolean {
  return !kind && !(type === 'boolean' ? !/\d/.test(name) : /^(voltage|current)$|mode$|setpoint/.test(name));
}
