import type { Result } from '../contract/result.js';
import { memberOf, resolve, type Selection } from '../model/address.js';
import { RigError } from '../model/errors.js';
import type { Property, Tree } from '../model/rig.js';
import { DEFAULT_PROPERTY, joinPath, pathOf } from '../model/tree.js';
import { type Backend, CommandError } from './backend.js';
import { splitRead, subtreeValues, type Targets, targetsOf, valueIn } from './read-values.js';
import type { CommandOptions } from './types.js';

export type GetOptions = CommandOptions & { readonly subtree?: boolean };

const RESULT_TOO_LARGE = {
  code: 'too_large',
  message: 'the values did not fit into a result that the broker takes: read a smaller part',
} as const;

export function endsInMember(address: string): boolean {
  return address !== '' && address.split('/').length % 2 === 1;
}

export function propertiesAt(tree: Tree, address: string): Property[] {
  const { nodes, member: name } = resolve(tree, address);
  return nodes.map((node) => {
    const member = memberOf(node, name);
    if (member.role === 'action')
      throw new RigError('unknown_address', `${pathOf(member)} is an action and has no state`);
    return member;
  });
}

/** Gives undefined for a wrong address. The bridge is then left to refuse it, as it does for any command. */
export function selectionAt(tree: Tree, address: string): Selection | undefined {
  try {
    return resolve(tree, address);
  } catch (error) {
    if (error instanceof RigError) return undefined;
    throw error;
  }
}

/** Reads an address, in several commands if it is large. It rejects with the first result that `isUsable` denies. */
async function read(
  backend: Backend,
  address: string,
  options: CommandOptions,
  isUsable: (result: Result, part: string) => boolean,
): Promise<Targets> {
  const selection = selectionAt(backend.tree, address);
  const results: Result[] = [];
  for (const part of (selection && splitRead(selection.nodes, selection.member)) ?? [address]) {
    const result = await backend.execute('get', part, options);
    if (!isUsable(result, part)) throw new CommandError(result);
    if (result.omitted) throw new CommandError({ ...result, ok: false, error: RESULT_TOO_LARGE });
    results.push(result);
  }
  return targetsOf(results);
}

/** Reads one value, the values of a group, or whole subtrees. */
export async function get(
  backend: Backend,
  address: string,
  isGroup: boolean,
  { subtree, ...options }: GetOptions,
): Promise<unknown> {
  const isSubtree = !endsInMember(address) && (subtree || !meansDefaultProperty(backend.tree, address));
  return isSubtree ? getSubtrees(backend, address, isGroup, options) : getValue(backend, address, options);
}

async function getValue(backend: Backend, address: string, options: CommandOptions): Promise<unknown> {
  // A `get` on a node's address would read its whole subtree, so the default property is named.
  const named = endsInMember(address) ? address : joinPath(address, DEFAULT_PROPERTY);
  const targets = await read(backend, named, options, ({ ok }) => ok);
  const values = propertiesAt(backend.tree, named).map((property) => valueIn(targets, property));
  return resolve(backend.tree, named).group ? values : values[0];
}

async function getSubtrees(
  backend: Backend,
  address: string,
  isGroup: boolean,
  options: CommandOptions,
): Promise<unknown> {
  const targets = await read(backend, address, options, ({ ok, error, targets: each }, part) => {
    // A large read names some values one by one, and the bridge refuses those that can't be read on request.
    const isUnreadable = endsInMember(part) && error?.code === 'invalid_value';
    return ok || isUnreadable || Boolean(each?.some((target) => target.error));
  });
  const subtrees = resolve(backend.tree, address).nodes.map((node) => subtreeValues(node, targets));
  return isGroup ? subtrees : subtrees[0];
}

/**
 * Whether a plain `get()` of these nodes means their default property. The types can't tell unlike siblings apart,
 * and promise a value if any has one. So the whole kind counts, and no program gets an object in place of a value.
 */
function meansDefaultProperty(tree: Tree, address: string): boolean {
  const [node, ...others] = selectionAt(tree, address)?.nodes ?? [];
  if (!node) return true;
  const isExact = !node.parent || /^name\/[^/]*$/.test(address);
  const candidates = isExact ? [node, ...others] : (tree.byKind.get(node.kind) ?? []);
  return candidates.some(({ members }) => members.has(DEFAULT_PROPERTY));
}
