import { type Change, TOGGLE } from '../../link/operations.js';
import { RigError } from '../../model/errors.js';
import type { Member, Property } from '../../model/rig.js';
import type { Value } from '../../model/value.js';

/** Made once: every command needs it at hand, and a stack trace is slow to take. */
export const SUPERSEDED = new RigError('superseded', 'a newer command replaced it');

export function leadsToSafe(change: Change): boolean {
  return 'value' in change ? change.value === change.member.definition.safe : change.member.definition.safe;
}

/** The value that a change leaves a member with, if that can be told. */
export function effectOn(member: Member, change: Change): Value | undefined {
  if (change.member === member) return 'value' in change && change.value !== TOGGLE ? change.value : undefined;
  return change.member.role === 'action' && leadsToSafe(change) ? (member as Property).definition.safe : undefined;
}

export function withSafeValue(members: readonly Member[]): Property[] {
  return members.filter(
    (member): member is Property => member.role === 'property' && member.definition.safe !== undefined,
  );
}
