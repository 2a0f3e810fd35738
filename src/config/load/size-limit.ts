import { SpecError } from '../../model/errors.js';
import type { Problems } from '../problems.js';
import { isBlock, type KeyPath } from './plain-data.js';

/**
 * The most keys and list items that a rig file may stand for. Aliases, profiles and overrides each copy data, so a
 * small file could otherwise fill the memory before it has been checked.
 */
export const MAX_ENTRIES = 4_000_000;

export function tooManyEntries(): SpecError {
  return new SpecError(
    `with its aliases, profiles and overrides written out, the file would have more than ${MAX_ENTRIES} keys and values`,
    'use count in place of repetition, or split the rig',
  );
}

/** Counts the data that profiles and overrides copy, and stops the loading of the file once it is too much. */
export class CopyBudget {
  private left = MAX_ENTRIES;

  constructor(private readonly problems: Problems) {}

  /** Call this before copying that many entries for the key at `path`. */
  spend(entries: number, path: KeyPath): void {
    this.left -= entries;
    if (this.left >= 0) return;
    const { message, hint } = tooManyEntries();
    this.problems.add(path, message, hint);
    this.problems.throwIfAny();
  }
}

/** The number of keys and list items in plain data, at every depth. */
export function entriesIn(data: unknown): number {
  if (!isBlock(data) && !Array.isArray(data)) return 0;
  return Object.values(data).reduce((sum: number, item) => sum + 1 + entriesIn(item), 0);
}
