import type { Command } from '../../contract/command.js';
import { type Options, wordOf } from '../../contract/payload.js';
import type { ResultBody } from '../../contract/result.js';
import { membersIn, resolve } from '../../model/address.js';
import { RigError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import { runsHere } from '../../model/partition.js';
import type { Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import { authorize } from '../accounts.js';
import type { CommandContext } from './context.js';
import { limited, refuseEmpty } from './validate.js';
import { write } from './write-command.js';

export async function runScene(
  context: CommandContext,
  { verb, payload, caller }: Command,
  name: string,
  options: Options,
): Promise<ResultBody> {
  const { rig, scenes, quality } = context;
  const allow = (paths: string[]): void => authorize(rig.rules, caller, 'control', paths);
  if (verb === 'recall') {
    refuseEmpty(payload);
    const changes = scenes.changesFor(name);
    allow(changes.map(({ member }) => member.node.path));
    return write(context, changes, options);
  }
  allow(scenes.pathsOf(name));
  if (verb === 'delete') scenes.delete(name);
  else {
    const word = wordOf(payload);
    if (rig.byName.has(word)) throw new RigError('unknown_address', `to save only ${quote(word)}, write name/${word}`);
    const [, kind = '', index] = /^([\w-]{1,64}?)[ _.:-]?(\d{1,9})$/.exec(word) ?? [];
    if (rig.byKind.has(kind) && !rig.root.members.has(word))
      throw new RigError('unknown_address', `to save only ${kind} ${index}, write ${kind}/${index}`);
    const selection = resolve(rig, word.includes('/') || rig.root.members.has(word) ? word : '');
    allow(selection.nodes.map((node) => node.path));
    const writable = limited(
      membersIn(selection).filter(
        (member): member is Property => member.role === 'property' && member.definition.writable,
      ),
    );
    const own = writable.filter((each) => runsHere(rig, each));
    const missing = own.find((each) => each.device && each.definition.readable && quality.known(each) === undefined);
    if (missing)
      throw new RigError(
        'offline',
        `${pathOf(missing)} is not known now, so the scene was not saved: save a part of the rig`,
      );
    const values = own
      .map((each) => [each, quality.known(each)] as const)
      .filter((entry): entry is [Property, Value] => entry[1] !== undefined);
    // An instance with no part in it saves an empty one, which replaces any part that it had.
    if (values.length === 0 && own.length === writable.length)
      throw new RigError('invalid_value', 'there is no writable value with a known state to save');
    scenes.save(name, values);
  }
  context.scenesChanged();
  return { ok: true };
}
