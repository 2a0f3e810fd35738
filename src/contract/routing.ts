import { memberOf, membersIn, resolve } from '../model/address.js';
import { RigError } from '../model/errors.js';
import { runsHere } from '../model/partition.js';
import { ONLY } from '../model/reserved-words.js';
import type { Member, Rig, Tree } from '../model/rig.js';
import type { Command } from './command.js';
import { BRIDGE_COMMANDS, scopeOf } from './command.js';
import { fieldsOf, isObject, type Payload } from './payload.js';

export type AddressedCommand = Pick<Command, 'verb' | 'address' | 'payload'>;

/** Which instances answer a command. */
export interface Route {
  /** The command's targets. The owner of each one answers. With no targets, as for a bad address, the main one does. */
  readonly members: readonly Member[];
  readonly everyInstance?: boolean;
  /**
   * The command means the same under any rig file, so an instance that is starting or has lost a conflict runs it too.
   */
  readonly evenOffline?: boolean;
}

/**
 * Works out which instances answer a command. It uses only the tree and checks no value, so that every instance and
 * client gets the same route.
 */
export function routeOf(tree: Tree, command: AddressedCommand): Route {
  const { verb, address, payload } = command;
  if (verb !== 'set' && verb !== 'get') return { members: [], everyInstance: /^scene\/[^/]*$/.test(address) };
  try {
    const bridgeCommand = verb === 'set' && BRIDGE_COMMANDS.find((name) => address === `bridge/${name}`);
    if (!bridgeCommand) return { members: targetsOf(tree, command) };
    const scope = scopeOf(bridgeCommand, payload);
    return scope
      ? { members: membersIn(resolve(tree, scope)) }
      : { members: [], everyInstance: true, evenOffline: true };
  } catch (error) {
    if (error instanceof RigError) return { members: [] };
    throw error;
  }
}

/** Whether this instance answers. */
export function isRoutedHere(rig: Rig, { members, everyInstance }: Route, { value }: Payload): boolean {
  const only = isObject(value) ? value[ONLY] : undefined;
  if (only !== undefined && ![only].flat().some((name) => name === rig.partition?.instance)) return false;
  return (
    everyInstance || (members.length === 0 ? runsHere(rig, undefined) : members.some((member) => runsHere(rig, member)))
  );
}

function targetsOf(tree: Tree, { verb, address, payload }: AddressedCommand): Member[] {
  const selection = resolve(tree, address);
  if (selection.member !== undefined) return membersIn(selection);
  if (verb === 'get') return membersIn(selection).filter(({ role }) => role === 'property');
  const names = isObject(payload.value) ? fieldsOf(payload.value).map(([name]) => name) : [undefined];
  return names.flatMap((name) => selection.nodes.map((node) => memberOf(node, name)));
}
