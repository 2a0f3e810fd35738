import * as z from 'zod';
import type { Change } from '../link/operations.js';
import { RigError } from '../model/errors.js';
import { listed, quote } from '../model/messages.js';
import type { Property, Rig } from '../model/rig.js';
import { SCENE_NAME } from '../model/rules.js';
import { formatValue, type Value } from '../model/value.js';
import { storedValue } from './commands/validate.js';
import { leadsToSafe } from './outputs/changes.js';
import type { Storage } from './storage/data-directory.js';
import { keyIn, locate, pathIn, stableKey } from './storage/output-identity.js';
import { StoredTable } from './storage/stored-table.js';

const MAX_SCENES = 1000;

/** Named sets of values: those that users have saved, and those that the rig file declares. */
export class Scenes {
  private readonly saved: StoredTable<[stamp: string, value: string][]>;

  constructor(
    storage: Storage,
    private readonly rig: () => Rig,
  ) {
    this.saved = new StoredTable(storage, 'scenes', z.array(z.tuple([z.string(), z.string()])));
  }

  list(): { name: string; declared: boolean; values: number }[] {
    const { scenes } = this.rig().rules;
    const saved = this.saved.entries().filter(([name]) => !scenes.has(name));
    return [
      ...[...scenes].map(([name, values]) => ({ name, declared: true, values: values.size })),
      ...saved.map(([name, values]) => ({ name, declared: false, values: values.length })),
    ];
  }

  /** The paths that a saved scene holds, whether or not the rig still has them. */
  pathsOf(name: string): string[] {
    return this.saved.get(name)?.map(([stamp]) => pathIn(keyIn(this.rig(), stamp))) ?? [];
  }

  save(name: string, values: readonly (readonly [Property, Value])[]): void {
    if (!SCENE_NAME.test(name))
      throw new RigError(
        'unknown_address',
        `${quote(name)} can't name a scene: use up to 64 letters, digits, _ . or -`,
      );
    this.refuseDeclared(name);
    if (!this.saved.get(name) && this.saved.entries().length >= MAX_SCENES) {
      throw new RigError('too_large', `there are ${MAX_SCENES} scenes already: delete one`);
    }
    this.saved.update([[name, values.map(([property, value]) => [stableKey(property), formatValue(value)])]]);
  }

  delete(name: string): void {
    this.refuseDeclared(name);
    if (!this.saved.get(name)) throw this.unknown(name);
    this.saved.update([[name, undefined]]);
  }

  /** What goes to safe comes first, and what switches on comes last, once the levels are set. */
  changesFor(name: string): Change[] {
    const declared = this.rig().rules.scenes.get(name);
    const entries = declared
      ? [...declared].map(([path, value]) => [path, formatValue(value)] as const)
      : this.saved.get(name);
    if (!entries) throw this.unknown(name);
    const changes = entries.map(([stamp, text]): Change => {
      const member = locate(this.rig(), stamp);
      if (!member)
        throw new RigError(
          'unknown_address',
          `scene ${name} holds ${pathIn(stamp)}, which the rig no longer has, or has wired differently: save it again`,
        );
      return { member, value: storedValue(member, text) };
    });
    const rank = (change: Change): number =>
      leadsToSafe(change) ? 0 : 'value' in change && typeof change.value === 'boolean' ? 2 : 1;
    return changes.sort((a, b) => rank(a) - rank(b));
  }

  private refuseDeclared(name: string): void {
    if (this.rig().rules.scenes.has(name))
      throw new RigError('read_only', `scene ${name} is declared in the rig file: change it there`);
  }

  private unknown(name: string): RigError {
    return new RigError(
      'unknown_address',
      `there is no scene ${quote(name)}: there are ${listed(this.list().map((each) => each.name)) || 'none'}`,
    );
  }
}
