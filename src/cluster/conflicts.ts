import { SpecError } from '../model/errors.js';
import { listed } from '../model/messages.js';
import type { Claim } from './claim.js';

export interface Conflict {
  /** `links` makes the later of the two stop, and `layout` makes it stand back. `rules` is only reported. */
  readonly over: 'links' | 'layout' | 'rules';
  readonly error: SpecError;
}

export const WHOLE_BRIDGE: Conflict = {
  over: 'layout',
  error: new SpecError('a bridge with no --instance runs the whole rig', 'stop it'),
};

export function sameName(name: string): SpecError {
  return new SpecError(`another bridge also runs as instance ${name}`, 'give each host its own --instance');
}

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

/** Both sides come to the same answer. One that has served goes before one that has not, whatever their clocks say. */
export function prevails(one: Claim, other: Claim): boolean {
  if (one.served !== other.served) return one.served;
  return one.since === other.since ? one.run < other.run : one.since < other.since;
}
