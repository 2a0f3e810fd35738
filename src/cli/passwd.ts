import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { hashPassword } from '../engine/accounts.js';
import { SpecError } from '../model/errors.js';
import { printLine } from './output.js';

/** Prints the hash of a password. It asks for the password on a terminal, unseen, or reads standard input. */
export async function passwd(): Promise<void> {
  const terminal = process.stdin.isTTY === true;
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const input = createInterface({ input: process.stdin, output: nowhere, terminal });
  const lines = input[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string> => {
    if (terminal) process.stderr.write(question);
    return (await lines.next()).value ?? '';
  };
  const password = await ask('Password: ');
  const again = terminal && password ? await ask('\nAgain: ') : password;
  input.close();
  if (terminal) process.stderr.write('\n');
  if (password === '') throw new SpecError('the password is empty', 'type one, or pipe it in');
  if (again !== password) throw new SpecError('the two differ', 'try again');
  printLine(await hashPassword(password));
}
