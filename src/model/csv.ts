/** Lines of CSV (RFC 4180) that are safe to open in a spreadsheet, whatever a device or a rig file put into them. */

/**
 * How a cell begins that a spreadsheet may take for a formula. Some spreadsheets skip blanks and control characters
 * first, and some accept the full-width signs.
 */
const FORMULA = /^[\s\p{C}]*[=+\-@＝＋－＠]|^[\t\r\n]/u;

/**
 * The same signs further on in the text. A spreadsheet that is set to split at semicolons or tabs, as in much of
 * Europe, doesn't see the quotes around a cell in the middle of a line, and so begins a new cell or row there.
 */
const FORMULA_AFTER_SEPARATOR = /(?<=[;\t\r\n])(?=[\s"]{0,64}[=+\-@＝＋－＠])/gu;

function textCell(text: string): string {
  const guarded = `${FORMULA.test(text) ? "'" : ''}${text.replace(FORMULA_AFTER_SEPARATOR, "'")}`;
  return /[",;\t\r\n]|^\s|\s$/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/**
 * One line of CSV, without a line ending. A string is text: an apostrophe goes before whatever could start a formula.
 * A number is written as it is, so -5 stays a number. `undefined`, NaN and the infinities give an empty cell.
 */
export function csvLine(cells: readonly (string | number | undefined)[]): string {
  return cells
    .map((cell) => (typeof cell === 'string' ? textCell(cell) : Number.isFinite(cell) ? String(cell) : ''))
    .join(',');
}
