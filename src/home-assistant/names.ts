import type { Member, RigNode } from '../model/rig.js';
import { DEFAULT_PROPERTY, joinPath, pathOf } from '../model/tree.js';

// The names and entity ids that people see in Home Assistant. Unique ids are made in discovery.ts.

/** Turns `fan_speed` into `Fan speed`. */
export function inWords(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1).replaceAll('_', ' ');
}

export function nodeTitle(node: RigNode): string {
  return node.label ?? inWords(node.name ?? `${node.kind} ${node.serial}`);
}

/** The name of an entity on the device `home`. Home Assistant puts the device's name first, or alone for null. */
export function entityName({ node, definition: { name, label } }: Member, home: RigNode): string | null {
  const own = label ?? (name === DEFAULT_PROPERTY ? undefined : name.replaceAll('_', ' '));
  if (node === home) return own === undefined ? null : inWords(own);
  return own === undefined ? nodeTitle(node) : `${nodeTitle(node)} ${own}`;
}

/** The suggested entity id, without its platform. */
export function entityId(rigPrefix: string, member: Member): string {
  const { node } = member;
  const address = pathOf(member, node.parent ? (node.name ?? `${node.kind}/${node.serial}`) : '');
  return joinPath(rigPrefix, address)
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^_|_$/g, '');
}
