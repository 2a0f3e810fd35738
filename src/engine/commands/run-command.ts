import type { Command } from '../../contract/command.js';
import { optionsOf } from '../../contract/payload.js';
import { type ResultBody, summarise } from '../../contract/result.js';
import { resolve } from '../../model/address.js';
import { RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Property } from '../../model/rig.js';
import { authorize } from '../accounts.js';
import { runBridgeCommand } from './bridge-commands.js';
import type { CommandContext } from './context.js';
import { runScene } from './scene-commands.js';
import { changesFor, ignoredNumber, limitTargets, readsFor } from './validate.js';
import { write } from './write-command.js';

/**
 * Resolves, authorises, validates and carries out one command. It awaits nothing until the command is queued, so
 * commands keep the order in which they arrived.
 */
export async function runCommand(context: CommandContext, command: Command): Promise<ResultBody> {
  const { verb, address, payload, caller, lifetime = Infinity, age = 0 } = command;
  const { rig, clock, dispatcher } = context;
  const [first, name = '', ...rest] = address.split('/');
  const special = rest.length === 0 && (verb === 'set' ? first === 'bridge' : verb !== 'get' && first === 'scene');
  if (!special && verb !== 'set' && verb !== 'get')
    throw new RigError('unknown_address', `only a scene takes ${verb}: use scene/NAME/${verb}`);
  const selection = special ? undefined : resolve(rig, address);
  authorize(rig.rules, caller, verb === 'get' ? 'read' : 'control', selection?.nodes.map((node) => node.path) ?? []);
  if (payload.error && verb !== 'get') throw payload.error;
  const given = optionsOf(payload);
  const options = { expires: Math.min(given.expires, lifetime) - age, for: given.for, ramp: given.ramp };
  if (options.expires <= 0)
    throw new RigError(
      'expired',
      age > 0
        ? 'the bridge has stood still for longer than this command may wait: send it again'
        : 'it had no time left when it arrived',
    );
  if (!selection)
    return first === 'scene' ? runScene(context, command, name, options) : runBridgeCommand(context, command, name);
  if (verb === 'set') {
    const changes = changesFor(selection, payload);
    const result = await write(context, changes, options);
    const warning = result.ok ? (result.warning ?? ignoredNumber(changes, payload)) : undefined;
    return warning ? { ...result, warning } : result;
  }
  // A cover that has yet to find its position is no fault, so it does not fail the read of a subtree.
  const isLeftOut = (property: Property): boolean =>
    property.source === 'cover' && selection.member === undefined && context.quality.known(property) === undefined;
  const reads = limitTargets(readsFor(selection)).filter((property) => runsHere(rig, property) && !isLeftOut(property));
  return summarise(await dispatcher.read(reads, clock.now() + options.expires));
}
