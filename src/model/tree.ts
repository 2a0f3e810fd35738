import type { Scope } from './expression.js';
import type { Access, Member, NodeDefinition, Property, PropertyDefinition, RigNode, Tree } from './rig.js';

/** The property that a node's own address stands for. */
export const DEFAULT_PROPERTY = 'value';

export const MAX_NODES = 250_000;
/** The most properties and actions in a rig. Each takes up to 0.9 KB at start-up, and Node's heap has 4 GB. */
export const MAX_VALUES = 4_000_000;
/** Each level of the tree takes two topic levels, and brokers allow about a hundred. */
export const MAX_DEPTH = 32;

export function createRoot(definition: NodeDefinition = {}): RigNode {
  return { kind: 'rig', index: 0, serial: 0, path: '', definition, members: new Map() };
}

export function addChild(parent: RigNode, kind: string, definition: NodeDefinition = {}): RigNode {
  parent.children ??= new Map();
  const siblings = parent.children.get(kind) ?? [];
  parent.children.set(kind, siblings);
  const index = siblings.length;
  const path = joinPath(parent.path, `${kind}/${index}`);
  const child: RigNode = { kind, index, serial: 0, path, parent, definition, members: new Map() };
  siblings.push(child);
  return child;
}

/**
 * Numbers the nodes of a finished tree. Each node's descendants of a kind end up side by side in one list, so an
 * address step is a single look-up. A node's own children count before those further down: only then does
 * `entity/1` name the same node as a full step and as a running number.
 */
export function indexTree(root: RigNode): Tree {
  const byKind = new Map<string, RigNode[]>();
  const byName = new Map<string, RigNode>();
  for (const node of walk(root)) {
    if (node.name !== undefined) byName.set(node.name, node);
    for (const [kind, children] of node.children ?? []) {
      const all = byKind.get(kind) ?? [];
      byKind.set(kind, all);
      for (let above: RigNode | undefined = node; above; above = above.parent) {
        above.spans ??= new Map();
        const span = above.spans.get(kind) ?? { first: all.length, count: 0 };
        span.count += children.length;
        above.spans.set(kind, span);
      }
      for (const child of children) child.serial = all.push(child) - 1;
    }
  }
  return { root, byKind, byName };
}

/** The node and everything below it, depth first. */
export function* walk(node: RigNode): Generator<RigNode> {
  yield node;
  if (!node.children) return;
  // Most nodes are leaves, and a generator for each of them would be slow.
  for (const siblings of node.children.values())
    for (const child of siblings) {
      if (child.children) yield* walk(child);
      else yield child;
    }
}

export function propertiesOf(node: RigNode): Property[] {
  return [...node.members.values()].filter((member) => member.role === 'property');
}

/** The property of this name on the node, even if it is internal. */
export function siblingOf(node: RigNode, name: string): Property | undefined {
  const member = node.members.get(name) ?? node.internals?.get(name);
  return member?.role === 'property' ? member : undefined;
}

/** The properties of these names on the same node as this one. */
export function siblingsOf({ node }: Property, names: readonly string[]): Property[] {
  return names.map((name) => siblingOf(node, name) as Property);
}

/** The properties of a node, internal ones included. */
export function allPropertiesOf(node: RigNode): Property[] {
  return [...propertiesOf(node), ...(node.internals?.values() ?? [])];
}

export function joinPath(first: string, second: string): string {
  return first && second ? `${first}/${second}` : first || second;
}

/** The address of a member: its node's, plus its own name unless it is the default property. */
export function pathOf({ node, definition }: Member, nodeAddress: string = node.path): string {
  return definition.name === DEFAULT_PROPERTY ? nodeAddress : joinPath(nodeAddress, definition.name);
}

/** How messages refer to a node. */
export function titleOf(node: RigNode): string {
  return node.path || 'the rig';
}

export function accessOf({ readable, reported, writable }: PropertyDefinition): Access {
  return !writable ? 'read' : readable || reported ? 'read_write' : 'write';
}

/** The scope for a node's expressions: a kind's name is the index of the nearest node of that kind, upwards. */
export function scopeOf(node: RigNode): Scope {
  return (kind) => {
    let at = node;
    while (at.parent && at.kind !== kind) at = at.parent;
    return at.index;
  };
}

/** The nearest node, from this one upwards, that has an availability. */
export function ownerOf(node: RigNode | undefined): RigNode | undefined {
  return !node || node.follows ? node : ownerOf(node.parent);
}
