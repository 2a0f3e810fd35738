import { describeMember } from '../contract/rig-info.js';
import { inWords, nodeTitles } from '../home-assistant/names.js';
import { runsHere } from '../model/partition.js';
import type { Member, Rig, RigNode } from '../model/rig.js';
import { reaches, type User } from '../model/rules.js';
import { DEFAULT_PROPERTY, ownerOf, pathOf, walk } from '../model/tree.js';
import type { Declaration, Layout, Row } from './messages.js';

/** The node or member that a row of the page shows. */
export interface RowTarget {
  readonly node: RigNode;
  readonly member?: Member;
  readonly hasCard: boolean;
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

  const titleOf = titlesOf(rig);

  function add(row: Row, node: RigNode, member: Member | undefined): void {
    if (member && !numbers.has(member.definition)) {
      numbers.set(member.definition, declarations.length);
      declarations.push(declarationOf(member));
    }
    rows.push({ ...row, declared: member && numbers.get(member.definition) });
    targets.set(row.path, { node, member, hasCard: row.card !== undefined });
  }

  function hasOwn(top: RigNode): boolean {
    for (const { members } of walk(top)) for (const member of members.values()) if (runsHere(rig, member)) return true;
    return false;
  }

  function visit(node: RigNode, depth: number): void {
    const { path, kind, serial, name, members, definition } = node;
    const shown = !definition.hidden && reaches(rights, path) && (!rig.partition || !node.parent || hasOwn(node));
    if (shown) {
      const own = new Map([...members].filter(([, member]) => runsHere(rig, member)));
      const product = [definition.manufacturer, definition.model].filter(Boolean).join(' ') || undefined;
      const card = cardOf(node, depth);
      add({ path, depth, kind, serial, name, title: titleOf(node), card, product }, node, own.get(DEFAULT_PROPERTY));
      for (const [key, member] of own) {
        if (key !== DEFAULT_PROPERTY)
          add({ path: pathOf(member), depth: depth + 1, title: member.definition.label ?? inWords(key) }, node, member);
      }
    }
    for (const children of node.children?.values() ?? [])
      for (const child of children) visit(child, shown ? depth + 1 : depth);
  }

  visit(rig.root, 0);
  return { rows, declarations, targets };
}

/** Nodes have the titles that they have in Home Assistant. The root's is empty unless the rig file gives it one. */
function titlesOf(rig: Rig): (node: RigNode) => string {
  const plainTitle = ({ label, name, kind, serial }: RigNode): string => label ?? inWords(name ?? `${kind} ${serial}`);
  // A faulty `default_name` throws, and is no mistake in a rig file that does not use Home Assistant.
  const attempt = <Result>(step: () => Result): Result | undefined => {
    try {
      return step();
    } catch {
      return undefined;
    }
  };
  const titleOf = attempt(() => nodeTitles(rig));
  return (node) => {
    if (!node.parent && !(node.label ?? node.name ?? node.definition.model)) return '';
    return attempt(() => titleOf?.(node)) ?? plainTitle(node);
  };
}

/** The top of a confined user's subtree stands for the device that it is a part of. */
function cardOf(node: RigNode, depth: number): Row['card'] {
  if (node.cover) return 'cover';
  const subject = (depth === 0 ? ownerOf(node) : node)?.follows;
  return subject && 'unitId' in subject ? 'device' : undefined;
}

function declarationOf(member: Member): Declaration {
  const { name, isMinor, settings } = member.definition;
  const common = { ...describeMember(member), name, isMinor };
  if (member.role === 'action') return { args: {}, ...common };
  const { type, writable, reported } = member.definition;
  const isReadOnce = member.source === 'device' && settings.poll === Infinity && !writable && !reported;
  const hasRange = type.type === 'number' && type.min !== undefined && type.max !== undefined;
  return { ...common, hasRange, isMinor: isMinor || isReadOnce };
}
