import { createHash } from 'node:crypto';
import type { Topics } from '../contract/topics.js';
import { runsHere } from '../model/partition.js';
import type { Entity, Member, Property, Rig, RigNode } from '../model/rig.js';
import { DEFAULT_PROPERTY, joinPath, ownerOf, pathOf } from '../model/tree.js';
import type { NumberType } from '../model/value.js';

interface DiscoveryOptions {
  readonly topics: Topics;
  /** Home Assistant's own. */
  readonly prefix: string;
  readonly version: string;
  readonly simulated: boolean;
  readonly scenes?: readonly string[];
}

/** An empty payload withdraws a state, which Home Assistant would ignore; `None` is its word for unknown. */
const OR_UNKNOWN = "{{ value or 'None' }}";

const CONNECTIVITY = {
  device_class: 'connectivity',
  entity_category: 'diagnostic',
  payload_on: 'online',
  payload_off: 'offline',
};

/** Made of the characters that discovery allows, and different for different text. */
export function idFor(text: string): string {
  const readable = text.replaceAll('/', '-').replace(/[^\w-]/g, '_');
  return /^[\w/]*$/.test(text)
    ? readable
    : `${readable}--${createHash('sha256').update(text).digest('hex').slice(0, 8)}`;
}

/** The level of a discovery topic that says whose it is. */
export function rigId(rigPrefix: string): string {
  return `rigbridge-${idFor(rigPrefix)}`;
}

/**
 * Each config by its topic, parents first; with no text where another instance announces it. Every entity has a message of its own: with one message for a whole device,
 * one bad key would reject all its entities, and deleting one in Home Assistant would delete its siblings.
 */
export function discoveryFor(
  rig: Rig,
  { topics, prefix, version, simulated, scenes = [] }: DiscoveryOptions,
): Map<string, string | undefined> {
  const id = rigId(topics.prefix);
  const configs = new Map<string, string | undefined>();
  const status = topics.bridge('status');

  function add(platform: string, key: string, device: object, config: object | false): void {
    const origin = { name: 'rigbridge', sw_version: version };
    // Ids come from the path, which a new name or label leaves alone.
    const payload = { unique_id: `${id}:${key}`, qos: 1, device, origin, ...config };
    configs.set(`${prefix}/${platform}/${id}/${idFor(key)}/config`, config ? JSON.stringify(payload) : undefined);
  }

  function entitiesOf(node: RigNode): Member[] {
    const below = childrenOf(node).flatMap((child) => (isDevice(child) ? [] : entitiesOf(child)));
    return [...[...node.members.values()].filter((member) => member.definition.entity), ...below];
  }

  function announce(node: RigNode, parentId?: string): void {
    const { manufacturer, model, homeAssistant = {} } = node.definition;
    const { device: _, ...own } = homeAssistant || {};
    const identifier = `${id}:${node.path}`;
    const name = node.parent
      ? titleOf(node)
      : `${node.label ?? node.name ?? topics.prefix}${simulated ? ' (simulated)' : ''}`;
    const device = { identifiers: [identifier], name, manufacturer, model, via_device: parentId, ...own };
    const members = entitiesOf(node);
    // A device exists only through its entities, and its children need it to exist.
    if (!node.parent || node.follows || members.length === 0) {
      const owner = node.parent && ownerOf(node);
      const source = owner
        ? { state_topic: topics.availability(owner), availability: [{ topic: status }] }
        : { state_topic: status };
      const config = runsHere(rig, owner?.follows) && { name: 'Connection', ...CONNECTIVITY, ...source };
      add('binary_sensor', joinPath(node.path, 'availability'), device, config);
    }
    if (!node.parent && !runsHere(rig, undefined)) {
      const config = { name: `Connection ${topics.instance}`, ...CONNECTIVITY, state_topic: status };
      add('binary_sensor', `bridge/${topics.instance}`, device, config);
    }
    for (const scene of node.parent ? [] : scenes) {
      const recall = {
        command_topic: topics.of(`scene/${scene}`, 'recall'),
        payload_on: 'ON',
        availability: [{ topic: status }],
      };
      add('scene', `scene/${scene}`, device, runsHere(rig, undefined) && { name: inWords(scene), ...recall });
    }
    for (const member of members) {
      const { platform, fields, extra } = member.definition.entity as Entity;
      const owner = member.device && ownerOf(member.node);
      add(
        platform,
        joinPath(member.node.path, member.definition.name),
        device,
        runsHere(rig, member) && {
          name: nameOf(member, node),
          default_entity_id: `${platform}.${entityId(topics.prefix, member)}`,
          availability: [status, ...(owner ? [topics.availability(owner)] : [])].map((topic) => ({ topic })),
          availability_mode: 'all',
          ...wiring(member, topics),
          ...fields,
          ...extra,
        },
      );
    }
    const visit = (parent: RigNode): void => {
      for (const child of childrenOf(parent)) (isDevice(child) ? announce : visit)(child, identifier);
    };
    visit(node);
  }

  if (rig.root.definition.homeAssistant !== false) announce(rig.root);
  return configs;
}

