import { escapeControls } from '../model/messages.js';
import { printLines } from './output.js';

type Cells = readonly string[];

/**
 * Prints rows in columns under a heading, and leaves out the columns that are empty. `rows` is called twice, to measure
 * and to print, so that a very large table need not be held in memory.
 */
export function printTable(heading: Cells, rows: () => Iterable<Cells>): void {
  const widths = heading.map(() => 0);
  for (const row of rows())
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, escapeControls(cell).length);
  const columns = heading.flatMap((title, at) => (widths[at] ? { at, width: Math.max(widths[at], title.length) } : []));
  const lineOf = (row: Cells): string =>
    columns
      .map(({ at, width }) => escapeControls(row[at] ?? '').padEnd(width))
      .join('  ')
      .trimEnd();
  function* lines(): Generator<string> {
    yield lineOf(heading);
    for (const row of rows()) yield lineOf(row);
  }
  printLines(lines());
}
