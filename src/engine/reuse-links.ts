import type { Device, Link, Member, Rig } from '../model/rig.js';
import { allPropertiesOf, pathOf, walk } from '../model/tree.js';

/** Maps each link of `next` that would send the same frames as a running link to that running link. */
export function unchangedLinks(running: Rig, next: Rig): Map<Link, Link> {
  const unchanged = next.links.flatMap((link) => {
    const old = running.links.find(({ id, module }) => id === link.id && module === link.module);
    return old && signatureOf(old) === signatureOf(link) ? [[link, old] as const] : [];
  });
  return new Map(unchanged);
}

/**
 * Puts the running objects of unchanged links into the next rig, with its new labels and rules. Their schedulers,
 * queues and state hold on to these objects, and so carry on untouched.
 */
export function reuseLinks(next: Rig, unchanged: ReadonlyMap<Link, Link>): Rig {
  const replacements = new Map<Link | Device, Link | Device>(unchanged);
  for (const [link, old] of unchanged) {
    for (const [at, device] of link.devices.entries()) {
      const running = old.devices[at] as Device;
      replacements.set(device, running);
      const members = membersOf(running);
      for (const [position, { node, definition }] of membersOf(device).entries()) {
        const member = Object.assign(members[position] as Member, { node, definition });
        if (member.role === 'property' && member.definition.internal) node.internals?.set(definition.name, member);
        else node.members.set(definition.name, member);
      }
    }
  }
  for (const node of walk(next.root)) {
    node.follows &&= replacements.get(node.follows) ?? node.follows;
    for (const property of allPropertiesOf(node)) {
      const running = property.source === 'formula' && property.device && replacements.get(property.device);
      if (running) Object.assign(property, { device: running });
    }
  }
  return { ...next, links: next.links.map((link) => unchanged.get(link) ?? link) };
}

function membersOf({ properties, actions }: Device): Member[] {
  return [...properties, ...actions];
}

function signatureOf(link: Link): string {
  const devices = link.devices.map((device) => [
    [device.unitId, device.options, device.settings],
    membersOf(device).map((member) => `${pathOf(member)} ${member.definition.signature}`),
  ]);
  return JSON.stringify({ ...link, module: undefined, devices });
}
