import { memberAt, resolve } from '../../model/address.js';
import { affectedByWord, nearestAction } from '../../model/affects.js';
import { RigError } from '../../model/errors.js';
import { quote, suggest } from '../../model/messages.js';
import type { Member, RigNode, Tree } from '../../model/rig.js';

type Report = (key: string, cause: string, hint: string) => void;

/** Checks the names that can only be found in the finished tree: in `affects`, `before`, `after` and `simulate`. */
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
  for (const [name, address] of (member.role === 'property' && member.definition.simulate?.inputs) || []) {
    const cause = whyNoInput(tree, address);
    if (cause) report('simulate', `its input ${name}: ${cause}`, 'give the address of one number or boolean');
  }
}

function whyNoInput(tree: Tree, address: string): string | undefined {
  try {
    const { nodes } = resolve(tree, address);
    if (nodes.length > 1) return `${quote(address)} is a group`;
    const input = memberAt(tree, address);
    const type = input.role === 'property' ? input.definition.type.type : 'action';
    return type === 'number' || type === 'boolean' ? undefined : `${quote(address)} is of type ${type}`;
  } catch (error) {
    if (error instanceof RigError) return error.message;
    throw error;
  }
}

function actionsFrom(node: RigNode | undefined): string[] {
  if (!node) return [];
  const own = [...node.members].flatMap(([name, { role }]) => (role === 'action' ? name : []));
  return [...own, ...actionsFrom(node.parent)];
}
