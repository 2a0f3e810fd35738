import { SpecError } from '../../../model/errors.js';
import { quote } from '../../../model/messages.js';
import { describeRange, tableOf } from '../address-notation.js';
import type { Range } from '../cell-reader.js';
import { TABLES, type Table } from '../pdu.js';

export const ADDRESS_SPACE = 0x10000;
const MAX_RANGE = 2000;
const TABLES_BY_USE: readonly Table[] = ['holding', 'input', 'coil', 'discrete'];
const HINT = "write a wire address (72, 0x48 or 0048H), a manual's number (30073), or a range such as 30001-30080";

/**
 * Everything that a typed address or range may mean, the most likely first. `30013` is input 12 as a manual counts, and
 * also the wire address 30013 in either table of registers. With `only`, the other tables are left out.
 */
export function placesFor(text: string, only?: Table, most: number = MAX_RANGE): Range[] {
  const [first = '', last = first, ...more] = text.trim().split(/\s*(?:-|–|\.\.)\s*/);
  const [from, to] = [wireAddress(first), wireAddress(last)];
  if (from === undefined || to === undefined || more.length > 0)
    throw new SpecError(`${quote(text)} is not an address`, HINT);
  if (to < from) throw new SpecError(`the range ${quote(text)} runs backwards`, 'write the lower address first');
  if (to - from >= most)
    throw new SpecError(`the range ${quote(text)} has ${to - from + 1} addresses`, `read ${most} at most`);

  const manual = manualRange(first, last);
  // Few devices have coils at wire addresses that look like a manual's register.
  const isRegister = manual !== undefined && !TABLES[manual.table].bits;
  const tables = only ? [only] : TABLES_BY_USE.filter((table) => !isRegister || !TABLES[table].bits);
  const onWire = tables.map((table) => ({ table, start: from, end: to + 1 }));
  const places = [...(manual && (only ?? manual.table) === manual.table ? [manual] : []), ...onWire].filter(
    ({ end }) => end <= ADDRESS_SPACE,
  );
  if (places.length > 0) return places;
  if (manual && only && manual.table !== only)
    throw new SpecError(`${quote(text)} is in the table ${manual.table}, not ${only}`, 'leave out the table');
  throw new SpecError(`${quote(text)} is beyond the last address, 65535`, HINT);
}

function wireAddress(text: string): number | undefined {
  if (/^\d{1,6}$/.test(text)) return Number(text);
  const [, prefixed, suffixed] = /^(?:0x([\da-f]{1,6})|([\da-f]{1,6})h)$/i.exec(text) ?? [];
  const digits = prefixed ?? suffixed;
  return digits === undefined ? undefined : Number.parseInt(digits, 16);
}

function manualRange(first: string, last: string): Range | undefined {
  const table = /^\d{5,6}$/.test(first) ? tableOf(first) : undefined;
  if (!table || !/^\d+$/.test(last) || last.length !== first.length || last[0] !== first[0]) return undefined;
  // A manual that has a register 40000 counts from 0.
  const base = Number(first.slice(1)) === 0 ? 0 : 1;
  return { table, start: Number(first.slice(1)) - base, end: Number(last.slice(1)) - base + 1 };
}

/** Where a value lies if the manual is off by one or means the other table of registers. */
export function neighboursOf({ table, start, end }: Range, only?: Table): Range[] {
  if (TABLES[table].bits) return [];
  const tables: Table[] = only ? [table] : [table, table === 'holding' ? 'input' : 'holding'];
  return tables.map((each) => ({ table: each, start: Math.max(start - 1, 0), end: Math.min(end + 1, ADDRESS_SPACE) }));
}

/** The number that a manual has for a cell, such as `30013` for input 12. */
export function manualNumber(table: Table, address: number): string {
  return describeRange(table, address, address + 1, 'five digits').replace('register ', '');
}

export function hexWord(word: number): string {
  return word.toString(16).toUpperCase().padStart(4, '0');
}

/** Names cells in both address bases: `input 12 (0x000C, register 30013)`. */
export function describePlace({ table, start, end }: Range): string {
  const hex = describeRange(table, start, end, 'hex').replace(`${table} `, '');
  return `${describeRange(table, start, end)} (${hex}, ${describeRange(table, start, end, 'five digits')})`;
}