function wiring(member: Member, topics: Topics): object {
  const { platform, brightness } = member.definition.entity as Entity;
  const command = topics.of(pathOf(member), 'set');
  if (member.role === 'action') return { command_topic: command };
  const state = topics.of(pathOf(member), 'state');
  const { type } = member.definition.type;
  if (platform !== 'light') {
    const commanded = platform.endsWith('sensor') ? undefined : command;
    return { state_topic: state, command_topic: commanded, value_template: type === 'text' ? undefined : OR_UNKNOWN };
  }
  const dimmer = (type === 'number' ? member : member.node.members.get(brightness ?? '')) as Property | undefined;
  const dimming = dimmer && {
    brightness_command_topic: topics.of(pathOf(dimmer), 'set'),
    brightness_state_topic: topics.of(pathOf(dimmer), 'state'),
    brightness_scale: Math.floor((dimmer.definition.type as NumberType).max ?? 0),
  };
  if (type !== 'number')
    return { state_topic: state, command_topic: command, state_value_template: OR_UNKNOWN, ...dimming };
  // A number has no ON: the brightness switches it on, and 0 off.
  const onOrOff = "{{ 'None' if not value else ('ON' if value | float > 0 else '0') }}";
  return {
    state_topic: state,
    command_topic: command,
    state_value_template: onOrOff,
    payload_off: '0',
    on_command_type: 'brightness',
    ...dimming,
  };
}

function childrenOf(node: RigNode): RigNode[] {
  const all = [...(node.children?.values() ?? [])].flat();
  return all.filter(({ definition }) => !definition.hidden && definition.homeAssistant !== false);
}

/** A channel is an entity of its parent; what holds others, or can go offline by itself, is a device. */
function isDevice({ definition: { homeAssistant }, children, follows }: RigNode): boolean {
  return (homeAssistant ? homeAssistant.device : undefined) ?? Boolean(children || follows);
}

function inWords(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1).replaceAll('_', ' ');
}

function titleOf(node: RigNode): string {
  return node.label ?? inWords(node.name ?? `${node.kind} ${node.serial}`);
}

/** Home Assistant puts the device's name before it; null stands for that name alone. */
function nameOf({ node, definition: { name, label } }: Member, home: RigNode): string | null {
  const own = label ?? (name === DEFAULT_PROPERTY ? undefined : name.replaceAll('_', ' '));
  if (node === home) return own === undefined ? null : inWords(own);
  return own === undefined ? titleOf(node) : `${titleOf(node)} ${own}`;
}

function entityId(rigPrefix: string, member: Member): string {
  const { node } = member;
  const address = pathOf(member, node.parent ? (node.name ?? `${node.kind}/${node.serial}`) : '');
  return joinPath(rigPrefix, address)
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^_|_$/g, '');
}
