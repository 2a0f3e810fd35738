import { RigError } from './errors.js';
import { listed, quote, suggest } from './messages.js';
import type { Member, Property, RigNode, Tree } from './rig.js';
import { DEFAULT_PROPERTY, joinPath, pathOf, titleOf, walk } from './tree.js';

/** The nodes that an address names. */
export interface Selection {
  readonly nodes: readonly RigNode[];
  /** Whether the address is written as a group, even if the group holds only one node. */
  readonly group: boolean;
  /** The property or action that the address ends with. */
  readonly member?: string;
}

/**
 * Resolves `device/0/entity/2-3/enable` and every other form of address. Its time depends on the depth and on the
 * number of nodes named, not on the size of the rig.
 */
export function resolve(tree: Tree, address: string): Selection {
  const words = address === '' ? [] : address.split('/');
  const member = words.length % 2 === 1 ? words.pop() : undefined;
  if (member === address && tree.byName.has(address) && !tree.root.members.has(address))
    throw unknown(`${quote(address)} is a name: write name/${address}`);
  if (words[0] === 'scene' && !tree.byKind.has('scene'))
    throw unknown(`a scene is not set or read: publish to scene/${words[1]}/recall, /save or /delete`);
  let nodes: readonly RigNode[] = [tree.root];
  let group = false;
  for (let at = 0; at < words.length; at += 2) {
    const [kind = '', selector = ''] = words.slice(at, at + 2);
    if (at === 0 && kind === 'name') nodes = selector.split(',').map((name) => named(tree, name));
    else if (at === 0 && kind === 'packed') nodes = [unpack(tree.root, selector)];
    else nodes = step(tree, nodes, kind, selector);
    group ||= nodes.length > 1 || (kind !== 'name' && (selector === 'all' || selector.includes('-')));
  }
  if (group && new Set(nodes).size < nodes.length)
    throw unknown(`${quote(address)} names a node twice: list each once`);
  const hidden = nodes.find((node) => node.definition.hidden);
  if (hidden) throw unknown(`${hidden.path} is hidden in the rig file: leave it out, or use all`);
  return { nodes, group, member };
}

/** The property or action of that name, or an error that says what the node has and where else to look. */
export function memberOf(node: RigNode, name: string = DEFAULT_PROPERTY): Member {
  const member = node.members.get(name);
  if (member) return member;
  if (node.spans?.has(name)) throw unknown(`${name} needs an index: write ${name}/0 or ${name}/all`);
  const lack = `${titleOf(node)} has no ${name === DEFAULT_PROPERTY ? 'value of its own' : quote(name)}`;
  const own = node.members.size > 0 ? `: it has ${listed(node.members.keys())}` : '';
  let looked = 0;
  for (const below of walk(node)) {
    if (below.members.has(name)) {
      const group = joinPath(node.path, joinPath(`${below.kind}/all`, name === DEFAULT_PROPERTY ? '' : name));
      throw unknown(`${lack}${own}. To reach every ${below.kind} below it, use ${group}`);
    }
    // This search only improves the message, so it must not walk all of a large rig.
    if (++looked > 200) break;
  }
  throw unknown(lack + own);
}

/** The named members, or all those in the subtrees. */
export function membersIn({ nodes, member }: Selection): Member[] {
  if (member !== undefined) return nodes.map((node) => memberOf(node, member));
  return [...new Set(nodes.flatMap((top) => [...walk(top)].flatMap((node) => [...node.members.values()])))];
}

/** The one member at a path. */
export function memberAt(tree: Tree, path: string): Member {
  const { nodes, member } = resolve(tree, path);
  return memberOf(nodes[0] as RigNode, member);
}

/**
 * The writable property at a stored full path, if the rig still has one there. The path is never read as a running
 * number such as `entity/5`, which could now mean another node.
 */
export function findProperty(tree: Tree, path: string): Property | undefined {
  try {
    const member = memberAt(tree, path);
    return member.role === 'property' && member.definition.writable && pathOf(member) === path ? member : undefined;
  } catch {
    return undefined;
  }
}

function step(tree: Tree, parents: readonly RigNode[], kind: string, selector: string): RigNode[] {
  const all = tree.byKind.get(kind);
  if (!all) {
    throw unknown(`there is no kind ${quote(kind)}: the rig has ${listed(tree.byKind.keys()) || 'only its root'}`);
  }
  const ranges = selector === 'all' ? undefined : selector.split(',').map((part) => parseRange(kind, part));
  const nodes: RigNode[] = [];
  for (const parent of parents) {
    const { first, count } = parent.spans?.get(kind) ?? { first: 0, count: 0 };
    for (const [from, to] of ranges ?? (count > 0 ? [[0, count - 1] as const] : [])) {
      if (Math.max(from, to) >= count) throw noSuchIndex(parent, kind, Math.max(from, to), count);
      const run = all.slice(first + Math.min(from, to), first + Math.max(from, to) + 1);
      for (const node of from > to ? run.reverse() : run) if (ranges || !node.definition.hidden) nodes.push(node);
      if (nodes.length > all.length) throw unknown(`the group names the same ${kind} twice: list each once`);
    }
  }
  if (nodes.length === 0) throw unknown(`there is no ${kind} below ${listed(parents.map(titleOf))}`);
  return nodes;
}

function parseRange(kind: string, part: string): readonly [number, number] {
  const match = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(part);
  if (!match) throw unknown(`${quote(part)} is not an index of ${kind}: write 5, 0-3,8 or all`);
  return [Number(match[1]), Number(match[2] ?? match[1])];
}

function noSuchIndex(parent: RigNode, kind: string, index: number, count: number): RigError {
  const plural = /[^aeiou]y$/.test(kind) ? `${kind.slice(0, -1)}ies` : kind + (/(s|x|ch|sh)$/.test(kind) ? 'es' : 's');
  const has = count === 0 ? `no ${plural}` : count === 1 ? `only ${kind} 0` : `${plural} 0-${count - 1}`;
  return unknown(`${kind} ${index} does not exist: ${titleOf(parent)} has ${has}`);
}

function named(tree: Tree, name: string): RigNode {
  const node = tree.byName.get(name);
  if (node) return node;
  const lack = `no node is named ${quote(name)}`;
  if (tree.byName.size === 0) throw unknown(`${lack}: give one a name in the rig file`);
  throw unknown(`${lack}: ${tree.byName.size > 1000 ? 'see bridge/info' : suggest(name, [...tree.byName.keys()])}`);
}

function unpack(root: RigNode, packed: string): RigNode {
  if (!/^0x[\da-f]+$/i.test(packed)) {
    throw unknown(`${quote(packed)} is not a packed address: write 0x and one hex digit a level, such as 0x012`);
  }
  let node = root;
  for (const digit of packed.slice(2)) {
    const [level, ...others] = node.children ?? [];
    if (!level) throw unknown(`${quote(packed)} has too many digits: there is no level below ${titleOf(node)}`);
    const [kind, siblings] = level;
    if (others.length > 0 || siblings.length > 16) {
      const cause = others.length > 0 ? 'children of several kinds' : `more than 16 of kind ${kind}`;
      throw unknown(`${quote(packed)} is ambiguous: ${titleOf(node)} has ${cause}. Use kind/index steps`);
    }
    const index = Number.parseInt(digit, 16);
    const child = siblings[index];
    if (!child) throw noSuchIndex(node, kind, index, siblings.length);
    node = child;
  }
  return node;
}

function unknown(message: string): RigError {
  return new RigError('unknown_address', message);
}
