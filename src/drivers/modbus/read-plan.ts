import type { Property } from '../../model/rig.js';
import { locationOf } from './binding.js';
import { dataLength, TABLE_NAMES, TABLES, type Table } from './pdu.js';

/** A run of cells that one frame reads, with the values in it. */
export interface Block {
  readonly table: Table;
  readonly start: number;
  end: number;
  readonly properties: Property[];
}

interface ReadLimits {
  /** The time that a frame costs besides its data, counted in bytes. */
  readonly overhead: number;
  readonly maxBytes: number;
  readonly maxRegisters: number;
  readonly maxCoils: number;
  readonly maxGap: number;
  /** Addresses, such as `holding 7`, at which a new frame must start because the device refused a read across them. */
  readonly barriers: ReadonlySet<string>;
}

/** The blocks that read all the properties in the least time on the wire. A value is never split. */
export function planBlocks(properties: readonly Property[], limits: ReadLimits): Block[] {
  if (properties.length === 1) return smallestBlocks(properties);
  return TABLE_NAMES.flatMap((table) =>
    cheapest(smallestBlocks(properties.filter((property) => locationOf(property, 'read').table === table)), limits),
  );
}

/** Cuts a refused block in two at its widest gap, or else in the middle. Returns undefined if it can't be cut. */
export function halve(block: Block): [Block, Block] | undefined {
  const parts = smallestBlocks(block.properties);
  if (parts.length < 2) return undefined;
  const gapBefore = (at: number): number => (parts[at]?.start ?? 0) - (parts[at - 1]?.end ?? 0);
  let cut = parts.length >> 1;
  for (let at = 1; at < parts.length; at++) if (gapBefore(at) > gapBefore(cut)) cut = at;
  return [join(parts.slice(0, cut)), join(parts.slice(cut))];
}

/** The smallest blocks, in address order: one for each value, or for values that share a cell. */
function smallestBlocks(properties: readonly Property[]): Block[] {
  const blocks: Block[] = [];
  for (const property of properties.toSorted((a, b) => locationOf(a, 'read').address - locationOf(b, 'read').address)) {
    const { table, address, end } = locationOf(property, 'read');
    const last = blocks.at(-1);
    if (last && address < last.end) {
      last.end = Math.max(last.end, end);
      last.properties.push(property);
    } else blocks.push({ table, start: address, end, properties: [property] });
  }
  return blocks;
}

function join(parts: readonly Block[]): Block {
  const first = parts[0] as Block;
  return { ...first, end: parts.at(-1)?.end ?? first.end, properties: parts.flatMap((part) => part.properties) };
}

/** Joins small blocks into frames by dynamic programming: for each block, it tries every start for its frame. */
function cheapest(parts: readonly Block[], limits: ReadLimits): Block[] {
  const cost = [0];
  const startOf: number[] = [];
  const barred = parts.map(({ table, start }) => limits.barriers.size > 0 && limits.barriers.has(`${table} ${start}`));
  parts.forEach(({ table, end }, last) => {
    const most = TABLES[table].bits ? limits.maxCoils : limits.maxRegisters;
    let best = Number.POSITIVE_INFINITY;
    for (let first = last; first >= 0; first--) {
      const { start } = parts[first] as Block;
      const bytes = dataLength(table, end - start);
      if (first < last && (end - start > most || bytes > limits.maxBytes)) break;
      const total = (cost[first] ?? 0) + limits.overhead + bytes;
      if (total < best) [best, startOf[last]] = [total, first];
      if (barred[first] || start - (parts[first - 1]?.end ?? start) > limits.maxGap) break;
    }
    cost.push(best);
  });
  const blocks: Block[] = [];
  for (let end = parts.length; end > 0; end = startOf[end - 1] ?? 0)
    blocks.push(join(parts.slice(startOf[end - 1], end)));
  return blocks.reverse();
}
