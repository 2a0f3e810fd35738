import { quote } from '../model/messages.js';
import type { Member, Tree } from '../model/rig.js';
import { pathOf, walk } from '../model/tree.js';
import { objections } from './entity-rules.js';

/** Reports each entity that Home Assistant would reject, or that makes no sense beside the others. */
export function checkEntities(rig: Tree, report: (member: Member, cause: string, hint: string) => void): void {
  const checked = new Set<Member['definition']>();
  const ids = new Map<unknown, Member>();
  for (const node of walk(rig.root)) {
    for (const member of node.members.values()) {
      const { entity } = member.definition;
      if (!entity) continue;
      const object = (cause: string, hint: string): void => report(member, `in Home Assistant, ${cause}`, hint);
      const { unique_id: id } = entity.fields;
      const twin = ids.get(id);
      if (twin) object(`${pathOf(twin)} has the unique_id ${quote(id)} too`, 'give each its own, under overrides');
      else if (id !== undefined) ids.set(id, member);
      if (checked.has(member.definition)) continue;
      checked.add(member.definition);
      for (const [cause, hint] of objections(entity, member.role === 'property' ? member.definition.type : undefined))
        object(cause, hint);
      const dimmer = node.members.get(entity.brightness ?? '')?.definition;
      const dims =
        dimmer && 'type' in dimmer && dimmer.writable && dimmer.type.type === 'number' && (dimmer.type.max ?? 0) >= 1;
      if (entity.brightness !== undefined && !dims) {
        object(
          `${quote(entity.brightness)} can't dim this light`,
          'name a writable number on the same node, with a max of at least 1',
        );
      }
    }
  }
}
