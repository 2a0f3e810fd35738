import type { Topics } from '../../contract/topics.js';
import { runsHere } from '../../model/partition.js';
import type { Rig, RigNode } from '../../model/rig.js';
import { DEFAULT_PROPERTY, joinPath, propertiesOf, walk } from '../../model/tree.js';

export interface NearMissFilters {
  /** These match nothing that a bridge publishes. */
  readonly commands: readonly string[];
  /** These match this bridge's states and no other's, so they are of use only with MQTT 5's No Local option. */
  readonly states: readonly string[];
  /** A command whose address ends in one of these words, such as `entity`, matches one of `commands` too. */
  readonly overlapping: ReadonlySet<string>;
}

/** Last levels that are typed in the place of `set` or `get`. The empty one stands for a trailing slash. */
const WRONG_VERBS = ['', 'Set', 'SET', 'set ', ' set', 'cmd', 'command', 'Get', 'GET'];
/** The most filters of each of the two sorts. */
const MAX_FILTERS = 160;

/** The filters by which a bridge hears near misses on an external broker, where `#` would bring it all state too. */
export function nearMissFilters(rig: Rig, topics: Topics): NearMissFilters {
  const { prefix } = topics;
  const shapes = shapesOf(rig);
  const names = new Set([...shapes.values()].flatMap((members) => [...members]));
  const addresses = [...shapes].flatMap(([shape, members]) =>
    [...members].map((name) => (name === DEFAULT_PROPERTY ? shape : joinPath(shape, name))),
  );
  const overlapping = new Set<string>();
  const bare = [...addresses, 'scene/+', 'bridge/safe', 'bridge/reload'].filter((address) => {
    const kind = /([^/]+)\/\+$/.exec(address)?.[1];
    // Where a value has the name of a kind, `entity/+` would match its state and its commands.
    if (kind && !names.has(kind)) overlapping.add(kind);
    return !kind || !names.has(kind);
  });
  const lengths = new Set([2, ...addresses.map((address) => (address ? address.split('/').length : 0))]);
  const anyAddress = [...lengths].sort((a, b) => a - b).map((length) => '+/'.repeat(length));
  const capitalised = prefix.charAt(0).toUpperCase() + prefix.slice(1);
  const wrongCase = [capitalised, prefix.toUpperCase(), prefix.toLowerCase()].filter((each) => each !== prefix);
  const commands = new Set([
    ...[`/${prefix}/#`, ` ${prefix}/#`, `${prefix} /#`],
    ...anyAddress.flatMap((any) => [
      ...WRONG_VERBS.map((verb) => `${prefix}/${any}${verb}`),
      `${prefix}/${any}+/`,
      ...wrongCase.map((each) => `${each}/${any}set`),
    ]),
  ]);
  const withoutVerb = bare.map((address) => joinPath(prefix, address)).slice(0, MAX_FILTERS / 2);
  const states = topics.instance ? ownStates(rig, topics) : addresses.map((address) => topics.of(address, 'state'));
  return {
    commands: [...new Set([...withoutVerb, ...commands])].slice(0, MAX_FILTERS),
    states: states.slice(0, MAX_FILTERS),
    overlapping,
  };
}

/** Each form of a node's address with `+` for its indexes, such as `device/+/entity/+`, and the members found there. */
function shapesOf({ root }: Rig): Map<string, Set<string>> {
  const shapes = new Map<string, Set<string>>();
  const add = (shape: string, nodes: readonly RigNode[]): void => {
    const members = shapes.get(shape) ?? new Set();
    for (const node of nodes) for (const name of node.members.keys()) members.add(name);
    shapes.set(shape, members);
  };
  const visit = (parent: RigNode, above: string): void => {
    for (const [kind, nodes] of parent.children ?? []) {
      const shape = joinPath(above, `${kind}/+`);
      add(`${kind}/+`, nodes);
      add(
        'name/+',
        nodes.filter(({ name }) => name !== undefined),
      );
      add(shape, nodes);
      for (const node of nodes) if (node.children) visit(node, shape);
    }
  };
  add('', [root]);
  visit(root, '');
  return shapes;
}

/** A wildcard would bring an instance the states of its peers, so it names those of its first outputs one by one. */
function ownStates(rig: Rig, topics: Topics): string[] {
  const states: string[] = [];
  for (const node of walk(rig.root)) {
    if (states.length >= MAX_FILTERS) break;
    for (const property of propertiesOf(node))
      if (property.definition.writable && runsHere(rig, property)) states.push(...topics.state(property));
  }
  return states;
}
