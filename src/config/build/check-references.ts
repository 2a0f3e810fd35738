import { affectedByWord, nearestAction } from '../../model/affects.js';
import { quote, suggest } from '../../model/messages.js';
import type { Member, RigNode, Tree } from '../../model/rig.js';

type Report = (key: string, cause: string, hint: string) => void;

/** Checks what a member names that can only be found in the finished tree: in `affects`, `before` and `after`. */
export function checkReferences(tree: Tree, member: Member, declaredNames: ReadonlySet<string>, report: Report): void {
  const { node, definition } = member;
  for (const word of definition.affects) {
    if (declaredNames.has(word) || affectedByWord(tree, node, word)) continue;
    const known = [...declaredNames, ...(node.parent?.children?.keys() ?? [])];
    report(
      'affects',
      `${quote(word)} is neither a kind below nor a property of this node, nor a sibling node`,
      suggest(word, known),
    );
  }
  for (const side of ['before', 'after'] as const) {
    for (const name of definition[side]) {
      const action = nearestAction(member, name)?.definition;
      const required = [...(action?.args ?? [])].find(([, arg]) => arg.default === undefined);
      if (!action) {
        const known = actionsFrom(node).filter((each) => nearestAction(member, each));
        const hint = known.length > 0 ? suggest(name, known) : 'declare it under actions, on this node or one above it';
        report(side, `its device has no action ${quote(name)} on this node or above it`, hint);
      } else if (required) report(side, `${name} needs the argument ${required[0]}`, 'give that argument a default');
      else if (action.before.length + action.after.length > 0)
        report(side, `${name} has a before or after of its own`, 'list all the actions here, in their order');
    }
  }
}

function actionsFrom(node: RigNode | undefined): string[] {
  if (!node) return [];
  const own = [...node.members].flatMap(([name, { role }]) => (role === 'action' ? name : []));
  return [...own, ...actionsFrom(node.parent)];
}
