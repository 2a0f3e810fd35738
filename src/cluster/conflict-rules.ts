import { SpecError } from '../model/errors.js';
import { listed } from '../model/messages.js';
import type { Claim } from './claim.js';

/** A disagreement between the claims of two instances. */
export interface Conflict {
  /** Over `links`, the loser exits. Over `layout`, it stays offline until they agree. `rules` is only reported. */
  readonly over: 'links' | 'layout' | 'rules';
  readonly error: SpecError;
}

/** A standalone bridge is one with no `--instance`. Every instance gives way to it. */
export const STANDALONE_BRIDGE_CONFLICT: Conflict = {
  over: 'layout',
  error: new SpecError('a bridge with no --instance runs the whole rig', 'stop it'),
};

export function duplicateNameError(name: string): SpecError {
  return new SpecError(`another bridge also runs as instance ${name}`, 'give each host its own --instance');
}

/** Returns the most serious conflict between two claims, or `undefined` if they agree. */
export function conflictBetween(names: readonly [string, string], one: Claim, other: Claim): Conflict | undefined {
  const conflict = (
    over: Conflict['over'],
    cause: string,
    hint = 'give every host the same file, and reload',
  ): Conflict => ({
    over,
    error: new SpecError(`instances ${names.toSorted().join(' and ')} ${cause}`, hint),
  });
  const shared = one.links.filter((link) => other.links.includes(link));
  if (shared.length > 0) return conflict('links', `both claim link ${listed(shared)}`, "take it out of one's --links");
  if (one.layout !== other.layout) return conflict('layout', 'run different rig files, or only one simulates');
  return one.rig === other.rig
    ? undefined
    : conflict('rules', 'run different rig files, though with the same addresses');
}

/**
 * Whether `one` wins a conflict with `other`. Both instances come to the same answer. A claim that has served wins over
 * one that has not, whatever the hosts' clocks say. Otherwise the older claim wins.
 */
export function takesPrecedence(one: Claim, other: Claim): boolean {
  if (one.served !== other.served) return one.served;
  return one.since === other.since ? one.run < other.run : one.since < other.since;
}
