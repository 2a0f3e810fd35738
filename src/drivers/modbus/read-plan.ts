import type { Property } from '../../model/rig.js';
import { bindingOf, locationOf } from './binding.js';
import { dataLength, TABLE_NAMES, TABLES, type Table } from './pdu.js';

/** A run of cells that one frame reads, with the values in it. */
export interface Span {
  readonly table: Table;
  readonly start: number;
  end: number;
  readonly properties: Property[];
}

interface ReadLimits {
  /** The time that a frame costs besides its data, counted in bytes. */
  readonly overhead: number;
  /** A frame is longer than this only to keep the inputs of a formula together. */
  readonly maxBytes: number;
  readonly maxRegisters: number;
  readonly maxCoils: number;
  readonly maxGap: number;
  /** Addresses, such as `holding 7`, at which a new frame must start because the device refused a read across them. */
  readonly barriers: ReadonlySet<string>;
}

/** The positions of the first and the last span that hold a group: values that a formula needs from one reply. */
type Group = [first: number, last: number];

// These costs rank the aims of a plan: first to keep groups whole, then to keep to maxBytes, then to save time.
const COST_OF_CUT_GROUP = 1e10;
const COST_OF_EXCESS_BYTE = 1e6;

/** The spans that read all the properties in the least time on the wire. A value or a block is never split. */
export function planSpans(properties: readonly Property[], limits: ReadLimits): Span[] {
  if (properties.length === 1) return smallestSpans(properties);
  return TABLE_NAMES.flatMap((table) => {
    const parts = smallestSpans(properties.filter((property) => locationOf(property, 'read').table === table));
    return cheapest(parts, TABLES[table].bits ? limits.maxCoils : limits.maxRegisters, limits);
  });
}

/**
 * Cuts a refused span in two, where that parts the fewest groups: at the widest gap, or else near the middle. Returns
 * undefined if it can't be cut.
 */
export function halve(span: Span): [Span, Span] | undefined {
  const parts = smallestSpans(span.properties);
  if (parts.length < 2) return undefined;
  const cutGroups = groupsCutAt(parts, groupsIn(parts));
  const fewest = Math.min(...cutGroups.slice(1));
  const places = [...parts.keys()].filter((at) => at > 0 && cutGroups[at] === fewest);
  const offCentre = (at: number): number => Math.abs(at - (parts.length >> 1));
  let cut = places.reduce((best, at) => (offCentre(at) < offCentre(best) ? at : best));
  for (const at of places) if (gapBefore(parts, at) > gapBefore(parts, cut)) cut = at;
  return [join(parts.slice(0, cut)), join(parts.slice(cut))];
}

/** The smallest spans, in address order: one for each value or block, or for those that share a cell. */
export function smallestSpans(properties: readonly Property[]): Span[] {
  const spans: Span[] = [];
  const startOf = (property: Property): number => locationOf(property, 'read').frame.address;
  for (const property of properties.toSorted((a, b) => startOf(a) - startOf(b))) {
    const { table, frame } = locationOf(property, 'read');
    const last = spans.at(-1);
    if (last && frame.address < last.end) {
      last.end = Math.max(last.end, frame.end);
      last.properties.push(property);
    } else spans.push({ table, start: frame.address, end: frame.end, properties: [property] });
  }
  return spans;
}

function gapBefore(parts: readonly Span[], at: number): number {
  const { start } = parts[at] as Span;
  return start - (parts[at - 1]?.end ?? start);
}

export function join(parts: readonly Span[]): Span {
  const first = parts[0] as Span;
  return { ...first, end: parts.at(-1)?.end ?? first.end, properties: parts.flatMap((part) => part.properties) };
}

function groupOf(property: Property): string | undefined {
  const names = property.definition.links?.readWith ?? [];
  return bindingOf(property).group ?? (names.length < 2 ? undefined : `${property.node.path} ${names[0]}`);
}

function groupsIn(parts: readonly Span[]): Group[] {
  const groups = new Map<string, Group>();
  parts.forEach(({ properties }, at) => {
    for (const property of properties) {
      const key = groupOf(property);
      if (key !== undefined) groups.set(key, [groups.get(key)?.[0] ?? at, at]);
    }
  });
  return [...groups.values()].filter(([first, last]) => first < last);
}

/** For each part, how many groups are cut if a frame starts with it. */
function groupsCutAt(parts: readonly Span[], groups: readonly Group[]): number[] {
  const changes = parts.map(() => 0);
  for (const [first, last] of groups) {
    changes[first + 1] = (changes[first + 1] ?? 0) + 1;
    changes[last + 1] = (changes[last + 1] ?? 0) - 1;
  }
  let open = 0;
  return parts.map((_, at) => (open += changes[at] ?? 0));
}

/** Joins small spans into frames by dynamic programming: for each span, it tries every start for its frame. */
function cheapest(parts: readonly Span[], most: number, limits: ReadLimits): Span[] {
  const { barriers, maxGap, maxBytes, overhead } = limits;
  const barred = parts.map(
    ({ table, start }, at) => gapBefore(parts, at) > maxGap || (barriers.size > 0 && barriers.has(`${table} ${start}`)),
  );
  const fitsOneFrame = ([first, last]: Group): boolean =>
    (parts[last] as Span).end - (parts[first] as Span).start <= most &&
    !barred.slice(first + 1, last + 1).includes(true);
  const groups = groupsIn(parts).filter(fitsOneFrame);
  const cutGroups = groupsCutAt(parts, groups);
  // A device may serve a block only as it is, so a block has a frame to itself unless a group reaches beyond it.
  const isBlock = parts.map(({ properties }) => properties.some((each) => locationOf(each, 'read').block));
  const startsFrame = barred.map((is, at) => is || (!cutGroups[at] && (isBlock[at] || isBlock[at - 1])));

  const cost = [0];
  const startOf: number[] = [];
  parts.forEach(({ table, end }, last) => {
    let best = Number.POSITIVE_INFINITY;
    for (let first = last; first >= 0; first--) {
      const { start } = parts[first] as Span;
      const bytes = dataLength(table, end - start);
      if (first < last && (end - start > most || (bytes > maxBytes && groups.length === 0))) break;
      const penalty = (cutGroups[first] ?? 0) * COST_OF_CUT_GROUP + Math.max(bytes - maxBytes, 0) * COST_OF_EXCESS_BYTE;
      const total = (cost[first] ?? 0) + overhead + bytes + penalty;
      if (total < best) {
        best = total;
        startOf[last] = first;
      }
      if (startsFrame[first]) break;
    }
    cost.push(best);
  });
  const spans: Span[] = [];
  for (let end = parts.length; end > 0; end = startOf[end - 1] ?? 0)
    spans.push(join(parts.slice(startOf[end - 1], end)));
  return spans.reverse();
}
