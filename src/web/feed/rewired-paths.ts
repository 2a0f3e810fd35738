import type { Rig, RigNode } from '../../model/rig.js';
import { joinPath, pathOf, propertiesOf, walk } from '../../model/tree.js';
import { successors } from '../history/successors.js';

/**
 * Finds the paths that a reload has removed, or has given to other hardware: those of such values, of the nodes above
 * them, and of those nodes' actions.
 */
export function rewiredPaths(before: Rig, after: Rig): Set<string> {
  const same = new Set<string>();
  for (const [{ property }, successor] of successors(before, after))
    if (pathOf(property) === pathOf(successor)) same.add(pathOf(property));
  const paths = new Set<string>();
  const nodes = new Set<RigNode>();
  for (const node of walk(before.root)) {
    for (const property of propertiesOf(node)) {
      if (same.has(pathOf(property))) continue;
      paths.add(pathOf(property));
      for (let at: RigNode | undefined = node; at && !nodes.has(at); at = at.parent) nodes.add(at);
    }
  }
  for (const { path, members } of nodes) {
    paths.add(path);
    for (const [name, { role }] of members) if (role === 'action') paths.add(joinPath(path, name));
  }
  return paths;
}
