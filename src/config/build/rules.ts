import { findProperty, memberOf, resolve } from '../../model/address.js';
import { affectedBy } from '../../model/affects.js';
import { RigError, SpecError } from '../../model/errors.js';
import { isFlagName } from '../../model/flags.js';
import { quote } from '../../model/messages.js';
import type { Property, Tree } from '../../model/rig.js';
import { COMPARISONS, type Condition, type Interlock, type Rules, SCENE_NAME, type User } from '../../model/rules.js';
import { pathOf } from '../../model/tree.js';
import { isNumeric, parseReading, type Value } from '../../model/value.js';
import type { KeyPath } from '../load/plain-data.js';
import type { Problems } from '../problems.js';
import type { RulesSpec } from '../schema/rules.js';
import { attachCovers, type Check } from './cover-relays.js';
import { declaredValue } from './value-types.js';

/** Resolves the addresses in covers, interlocks, scenes, fall-backs and users. */
export function planRules(spec: RulesSpec, tree: Tree, problems: Problems): Rules {
  // If a faulty value was left out of the tree, addresses that lead to it fail too. Those are not reported.
  const treeIsWhole = !problems.hasDropped(['rig']) && !problems.hasDropped(['links']);
  const check: Check = (path, step) =>
    problems.attempt(path, () => {
      try {
        return step();
      } catch (error) {
        if (!(error instanceof RigError)) throw error;
        if (treeIsWhole)
          throw new SpecError(error.message, 'correct the address or value; `rigbridge check` lists them');
        return undefined;
      }
    });
  const nodesAt = (path: KeyPath, addresses: readonly string[] | undefined): string[] | undefined =>
    addresses?.flatMap((address) => check(path, () => nodePaths(tree, address)) ?? []);

  const ofCovers = attachCovers(tree, problems, check);
  const declared = Object.entries(spec.interlocks ?? {}).flatMap(([name, each]) => {
    const path = ['interlocks', name];
    return (problems.hasDropped(path) ? undefined : check(path, () => interlockOf(name, each, tree))) ?? [];
  });
  const interlocks = [...declared, ...ofCovers];
  check(['interlocks'], () => refuseEndlessTrips(interlocks, tree));
  const scenes = Object.entries(spec.scenes ?? {}).map(([name, entries]) => {
    if (!SCENE_NAME.test(name))
      problems.add(['scenes', name], `${quote(name)} can't be part of a topic`, 'use letters, digits, _ . or -');
    const values = Object.entries(entries).flatMap(
      ([address, input]) => check(['scenes', name, address], () => sceneValues(tree, address, input)) ?? [],
    );
    const scene = new Map(values);
    const isActive = (path: string): boolean =>
      scene.has(path) && scene.get(path) !== findProperty(tree, path)?.definition.safe;
    const broken = interlocks.find(
      ({ deadTime, outputs }) => deadTime !== undefined && outputs.filter(isActive).length > 1,
    );
    if (broken)
      problems.add(['scenes', name], `interlock ${broken.name} would refuse it`, 'switch on only one of its outputs');
    return [name, scene] as const;
  });
  const users = Object.entries(spec.users ?? {}).map(([name, { password, role, subtree }]): [string, User] => [
    name,
    { passwordHash: password, role, subtrees: nodesAt(['users', name, 'subtree'], subtree) },
  ]);
  const { on_shutdown = false, broker_lost, heartbeat, subtree } = spec.fall_back ?? {};
  return {
    interlocks,
    scenes: new Map(scenes),
    fallBack: {
      addresses: nodesAt(['fall_back', 'subtree'], subtree) ?? [''],
      onShutdown: on_shutdown,
      brokerLost: broker_lost,
      heartbeat,
    },
    users: new Map(users),
    anonymous: spec.allow_anonymous ?? users.length === 0,
  };
}

/**
 * A write withdraws the state of an affected value that can't be read, and an interlock sends an output with no state
 * to safe. If such outputs affect each other, that never ends.
 */
