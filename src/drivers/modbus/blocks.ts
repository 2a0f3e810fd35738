import { SpecError } from '../../model/errors.js';
import { parseExpression, type Scope } from '../../model/expression.js';
import type { Device, Member } from '../../model/rig.js';
import type { Clash } from '../protocol.js';
import { describeRange, type Notation } from './address-notation.js';
import { bindingOf } from './binding.js';
import type { CellRange, Location } from './location.js';
import { TABLES, type Table } from './pdu.js';
import type { Options } from './schema.js';

// A block is a run of registers that a device only reads and writes together. To change one value in it, the bridge
// reads the block, changes that value, and writes the block in one frame.

/** The first and last address of each block, as expressions. */
export type BlockSpecs = readonly (readonly [first: string, last: string])[];

export function overlaps(a: CellRange, b: CellRange): boolean {
  return a.address < b.end && b.address < a.end;
}

export function contains(outer: CellRange, inner: CellRange): boolean {
  return outer.address <= inner.address && inner.end <= outer.end;
}

/** Parses a list of blocks. The result finds the block that holds a value's registers, on one node. */
export function planBlocks(
  specs: BlockSpecs,
  { table, notation }: { table: Table; notation: Notation },
  kinds: readonly string[],
  options: Options,
): (scope: Scope, cells: CellRange) => CellRange | undefined {
  const parsed = specs.map(([first, last]) => [parseExpression(first, kinds), parseExpression(last, kinds)] as const);
  const name = ({ address, end }: CellRange): string =>
    notation === 'decimal' || end <= address || address < 0
      ? `[${address}, ${end - 1}]`
      : describeRange(table, address, end, notation);
  return (scope, cells) => {
    const blocks = parsed.map(([first, last]): CellRange => ({ address: first(scope), end: last(scope) + 1 }));
    const bad = blocks.find(({ address, end }) => address < 0 || end <= address || end > 0x10000);
    if (bad)
      throw new SpecError(`${name(bad)} is not a block`, 'give its first address, then its last, from 0 to 65535');
    const block = blocks.find((each) => overlaps(each, cells));
    if (!block) return undefined;
    const other = blocks.find((each) => each !== block && overlaps(each, block));
    if (other)
      throw new SpecError(`the blocks ${name(block)} and ${name(other)} overlap`, 'put each register in one block');
    if (!contains(block, cells)) {
      const cause = `${describeRange(table, cells.address, cells.end, notation)} is only partly inside the block ${name(block)}`;
      throw new SpecError(cause, 'correct the address or the block, whose last address is part of it');
    }
    checkFrameLength(`the block ${name(block)}`, block, TABLES[table].maxRead, options.max_registers);
    return block;
  };
}

/** Refuses cells that must be written in one frame, where the device's options or the protocol rule that out. */
export function checkOneFrameWrite(what: string, table: Table, cells: CellRange, options: Options): void {
  const isCoil = table === 'coil';
  if (options.write_function === 'single' || (isCoil && options.reversed_coils)) {
    const key = options.write_function === 'single' ? 'write_function: single' : 'reversed_coils';
    throw new SpecError(`${what} is written in one frame, which ${key} rules out`, 'remove one of the two');
  }
  if (isCoil) checkFrameLength(what, cells, TABLES.coil.maxWrite, options.max_coils);
  else checkFrameLength(what, cells, TABLES.holding.maxWrite, options.max_registers);
}

function checkFrameLength(what: string, { address, end }: CellRange, most: number, limit = most): void {
  if (end - address <= Math.min(most, limit)) return;
  throw new SpecError(
    `${what} takes ${end - address} addresses, and one frame holds ${Math.min(most, limit)}`,
    end - address > most ? 'shorten it' : 'shorten it, or raise max_registers or max_coils',
  );
}

/** Finds blocks of different members that overlap, and values that lie across the edge of another member's block. */
export function blockClashes({ properties, actions }: Device): Clash[] {
  const members = [...properties, ...actions];
  if (!members.some((member) => bindingOf(member).read?.block ?? bindingOf(member).write?.block)) return [];
  const places = members.flatMap((member) => {
    const { read, write } = bindingOf(member);
    return [...new Set([read, write])].flatMap((location) => (location ? [{ member, location }] : []));
  });
  const owners = new Map<string, { member: Member; block: CellRange }>();
  const clashAt = (member: Member, { table, notation }: Location, cells: CellRange, isBlock: boolean): Clash[] => {
    for (let address = cells.address; address < cells.end; address++) {
      const owner = owners.get(`${table} ${address}`);
      if (!owner && isBlock) owners.set(`${table} ${address}`, { member, block: cells });
      if (!owner) continue;
      if (contains(owner.block, cells) && (!isBlock || contains(cells, owner.block))) return [];
      const [own, other] = [cells, owner.block].map((each) => describeRange(table, each.address, each.end, notation));
      const hint = isBlock
        ? `the blocks ${own} and ${other} overlap: give both the same block`
        : `${own} is only partly inside the block ${other}: correct the address or the block`;
      return [{ member, other: owner.member, where: describeRange(table, address, address + 1, notation), hint }];
    }
    return [];
  };
  const found = places.flatMap(({ member, location }) =>
    location.block ? clashAt(member, location, location.block, true) : [],
  );
  return found.concat(
    places.flatMap(({ member, location }) => (location.block ? [] : clashAt(member, location, location, false))),
  );
}
