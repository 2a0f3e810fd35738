import { parseTemplate } from '../model/expression.js';
import type { Link, Member, RigNode, Tree } from '../model/rig.js';
import { addChild, createRoot, indexTree, MAX_NODES, scopeOf } from '../model/tree.js';
import type { NodeInfo, RigInfo } from './describe.js';

/** Stands for a node's device, of which `bridge/info` only says that there is one. */
const SOME_LINK = {} as Link;

/** Unfolds `bridge/info` into a tree that addresses can be resolved on. Its members have only a name and a type. */
export function treeFromInfo({ rig }: RigInfo): Tree {
  let nodes = 0;
  function fill(node: RigNode, info: NodeInfo, kinds: readonly string[]): void {
    if (++nodes > MAX_NODES + 1) throw new Error('the description is of a larger rig than can exist');
    if (info.name !== undefined) node.name = parseTemplate(info.name, kinds)(scopeOf(node));
    if (info.availability) node.follows = SOME_LINK;
    for (const [name, type] of Object.entries(info.properties ?? {})) {
      node.members.set(name, { role: 'property', node, definition: { name, type } } as unknown as Member);
    }
    for (const name of Object.keys(info.actions ?? {})) {
      node.members.set(name, { role: 'action', node, definition: { name } } as unknown as Member);
    }
    for (const [kind, runs] of Object.entries(info.children ?? {})) {
      for (const run of runs)
        for (let made = 0; made < run.count; made++) fill(addChild(node, kind, run), run, [...kinds, kind]);
    }
  }
  const root = createRoot(rig);
  fill(root, rig, []);
  return indexTree(root);
}
