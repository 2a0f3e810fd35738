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

/** What a card shows. All else is in the tree. */
export interface CardPlan {
  readonly owner: Item;
  readonly sections: readonly Section[];
  /** The rows that the card needs the cells of. */
  readonly shown: readonly Item[];
  /** How many properties and actions the device has. */
  readonly total: number;
  /** About how high the card is, in pixels. */
  readonly height: number;
}

const MOST = { sections: 4, tiles: 6, likeTiles: 8, subTiles: 3, readings: 4, switches: 32, outputs: 8 };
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
  // The values that the bridge holds come after the devices.
  const cards = [...owners.filter(({ card }) => card), ...owners.filter(({ card }) => !card)].map((owner) =>
    planCard(owner, members.get(owner) ?? []),
  );
  plans.set(outline, cards);
  return cards;
}

/** A channel with a value of its own is one line among its siblings. Any other node is a section. */
function sectionNodeOf(item: Item): Item {
  const node = item.kind ? item : (item.parent as Item);
  return node.declaration && node !== item.owner ? (node.parent as Item) : node;
}

function planCard(owner: Item, members: readonly MemberItem[]): CardPlan {
  const isChannelAction = ({ declaration, parent }: MemberItem): boolean =>
    declaration.args !== undefined && parent !== owner && parent?.declaration !== undefined;
  const major = members.filter((item) => !item.declaration.isMinor && !isChannelAction(item));
  const candidates = major.length > 0 ? major : members;
  const isWatched =
    candidates.filter(({ kind, declaration }) => !kind && !isOperable(declaration)).length >= MANY_READINGS;
  const groups = [...groupBy(candidates, sectionNodeOf)];
  const own = groups.filter(([node]) => node === owner);
  const below = groups.filter(([node]) => node !== owner).slice(0, MOST.sections);
  const sections = [...own, ...below].map(([node, items], at) =>
    planSection(node, items, { isFirst: at === 0 && (node === owner || below.length === 1), isWatched }),
  );
  const shown = sections.flatMap(({ tiles, switches, lines }) => [...tiles, ...switches, ...lines]);
  const height = sections.reduce(
    (sum, { tiles, switches, lines }) =>
      sum + 20 + 50 * (tiles.length + lines.length) + 70 * Math.ceil(switches.length / 3),
    120,
  );
  return { owner, sections, shown: [owner, ...shown], total: members.length, height };
}

function planSection(
  node: Item,
  items: readonly MemberItem[],
  { isFirst, isWatched }: { isFirst: boolean; isWatched: boolean },
): Section {
  const readings = items.filter(({ declaration }) => !isOperable(declaration));
  const outputs = items.filter(({ declaration }) => isOperable(declaration));
  const numbers = readings.filter(({ declaration }) => declaration.type === 'number' && !declaration.momentary);
  const areChannels = numbers.every(({ kind }) => kind);
  const tiles = mainValues(numbers, areChannels ? MOST.likeTiles : isFirst ? MOST.tiles : MOST.subTiles);
  const states = readings.filter((item) => !numbers.includes(item));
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

/** On a device that is there to be watched, a card has only its switches, its mode and the levels of its outputs. */
function isSetting({ kind, declaration: { name, type } }: MemberItem): boolean {
  return !kind && !(type === 'boolean' ? !/\d/.test(name) : /^(voltage|current)$|mode$|setpoint/.test(name));
}
