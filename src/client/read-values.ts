import { MAX_LISTED, type Result, type ResultError, type TargetResult } from '../contract/result.js';
import type { Property, RigNode } from '../model/rig.js';
import { joinPath, pathOf, propertiesOf, walk } from '../model/tree.js';
import { parseReading, typedJsonValue, type Value } from '../model/value.js';

/** What a `get` gave for each value, by its path. */
export type Targets = ReadonlyMap<string, TargetResult>;

/** A value as a program gets it. Flags are a list of names, and a bigint stays one. */
export function apiValue({ definition: { type } }: Property, value: Value | undefined): unknown {
  return typeof value === 'bigint' ? value : typedJsonValue(type, value);
}

export function valueIn(targets: Targets, property: Property): unknown {
  const { value, error } = targets.get(pathOf(property)) ?? {};
  return value === undefined || error ? undefined : apiValue(property, parseReading(property.definition.type, value));
}

export function targetsOf(results: readonly Result[]): Targets {
  return new Map(results.flatMap(({ targets = [] }) => targets.map((target) => [target.path, target] as const)));
}

/** The values of a node and all below it, nested as in the rig file. `$errors` is there only if some have failed. */
export function subtreeValues(top: RigNode, targets: Targets): object {
  const errors: [string, ResultError][] = [];
  const valuesOf = (node: RigNode): object => {
    const own = propertiesOf(node).map((property) => {
      const { path, error } = targets.get(pathOf(property)) ?? {};
      if (error) errors.push([path as string, error]);
      return [property.definition.name, valueIn(targets, property)];
    });
    const below = [...(node.children ?? [])].map(([kind, children]) => [kind, children.map(valuesOf)]);
    return Object.fromEntries([...own, ...below]);
  };
  const values = valuesOf(top);
  return errors.length > 0 ? { ...values, $errors: Object.fromEntries(errors) } : values;
}

/**
 * A result lists no more than `MAX_LISTED` values, so a larger read takes several commands. This gives their
 * addresses, or undefined if one command is enough. Without `member`, whole subtrees are read.
 */
export function splitRead(nodes: readonly RigNode[], member?: string): string[] | undefined {
  const sizeOf = (node: RigNode): number =>
    member ? 1 : [...walk(node)].reduce((sum, each) => sum + each.members.size, 0);
  if (nodes.reduce((sum, node) => sum + sizeOf(node), 0) <= MAX_LISTED) return undefined;

  const addresses: string[] = [];
  let run: { first: RigNode; last: RigNode; size: number } | undefined;
  const endRun = (): void => {
    if (run) addresses.push(joinPath(`${run.first.path}-${run.last.index}`, member ?? ''));
    run = undefined;
  };
  const add = (node: RigNode): void => {
    if (node.definition.hidden) return;
    const size = sizeOf(node);
    if (size > MAX_LISTED) {
      for (const property of propertiesOf(node)) addresses.push(joinPath(node.path, property.definition.name));
      for (const children of node.children?.values() ?? []) children.forEach(add);
    } else if (run && isNextSibling(node, run.last) && run.size + size <= MAX_LISTED) {
      run = { first: run.first, last: node, size: run.size + size };
    } else {
      endRun();
      run = { first: node, last: node, size };
    }
  };
  nodes.forEach(add);
  endRun();
  return addresses;
}

function isNextSibling(node: RigNode, last: RigNode): boolean {
  return node.parent === last.parent && node.kind === last.kind && node.index === last.index + 1;
}
