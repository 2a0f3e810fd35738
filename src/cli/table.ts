import { escapeControls } from '../model/messages.js';
import { printLines } from './output.js';

/** Prints rows in columns under a heading row. Columns with nothing below their heading are left out. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map((cell) => escapeControls(cell)));
  const columns = (cells[0] ?? [])
    .map((_, at) => ({ at, width: cells.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0) }))
    .filter(({ at }) => cells.some((row, line) => line > 0 && row[at]));
  const line = (row: readonly string[]): string =>
    columns.map(({ at, width }) => (row[at] ?? '').padEnd(width)).join('  ');
  printLines(cells.map((row) => line(row).trimEnd()));
}
