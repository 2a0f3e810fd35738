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
  /** What it is aimed at. The instance of each answers; with none, as for a bad address, the main one does. */
  readonly members: readonly Member[];
  readonly everyInstance?: boolean;
  /** It means the same in any rig file, so an instance that is starting or stands back takes it too. */
  readonly evenOffline?: boolean;
}

/** It goes by the tree alone and checks no value, so that every instance and client comes to the same. */
export function routeOf(tree: Tree, aim: AddressedCommand): Route {
  const { verb, address, payload } = aim;
  if (verb !== 'set' && verb !== 'get') return { members: [], everyInstance: /^scene\/[^/]*$/.test(address) };
  try {
    const own = verb === 'set' && BRIDGE_COMMANDS.find((name) => address === `bridge/${name}`);
    if (!own) return { members: targetsOf(tree, aim) };
    const scope = scopeOf(own, payload);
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
