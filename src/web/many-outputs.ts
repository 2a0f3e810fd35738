import type { Command } from '../contract/command.js';
import { authorize } from '../engine/accounts.js';
import { changesFor } from '../engine/commands/validate.js';
import type { Engine } from '../engine/engine.js';
import { leadsToSafe } from '../engine/outputs/changes.js';
import { resolve } from '../model/address.js';
import { affectedBy } from '../model/affects.js';
import type { Member } from '../model/rig.js';
import { pathOf } from '../model/tree.js';

/**
 * Counts the outputs that a command would move, other than to their safe values. The page asks before it moves several.
 * The count is 0 for a command that will be refused, so that the user gets the reason and no question.
 */
export function outputsMovedBy({ rig, scenes }: Engine, { verb, address, payload, caller }: Command): number {
  try {
    if (verb !== 'set' && verb !== 'recall') return 0;
    const changes =
      verb === 'recall'
        ? scenes.changesFor(address.replace(/^scene\//, ''))
        : changesFor(resolve(rig, address), payload);
    const paths = changes.map(({ member }) => pathOf(member));
    authorize(rig.rules, caller, 'control', paths);
    const outputsOf = (member: Member): Member[] => {
      const affected = member.role === 'action' ? affectedBy(rig, member) : [];
      const outputs = affected.filter(({ definition }) => definition.writable);
      return outputs.length > 0 ? outputs : [member];
    };
    return new Set(changes.filter((change) => !leadsToSafe(change)).flatMap(({ member }) => outputsOf(member))).size;
  } catch {
    return 0;
  }
}
