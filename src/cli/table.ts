/** Control characters in a label or a device's text must not reach the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

/** Lines up rows under a heading row. Columns with nothing below their heading are left out. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const columns = (cells[0] ?? [])
    .map((_, at) => ({ at, width: cells.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0) }))
    .filter(({ at }) => cells.some((row, line) => line > 0 && row[at]));
  const line = (row: readonly string[]): string =>
    columns.map(({ at, width }) => (row[at] ?? '').padEnd(width)).join('  ');
  return cells.map((row) => line(row).trimEnd()).join('\n');
}
