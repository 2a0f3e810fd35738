import * as z from 'zod';
import type { Change } from '../link/operations.js';
import { RigError } from '../model/errors.js';
import { listed, quote } from '../model/messages.js';
import type { Property, Rig } from '../model/rig.js';
import { SCENE_NAME } from '../model/rules.js';
import { pathOf, siblingsOf } from '../model/tree.js';
import { formatValue, type Value } from '../model/value.js';
import { allInputsOf } from '../model/wire-values.js';
import { storedValue } from './commands/validate.js';
import { leadsToSafe } from './outputs/changes.js';
import type { Storage } from './storage/data-directory.js';
import { findOutput, pathIn, stableKey } from './storage/output-identity.js';

const MAX_SCENES = 1000;

type SceneValues = [key: string, value: string][];

/** Named sets of values: those that users have saved, and those that the rig file declares. */
export class Scenes {
  private saved: Map<string, SceneValues>;

  constructor(
    private readonly storage: Storage,
    private readonly rig: () => Rig,
  ) {
    this.saved = new Map(storage.load('scenes', z.array(z.tuple([z.string(), z.string()]))).entries);
  }

  list(): { name: string; declared: boolean; values: number }[] {
    const { scenes } = this.rig().rules;
    const saved = [...this.saved].filter(([name]) => !scenes.has(name));
    return [
      ...[...scenes].map(([name, values]) => ({ name, declared: true, values: values.size })),
      ...saved.map(([name, values]) => ({ name, declared: false, values: values.length })),
    ];
  }

  /** The paths that a scene holds, whether or not the rig still has them. */
  pathsOf(name: string): string[] {
    return (this.valuesOf(name) ?? []).map(([key]) => {
      const output = findOutput(this.rig(), key);
      return output ? pathOf(output) : pathIn(key);
    });
  }

  /** Throws unless the scene exists. The error names only the scenes whose paths the caller may reach. */
  requireExisting(name: string, mayReach: (path: string) => boolean): void {
    if (this.valuesOf(name)) return;
    const names = this.list().map((scene) => scene.name);
    const visible = names.filter((each) => this.pathsOf(each).every(mayReach));
    throw new RigError('unknown_address', `there is no scene ${quote(name)}: there are ${listed(visible) || 'none'}`);
  }

  save(name: string, values: readonly (readonly [Property, Value])[]): void {
    if (!SCENE_NAME.test(name))
      throw new RigError(
        'unknown_address',
        `${quote(name)} can't name a scene: use up to 64 letters, digits, _ . or -`,
      );
    this.refuseDeclared(name);
    if (!this.saved.has(name) && this.saved.size >= MAX_SCENES) {
      throw new RigError('too_large', `there are ${MAX_SCENES} scenes already: delete one`);
    }
    const texts: SceneValues = values.map(([property, value]) => [stableKey(property), formatValue(value)]);
    this.store(new Map(this.saved).set(name, texts));
  }

  delete(name: string): void {
    this.refuseDeclared(name);
    this.store(new Map([...this.saved].filter(([each]) => each !== name)));
  }

  changesFor(name: string): Change[] {
    const changes = (this.valuesOf(name) ?? []).map(([key, text]): Change => {
      const member = findOutput(this.rig(), key);
      if (!member)
        throw new RigError(
          'unknown_address',
          `scene ${name} holds ${pathIn(key)}, which the rig no longer has, or has wired differently: save it again`,
        );
      return { member, value: storedValue(member, text) };
    });
    return inRecallOrder(changes);
  }

  private valuesOf(name: string): SceneValues | undefined {
    const declared = this.rig().rules.scenes.get(name);
    return declared ? [...declared].map(([path, value]) => [path, formatValue(value)]) : this.saved.get(name);
  }

  /** If the scenes can't be stored, it throws and nothing changes. */
  private store(scenes: Map<string, SceneValues>): void {
    this.storage.save('scenes', { entries: [...scenes] });
    this.saved = scenes;
  }

  private refuseDeclared(name: string): void {
    if (this.rig().rules.scenes.has(name))
      throw new RigError('read_only', `scene ${name} is declared in the rig file: change it there`);
  }
}

/**
 * What goes to safe comes first, and what switches on comes last, once the levels are set. A value that is written
 * through a formula comes after that formula's inputs, since they decide what it means.
 */
function inRecallOrder(changes: readonly Change[]): Change[] {
  const ownRank = (change: Change): number =>
    leadsToSafe(change) ? 0 : 'value' in change && typeof change.value === 'boolean' ? 2 : 1;
  const ranks = new Map(changes.map((change) => [change.member, ownRank(change)]));
  const ranked = changes.map((change) => {
    const member = change.member as Property;
    const direct = siblingsOf(member, member.definition.writeFormula?.inputs ?? []);
    const inputRanks = [...new Set(direct.flatMap((input) => [input, ...allInputsOf(input)]))].flatMap(
      (input) => ranks.get(input) ?? [],
    );
    return { change, rank: Math.max(ownRank(change), ...inputRanks), inputs: inputRanks.length };
  });
  return ranked.sort((a, b) => a.rank - b.rank || a.inputs - b.inputs).map(({ change }) => change);
}
