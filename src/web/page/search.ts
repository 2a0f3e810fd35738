import { type Item, isBelow } from './outline.js';

/** The words of a row's own names, and those of its names together with the names of the rows above it. */
interface Words {
  readonly own: readonly string[];
  readonly all: readonly string[];
}

const known = new WeakMap<Item, Words>();

function split(text: string): string[] {
  const plain = text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  return plain.match(/\p{N}+|\p{L}+/gu) ?? [];
}

function wordsOf(item: Item): Words {
  let words = known.get(item);
  if (!words) {
    const { title, name = '', tag, product = '', kind, declaration, parent } = item;
    const own = split(`${title} ${name} ${tag} ${product} ${kind ? '' : declaration?.name}`);
    words = { own, all: parent?.parent || parent?.path ? [...own, ...wordsOf(parent).all] : own };
    known.set(item, words);
  }
  return words;
}

/** A number must be there whole, so that `5` does not find `50`. Of a word, the beginning is enough. */
function has(words: readonly string[], typed: string): boolean {
  return /^\d/.test(typed) ? words.includes(typed) : words.some((word) => word.startsWith(typed));
}

/**
 * Finds the rows that a query names. A full path or a running number such as `entity 5` names one row. Otherwise each
 * word of the query must begin a word of the row or of a row above it, so `gar pu` finds the pump of the garden.
 * Failing that, the query may be any part of a title. Rows whose own names have all the words come first.
 */
export function matches(items: readonly Item[], query: string): Item[] {
  const text = query.trim().toLowerCase();
  const tag = text.replace(/[\s/]+/, ' ');
  const named = items.filter((item) => (text.includes('/') && item.path === text) || item.tag === tag);
  if (named.length > 0) return named;
  const typed = split(text);
  const found = items.filter((item) => {
    const { own, all } = wordsOf(item);
    return typed.some((word) => has(own, word)) && typed.every((word) => has(all, word));
  });
  if (found.length === 0) return items.filter(({ title }) => title.toLowerCase().includes(text));
  const direct = found.filter((item) => typed.every((word) => has(wordsOf(item).own, word)));
  return [...new Set([...direct, ...found])];
}

/** The rows to show for some matches: each with the rows above it and all below it. */
export function withContext(items: readonly Item[], found: ReadonlySet<Item>): Item[] {
  const ways = new Set<Item>();
  for (const item of found) for (let at: Item | undefined = item; at && !ways.has(at); at = at.parent) ways.add(at);
  return items.filter((item) => ways.has(item) || isBelow(item, (ancestor) => found.has(ancestor)));
}

/** Whether a name that is not in the tree, such as a scene's, fits a query. */
export function fits(name: string, query: string): boolean {
  const [words, typed] = [split(name), split(query)];
  return typed.length > 0 && typed.every((word) => has(words, word));
}
