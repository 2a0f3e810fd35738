import type { ResultError } from '../../contract/result.js';
import type { Rig } from '../../model/rig.js';
import { reaches, type User } from '../../model/rules.js';

/**
 * Gives an error's message in words that tell a confined user nothing of the rest of the rig. Two kinds of error could:
 * an interlock's names the values that it needs, and a refused user's names that user's subtrees.
 */
export function textFor({ rules }: Rig, reader: Pick<User, 'subtrees'>, { code, message }: ResultError): string {
  if (reaches(reader, '')) return message;
  if (code === 'forbidden') return 'its sender may not do this';
  if (code !== 'interlock') return message;
  const named = rules.interlocks.filter(({ name }) => message.includes(`interlock ${name}`));
  const involved = named.flatMap(({ outputs, conditions }) => [...outputs, ...conditions.map(({ path }) => path)]);
  const isWithin = involved.length > 0 && involved.every((path) => reaches(reader, path));
  return isWithin ? message : 'an interlock with another part of the rig does not allow it now';
}
