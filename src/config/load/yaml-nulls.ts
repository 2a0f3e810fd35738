import { isBlock, type KeyPath } from './plain-data.js';

/** An unquoted `null` or `~`, until `settleNulls` has decided what it stands for. */
export class NullWord {
  constructor(
    readonly word: string,
    /** Its key is in double quotes. In JSON, text is always quoted, so this null can't be text. */
    readonly isJson: boolean,
  ) {}
}

/** The keys of blocks whose own keys are names that the user chooses. */
const NAME_TABLES = [
  'links',
  'children',
  'properties',
  'actions',
  'args',
  'users',
  'interlocks',
  'scenes',
  'overrides',
];
/** The keys of blocks that hold a device's own words, such as `ack: null` or `read: ~`. */
const WORD_BLOCKS = ['text', 'binary', 'driver'];

/**
 * Settles each null in the data, in place. A key with null counts as left out. The word stays text only where text
 * may well be meant: as a list item, in a `map`, as a device's word in YAML, and as an option of an enum.
 */
export function settleNulls(data: unknown): void {
  const nulls: { holders: Record<string, unknown>[]; path: KeyPath; found: NullWord }[] = [];
  const possibleOptions = new Set<string>();
  let readsProfileFile = false;
  const visit = (node: unknown, holders: Record<string, unknown>[], path: KeyPath): void => {
    if (!isBlock(node) && !Array.isArray(node)) return;
    const within = [...holders, node as Record<string, unknown>];
    for (const [key, item] of Object.entries(node)) {
      if (item instanceof NullWord) nulls.push({ holders: within, path: [...path, key], found: item });
      else if (typeof item === 'object') visit(item, within, [...path, key]);
      if (key === 'options' && Array.isArray(item)) for (const option of item) possibleOptions.add(wordOf(option));
      if (key === 'profile' || key === 'extends') readsProfileFile ||= /[./\\]/.test(wordOf(item));
    }
  };
  visit(data, [], []);

  for (const { holders, path, found } of nulls) {
    const [holder = {}, key] = [holders.at(-1), String(path.at(-1))];
    const keys = schemaKeys(path);
    const isValue = /^(default|safe|start)$/.test(keys.at(-1) ?? '') || (keys[0] === 'scenes' && keys.length === 3);
    const { type, options } = holders.findLast((each) => typeof each.type === 'string') ?? {};
    // An override or a scene does not show the type of its value, so any enum in the rig may be the one.
    const isOption = type
      ? Array.isArray(options) && options.map(wordOf).includes(found.word)
      : readsProfileFile || possibleOptions.has(found.word);
    const isDeviceWord = !found.isJson && keys.slice(0, -1).some((each) => WORD_BLOCKS.includes(each));
    if (Array.isArray(holder) || /^(write_)?map$/.test(keys.at(-2) ?? '') || isDeviceWord || (isValue && isOption))
      holder[key] = found.word;
    // A name that declares nothing is left for the schema to report, so that no node or user goes missing unseen.
    else if (keys.at(-1) === '') holder[key] = '';
    else delete holder[key];
  }
}

function wordOf(item: unknown): string {
  return item instanceof NullWord ? item.word : String(item);
}

/** The path with '' for each name of the user's, so that a property named `text` is not taken for a text binding. */
function schemaKeys(path: KeyPath): string[] {
  const keys: string[] = [];
  for (const step of path) keys.push(NAME_TABLES.includes(keys.at(-1) ?? '') ? '' : String(step));
  return keys;
}
