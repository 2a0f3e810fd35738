import { BRIDGE_COMMANDS } from '../../contract/command.js';
import type { Topics } from '../../contract/topics.js';
import { runsHere } from '../../model/partition.js';
import type { Rig, RigNode } from '../../model/rig.js';
import { DEFAULT_PROPERTY, joinPath, propertiesOf, walk } from '../../model/tree.js';
import { INFO_SUFFIX } from './hints.js';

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
  const shapes = shapesOf(rig);
  const addresses = addressesIn(shapes);
  const names = new Set([...shapes.values()].flatMap((members) => [...members.keys()]));
  // Where a value has the name of a kind, `entity/+` would match its state and its commands.
  const bare = ['scene/+', ...BRIDGE_COMMANDS.map((name) => `bridge/${name}`), ...addresses, 'packed/+']
    .filter((address) => !names.has(lastKindOf(address) ?? ''))
    .slice(0, MAX_FILTERS / 2);
  const commands = [
    ...bare.map((address) => joinPath(topics.prefix, address)),
    ...typoFilters(topics.prefix, addresses),
  ];
  const states = topics.instance ? ownStates(rig, topics) : addresses.map((address) => topics.of(address, 'state'));
  return {
    commands: [...new Set(commands)].slice(0, MAX_FILTERS),
    states: states.slice(0, MAX_FILTERS),
    overlapping: new Set(bare.flatMap((address) => lastKindOf(address) ?? [])),
  };
}

/** The filters for a wrong prefix or a wrong last level, for each length of address, the shortest first. */
function typoFilters(prefix: string, addresses: readonly string[]): string[] {
  // A scene's address has two levels, and `entity/5/value` has three.
  const lengths = new Set([2, 3, ...addresses.map((address) => (address ? address.split('/').length : 0))]);
  const anyAddress = [...lengths].sort((a, b) => a - b).map((length) => '+/'.repeat(length));
  const capitalised = prefix.charAt(0).toUpperCase() + prefix.slice(1);
  const wrongCase = [capitalised, prefix.toUpperCase(), prefix.toLowerCase()].filter((each) => each !== prefix);
  return [
    ...[`/${prefix}/#`, ` ${prefix}/#`, `${prefix} /#`],
    ...wrongCase.map((each) => each + INFO_SUFFIX),
    ...anyAddress.flatMap((any) => [
      ...WRONG_VERBS.map((verb) => `${prefix}/${any}${verb}`),
      `${prefix}/${any}+/`,
      ...wrongCase.map((each) => `${each}/${any}set`),
    ]),
  ];
}

/** `entity` for `device/+/entity/+`, and nothing for an address that ends in the name of a member. */
function lastKindOf(address: string): string | undefined {
  return /([^/]+)\/\+$/.exec(address)?.[1];
}

/** The names of members, each with whether it takes commands. */
type Members = Map<string, boolean>;
/** Each form of a node's address, with `+` for its indexes, and the members that are found there. */
type Shapes = Map<string, Members>;

/** The addresses of all members. Those that take commands come first, since only so many get a filter. */
function addressesIn(shapes: Shapes): string[] {
  const addresses = (takesCommands: boolean): string[] =>
    [...shapes].flatMap(([shape, members]) =>
      [...members]
        .filter(([, each]) => each === takesCommands)
        .map(([name]) => (name === DEFAULT_PROPERTY ? shape : joinPath(shape, name))),
    );
  return [...addresses(true), ...addresses(false)];
}

/** A node is reached by its full path, by its running number, by its name, and from a node further above. */
function shapesOf({ root }: Rig): Shapes {
  const shapes: Shapes = new Map();
  const add = (shape: string, members: Members): void => {
    const known: Members = shapes.get(shape) ?? new Map();
    for (const [name, takesCommands] of members) known.set(name, known.get(name) || takesCommands);
    shapes.set(shape, known);
  };
  const visit = (parent: RigNode, path: string, ancestors: readonly string[]): void => {
    for (const [kind, nodes] of parent.children ?? []) {
      const [step, members] = [`${kind}/+`, membersOf(nodes)];
      for (const above of ['', path, ...ancestors]) add(joinPath(above, step), members);
      const named = nodes.filter(({ name }) => name !== undefined);
      if (named.length > 0) add('name/+', membersOf(named));
      const stepsDown = [...ancestors, step, ...(named.length > 0 ? ['name/+'] : [])];
      for (const node of nodes) if (node.children) visit(node, joinPath(path, step), stepsDown);
    }
  };
  add('', membersOf([root]));
  visit(root, '', []);
  return shapes;
}

function membersOf(nodes: readonly RigNode[]): Members {
  const members: Members = new Map();
  for (const node of nodes)
    for (const [name, member] of node.members)
      if (!members.get(name)) members.set(name, member.role !== 'property' || member.definition.writable);
  return members;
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
