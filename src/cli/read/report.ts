import type { Range } from '../../drivers/modbus/cell-reader.js';
import { addressesIn, type Candidate, readingsAt, textsAt } from '../../drivers/modbus/explorer/explore.js';
import { type Interpretation, ORDERS } from '../../drivers/modbus/explorer/interpret.js';
import type { Expectation } from '../../drivers/modbus/explorer/match.js';
import { describePlace, hexWord, manualNumber } from '../../drivers/modbus/explorer/places.js';
import type { Survey } from '../../drivers/modbus/explorer/survey.js';
import { TABLES, type Table } from '../../drivers/modbus/pdu.js';
import { groupBy } from '../../model/group-by.js';
import { formatValue } from '../../model/value.js';
import { printLine } from '../output.js';
import { printTable } from '../table.js';

// How `read` shows what it has found to people.

function valueText({ value }: Interpretation): string {
  if (value === undefined) return '-';
  if (typeof value === 'string') return JSON.stringify(value);
  const isExtreme = typeof value === 'number' && value !== 0 && (Math.abs(value) > 2 ** 53 || Math.abs(value) < 1e-6);
  return isExtreme ? value.toExponential(3) : formatValue(value);
}

/** The readings at an address in a few words: those of `format` if it is given, and otherwise the plausible ones. */
export function summaryAt(survey: Survey, table: Table, address: number, format?: string): string {
  return readingsAt(survey, table, address)
    .filter((each) => (format ? each.format === format : each.plausible))
    .map((each) =>
      each.format === 'bit'
        ? valueText(each)
        : `${each.format}${each.order === 'ABCD' ? '' : ` ${each.order}`} ${valueText(each)}`,
    )
    .join(', ');
}

/** Prints one address in every format and order, or a range with one row for each address. */
export function printPlace(survey: Survey, place: Range, format?: string): void {
  const { table, start, end } = place;
  const present = addressesIn(place).filter((address) => typeof survey.at(table, address) === 'number');
  if (present.length === 0) printLine(`${describePlace(place)}: ${survey.at(table, start)}`);
  else if (end - start > 1) printRange(survey, place, present, format);
  else if (TABLES[table].bits) printLine(`${describePlace(place)}: ${summaryAt(survey, table, start)}`);
  else {
    printLine(`${describePlace(place)} and on: ${survey.run(table, start).map(hexWord).join(' ')} (* is plausible)`);
    const byFormat = groupBy([...readingsAt(survey, table, start), ...textsAt(survey, place)], (each) => each.format);
    const cell = (reading?: Interpretation): string =>
      reading ? `${valueText(reading)}${reading.plausible ? ' *' : ''}` : '';
    printTable(['FORMAT', ...ORDERS], () =>
      [...byFormat].map(([name, all]) => [
        name,
        ...ORDERS.map((order) => cell(all.find((each) => each.order === order))),
      ]),
    );
  }
  printLine('');
}

function printRange(survey: Survey, place: Range, present: readonly number[], format?: string): void {
  const { table, end } = place;
  printLine(`${describePlace(place)}:`);
  const rows = present.map((address) => [
    ...[String(address), `0x${hexWord(address)}`, manualNumber(table, address)],
    TABLES[table].bits ? '' : hexWord(survey.at(table, address) as number),
    summaryAt(survey, table, address, format),
  ]);
  printTable(['ADDRESS', 'HEX', 'MANUAL', 'RAW', format || TABLES[table].bits ? 'VALUE' : 'PLAUSIBLE'], () => rows);
  for (let start = place.start, next = start + 1; start < end; start = next++) {
    const reason = survey.at(table, start);
    while (next < end && survey.at(table, next) === reason) next++;
    if (typeof reason === 'string') printLine(`${describePlace({ table, start, end: next })}: ${reason}`);
  }
}

/** Prints the lines for a rig file, each under a comment that gives its value. */
export function printCandidates(
  candidates: readonly Candidate[],
  omitted: number,
  expected: Expectation | undefined,
  lineOf: (candidate: Candidate) => string,
): void {
  const count = candidates.length + omitted;
  if (count === 0) return;
  if (!expected)
    printLine(
      'These lines would read it. Add --expect with the value on the display to confirm one, and find its scale.',
    );
  else if (count === 1) printLine(`One reading matches ${expected.value}.`);
  else
    printLine(
      `${count} readings match ${expected.value}, the likeliest first. The manual, or a second value, tells which.`,
    );
  for (const [at, candidate] of candidates.entries()) {
    const { reading, isExact, isAtAddress } = candidate;
    const remarks = [
      isExact === false && ', which is close but not equal',
      isAtAddress === false && ', not at the address that you gave',
    ];
    printLine(`  # ${at + 1}: ${valueText(reading)} in ${describePlace(reading)}${remarks.filter(Boolean).join('')}`);
    printLine(`  ${lineOf(candidate)}`);
  }
  if (omitted > 0) printLine(`  # ${omitted} more are left out: narrow the search with --table, --format or --order.`);
  const { format = '', value } = candidates[0]?.reading ?? {};
  if (expected && format.startsWith('uint') && Number(value) > 0)
    printLine(`If the value can fall below zero, write format: ${format.slice(1)}.`);
}
