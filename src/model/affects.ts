import type { Action, Member, Property, RigNode, Tree } from './rig.js';
import { allPropertiesOf, siblingOf, walk } from './tree.js';
import { polledInputsOf } from './wire-values.js';

/** Whether a write to the member may change other values too. */
export function hasSideEffects({ definition: { affects, before, after } }: Member): boolean {
  return affects.length + before.length + after.length > 0;
}

/** The values that a write to the member changes as well: by its own `affects`, or by the actions that run round it. */
export function affectedBy(tree: Tree, member: Member): Property[] {
  if (!hasSideEffects(member)) return [];
  const steps = [...actionsAround(member, 'before'), member, ...actionsAround(member, 'after')];
  const affected = steps.flatMap(({ node, definition }) =>
    definition.affects.flatMap((word) => affectedByWord(tree, node, word) ?? []),
  );
  const inputs = affected.flatMap((property) => (property.source === 'formula' ? inputsToRead(property) : property));
  return [...new Set(inputs)].filter((property) => property !== member);
}

/**
 * What one word of `affects` stands for: a sibling property, a kind below, or sibling nodes with all that they hold.
 */
export function affectedByWord(tree: Tree, node: RigNode, word: string): Property[] | undefined {
  const sibling = siblingOf(node, word);
  if (sibling) return [sibling];
  const span = node.spans?.get(word);
  if (span)
    return tree.byKind
      .get(word)
      ?.slice(span.first, span.first + span.count)
      .flatMap(allPropertiesOf);
  return siblingNodes(tree, node, word)?.flatMap((each) => [...walk(each)].flatMap(allPropertiesOf));
}

/** The actions that `before` or `after` names. */
export function actionsAround(member: Member, side: 'before' | 'after'): Action[] {
  const names = member.definition[side];
  return names.length === 0 ? [] : names.flatMap((name) => nearestAction(member, name) ?? []);
}

/** The action of this name on the member's device, on its own node or on the nearest above it. */
export function nearestAction({ node, device }: Member, name: string): Action | undefined {
  for (let at: RigNode | undefined = node; at; at = at.parent) {
    const member = at.members.get(name);
    if (member?.role === 'action' && member.device === device) return member;
  }
  return undefined;
}

/** Nodes with the same parent: all of a kind (`entity`), one by its index (`entity/2`), or one by its name. */
function siblingNodes({ byName }: Tree, { parent }: RigNode, word: string): readonly RigNode[] | undefined {
  const [, kind = word, index] = /^(.+)\/(\d+)$/.exec(word) ?? [];
  const ofKind = parent?.children?.get(kind);
  if (ofKind && index === undefined) return ofKind;
  const one = ofKind ? ofKind[Number(index)] : byName.get(word.replace(/^name\//, ''));
  return one && parent && one.parent === parent ? [one] : undefined;
}

/**
 * A derived value changes only with its inputs. They are all read together, so an output among them need not count as
 * changed unless there is no other.
 */
function inputsToRead(derived: Property): Property[] {
  const inputs = polledInputsOf(derived);
  const measured = inputs.filter(({ definition }) => !definition.writable);
  return measured.length > 0 ? measured : inputs;
}
