// Helpers for a rig file's data before it has been checked. A block is a YAML mapping, or a JSON object.

export type Block = Record<string, unknown>;

/** The keys and list positions that lead to a place in a rig file. */
export type KeyPath = readonly (string | number)[];

export function valueAt(data: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce((node, step) => (node as Block | undefined)?.[step as string], data);
}

export function isBlock(value: unknown): value is Block {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** The entries of a block that are blocks themselves; anything else is left for the schema to report. */
export function blocksIn(value: unknown): [string, Block][] {
  return Object.entries(isBlock(value) ? value : {}).filter((entry): entry is [string, Block] => isBlock(entry[1]));
}

/** The declarations of a node's children, each with its path and its kind. */
export function childrenOf(node: Block, path: KeyPath): [child: unknown, path: KeyPath, kind: string][] {
  return Object.entries(isBlock(node.children) ? node.children : {}).flatMap(([kind, declared]) =>
    [declared].flat().map((child, index): [unknown, KeyPath, string] => {
      return [child, [...path, 'children', kind, ...(Array.isArray(declared) ? [index] : [])], kind];
    }),
  );
}

/** Makes a deep copy without undefined keys. Functions, and a driver under `protocol`, are shared and not copied. */
export function copyOf<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyOf) as T;
  if (!isBlock(value)) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [key, key === 'protocol' ? item : copyOf(item)])) as T;
}

/**
 * Merges `over` into a copy of `base`, at every depth. A list replaces a list, and a block is merged into each item of
 * a list.
 */
export function merged(base: unknown, over: unknown): unknown {
  if (over === undefined) return copyOf(base);
  if (Array.isArray(base) && isBlock(over)) return base.map((item) => merged(item, over));
  if (!isBlock(base) || !isBlock(over)) return copyOf(over);
  const own = (block: Block, key: string): unknown => (Object.hasOwn(block, key) ? block[key] : undefined);
  return Object.fromEntries(
    Object.keys({ ...base, ...over }).map((key) => [key, merged(own(base, key), own(over, key))]),
  );
}
