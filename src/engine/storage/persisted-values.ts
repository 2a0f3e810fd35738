import * as z from 'zod';
import type { Change } from '../../link/operations.js';
import { findProperty } from '../../model/address.js';
import { runsHere } from '../../model/partition.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import { storedValue } from '../commands/validate.js';
import type { Storage } from './data-directory.js';
import { OutputTable, pathNow } from './output-identity.js';

/** The stored values: those that the bridge holds, and the last commanded of those with `restore`. */
export class PersistedValues {
  private readonly values: OutputTable<string>;
  private rig!: Rig;

  constructor(storage: Storage) {
    this.values = new OutputTable(storage, 'values', z.string());
  }

  adopt(rig: Rig): void {
    this.rig = rig;
    this.values.adopt(rig);
  }

  textOf(property: Property): string | undefined {
    return this.values.get(pathOf(property));
  }

  /** Nothing if it has no stored value that still fits it. */
  recall(property: Property): Value | undefined {
    try {
      const text = this.textOf(property);
      return text === undefined ? undefined : storedValue(property, text);
    } catch {
      return undefined;
    }
  }

  /** Stores those of the changes that are to be remembered; where `asSafe` holds, as their safe value. */
  keep(changes: readonly Change[], asSafe: (change: Change) => boolean): void {
    const entries = changes.flatMap((change): [string, string][] => {
      if (!('value' in change) || (change.member.device && !change.member.definition.restore)) return [];
      const value = asSafe(change) ? change.member.definition.safe : change.value;
      return [[pathNow(this.rig, change.member), formatValue(value as Value)]];
    });
    this.values.update(entries);
  }

  /** For values that another instance runs, or that have lost `restore`: by the time they count again, they would be stale. */
  forgetUntracked(): void {
    const stored = this.values.entries().flatMap(([path]) => findProperty(this.rig, path) ?? []);
    const isTracked = (each: Property): boolean =>
      runsHere(this.rig, each) && (!each.device || each.definition.restore);
    this.forget(stored.filter((each) => !isTracked(each)));
  }

  forget(members: readonly Member[]): void {
    this.values.update(members.map((member) => [pathOf(member), undefined]));
  }
}