function refuseEndlessTrips(interlocks: readonly Interlock[], tree: Tree): void {
  const paths = interlocks.flatMap(({ conditions, outputs }) => (conditions.length > 0 ? outputs : []));
  const blind = new Set(
    paths.flatMap((path) => findProperty(tree, path) ?? []).filter((each) => !each.definition.readable),
  );
  for (const first of blind) {
    const reached = new Set([first]);
    for (const output of reached) {
      for (const affected of affectedBy(tree, output).filter((each) => each !== output && blind.has(each))) {
        if (affected === first)
          throw new SpecError(
            `${pathOf(first)} and ${pathOf(output)} can't be read and affect each other, so neither is ever known to be safe`,
            'make one of them readable, or take it out of only',
          );
        reached.add(affected);
      }
    }
  }
}

function nodePaths(tree: Tree, address: string): string[] {
  const { nodes, member } = resolve(tree, address);
  if (member !== undefined)
    throw new SpecError(`${quote(address)} is not a node`, 'write it like device/0 or name/pump');
  return nodes.map((node) => node.path);
}

function propertiesAt(tree: Tree, address: string, written: boolean): Property[] {
  const { nodes, member: name } = resolve(tree, address.trim());
  return nodes.map((node) => {
    const member = memberOf(node, name);
    if (member.role === 'property' && (member.definition.writable || !written)) return member;
    throw new SpecError(`${pathOf(member)} is not a ${written ? 'writable ' : ''}property`, 'name one that is');
  });
}

function sceneValues(tree: Tree, address: string, input: string | string[]): [string, Value][] {
  return propertiesAt(tree, address, true).map((each) => [
    pathOf(each),
    declaredValue(each.definition.type, input, each.definition.resolution),
  ]);
}

function interlockOf(name: string, spec: NonNullable<RulesSpec['interlocks']>[string], tree: Tree): Interlock {
  const exclusive = spec.one_of !== undefined;
  if (exclusive ? (spec.only ?? spec.while) : !spec.only || !spec.while?.length || spec.dead_time !== undefined) {
    throw new SpecError('it is not one kind of interlock', 'give one_of (and dead_time), or else only and while');
  }
  const outputs = [
    ...new Set((spec.one_of ?? spec.only ?? []).flatMap((address) => propertiesAt(tree, address, true))),
  ];
  const position = outputs.find(({ source }) => source === 'cover');
  if (position) throw new SpecError(`${pathOf(position)} is no output of its own`, "name the cover's relays");
  const unsafe = outputs.find(
    ({ definition }) => definition.safe === undefined || (exclusive && definition.safe === true),
  );
  if (unsafe)
    throw new SpecError(
      `${pathOf(unsafe)} has no safe value that counts as off`,
      'give it one: safe: OFF, or safe: 0 for a number',
    );
  if (exclusive && outputs.length < 2)
    throw new SpecError('one_of names fewer than two values', 'name all that exclude each other');
  const conditions = (spec.while ?? []).flatMap((source) => conditionsOf(source, tree));
  const own = outputs.find((output) => conditions.some(({ path }) => path === pathOf(output)));
  if (own) throw new SpecError(`${pathOf(own)} depends on itself`, 'take it out of only, or out of while');
  return {
    name,
    outputs: outputs.map((output) => pathOf(output)),
    deadTime: exclusive ? (spec.dead_time ?? 0) : undefined,
    conditions,
  };
}

function conditionsOf(source: string, tree: Tree): Condition[] {
  const [, address = '', sign, input = ''] = /^([^\s=!<>]+) *(==?|!=|[<>]=?) *(.+)$/.exec(source.trim()) ?? [];
  const comparison = COMPARISONS.find((each) => each === (sign === '==' ? '=' : sign));
  if (!comparison)
    throw new SpecError(
      `${quote(source)} is not a condition`,
      'write it like name/pump = ON or device/0/temperature < 80',
    );
  return propertiesAt(tree, address, false).map((property) => {
    const { type } = property.definition;
    if ((!isNumeric(type) || type.type === 'flags') && /[<>]/.test(comparison))
      throw new SpecError(`${pathOf(property)} is not a number`, 'compare it with = or !=');
    const condition = { path: pathOf(property), comparison, value: parseReading(type, input), type };
    return type.type === 'flags' && isFlagName(input) ? { ...condition, isOneFlag: true } : condition;
  });
}
