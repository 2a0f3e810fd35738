import * as z from 'zod';
import type { Storage } from './data-directory.js';

/** A map that is written through to storage. Entries that this rig has no use for are kept as they are. */
export class StoredTable<Item> {
  private items: Map<string, Item>;

  constructor(
    private readonly storage: Storage,
    private readonly name: string,
    item: z.ZodType<Item>,
  ) {
    this.items = new Map(storage.load(name, z.array(z.tuple([z.string(), item]))));
  }

  get(key: string): Item | undefined {
    return this.items.get(key);
  }

  entries(): [string, Item][] {
    return [...this.items];
  }

  /** Sets each key, or removes it where there is no item. If it can't be stored, it throws and nothing changes. */
  update(changes: readonly (readonly [string, Item | undefined])[]): void {
    const real = changes.filter(([key, item]) => this.items.get(key) !== item);
    if (real.length === 0) return;
    const next = new Map(this.items);
    for (const [key, item] of real) {
      if (item === undefined) next.delete(key);
      else next.set(key, item);
    }
    this.storage.save(this.name, [...next]);
    this.items = next;
  }
}
