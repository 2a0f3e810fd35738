import { describeMember } from '../contract/rig-info.js';
import { runsHere } from '../model/partition.js';
import type { Member, Rig, RigNode } from '../model/rig.js';
import { reaches, type User } from '../model/rules.js';
import { DEFAULT_PROPERTY, pathOf, walk } from '../model/tree.js';
import type { Declaration, Layout, Row } from './messages.js';

/** The node or member that a row of the page shows. */
export interface RowTarget {
  readonly node: RigNode;
  readonly member?: Member;
}

/**
 * Flattens the part of the tree that this bridge runs, and that a user may see, into the rows of the page. `targets`
 * leads from a row's path back to the rig.
 */
export function layOut(
  rig: Rig,
  rights: Pick<User, 'subtrees'>,
): Pick<Layout, 'rows' | 'declarations'> & { targets: Map<string, RowTarget> } {
  const rows: Row[] = [];
  const declarations: Declaration[] = [];
  const targets = new Map<string, RowTarget>();
  const numbers = new Map<Member['definition'], number>();

  function add(row: Row, node: RigNode, member: Member | undefined): void {
    if (member && !numbers.has(member.definition)) {
      numbers.set(member.definition, declarations.length);
      const action = member.role === 'action' && { args: {} };
      declarations.push({ ...action, ...describeMember(member), name: member.definition.name });
    }
    rows.push({ ...row, declared: member && numbers.get(member.definition) });
    targets.set(row.path, { node, member });
  }

  function hasOwn(top: RigNode): boolean {
    for (const { members } of walk(top)) for (const member of members.values()) if (runsHere(rig, member)) return true;
    return false;
  }

  function visit(node: RigNode, depth: number): void {
    const { path, kind, serial, name, label, members } = node;
    const shown = !node.definition.hidden && reaches(rights, path) && (!rig.partition || !node.parent || hasOwn(node));
    if (shown) {
      const own = new Map([...members].filter(([, member]) => runsHere(rig, member)));
      add({ path, depth, kind, serial, name, label }, node, own.get(DEFAULT_PROPERTY));
      for (const [key, member] of own) {
        if (key !== DEFAULT_PROPERTY)
          add({ path: pathOf(member), depth: depth + 1, label: member.definition.label ?? key }, node, member);
      }
    }
    for (const children of node.children?.values() ?? [])
      for (const child of children) visit(child, shown ? depth + 1 : depth);
  }

  visit(rig.root, 0);
  return { rows, declarations, targets };
}
