import { type Change, TOGGLE } from '../../link/operations.js';
import type { Member, Property } from '../../model/rig.js';
import type { Value } from '../../model/value.js';

/** Whether a change sets a value to its safe value, or runs an action that is declared `safe`. */
export function leadsToSafe(change: Change): boolean {
  return 'value' in change ? change.value === change.member.definition.safe : change.member.definition.safe;
}

/** The value that a change leaves with its own target or with a value that it affects, if that is known beforehand. */
export function effectOn(property: Property, change: Change): Value | undefined {
  if (change.member === property) return 'value' in change && change.value !== TOGGLE ? change.value : undefined;
  return change.member.role === 'action' && leadsToSafe(change) ? property.definition.safe : undefined;
}

export function withSafeValue(members: readonly Member[]): Property[] {
  return members.filter(
    (member): member is Property => member.role === 'property' && member.definition.safe !== undefined,
  );
}
