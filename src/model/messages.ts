/** Shows someone's input inside a message: escaped, and cut short if long. */
export function quote(input: unknown): string {
  if (typeof input === 'object' && input !== null) return Array.isArray(input) ? 'a list' : 'an object';
  if (typeof input !== 'string') return String(input);
  return escapeControls(JSON.stringify(input.length > 60 ? `${input.slice(0, 60)}...` : input));
}

/** C0 and C1 controls, DEL, the line and paragraph separators, and the marks that override the direction of text. */
const CONTROLS = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/**
 * Writes the characters that a terminal would act on as JSON escapes, such as `\u009b`. With `keepLayout`, line feeds
 * and tabs stay, so JSON text keeps its meaning.
 */
export function escapeControls(text: string, { keepLayout = false } = {}): string {
  return text.replace(CONTROLS, (char) => {
    if (char === '\n' || char === '\t') return keepLayout ? char : JSON.stringify(char).slice(1, -1);
    return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Joins words for a message, and cuts a long list short. */
export function listed(words: Iterable<string>): string {
  const all = [...words];
  return all.length > 24 ? `${all.slice(0, 24).join(', ')}, ...` : all.join(', ');
}

/** The known word of which `typed` is most likely a misspelling, if any is close. */
export function closest(typed: string, known: Iterable<string>): string | undefined {
  const word = bare(typed);
  let best: string | undefined;
  let bestDistance = word.length > 5 ? 3 : 2;
  for (const candidate of known) {
    if (Math.abs(candidate.length - word.length) > 4) continue;
    const distance = editDistance(word, bare(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A hint for an unknown word: the known word that was probably meant, or else a list of them all. */
export function suggest(typed: string, known: readonly string[]): string {
  const match = closest(typed, known);
  return match === undefined ? `use one of: ${listed(known)}` : `did you mean ${quote(match)}?`;
}

function bare(word: string): string {
  return word.toLowerCase().replace(/[-_ ]/g, '');
}

/** Insertions, deletions, changes and swaps of neighbours each count as one. */
function editDistance(a: string, b: string): number {
  const width = b.length + 1;
  const table: number[] = [];
  const at = (i: number, j: number): number => table[i * width + j] ?? 0;
  for (let i = 0; i <= a.length; i++) {
    for (let j = 0; j <= b.length; j++) {
      let cost = i + j;
      if (i > 0 && j > 0) {
        cost = Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1));
      }
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) cost = Math.min(cost, at(i - 2, j - 2) + 1);
      table.push(cost);
    }
  }
  return at(a.length, b.length);
}

/** Formats bytes like `01 03 A0`. */
export function toHex(bytes: Buffer): string {
  return bytes
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$& ');
}
