import type { Result } from '../contract/result.js';
import { groupBy } from '../model/group-by.js';
import { listed } from '../model/messages.js';
import { printError } from './output.js';
import { addressIn, type RemoteFlags, report, withSession } from './remote-session.js';

/** Reads a value or a subtree from the hardware now. A single value is printed bare, for scripts. */
export function get(address: string, flags: RemoteFlags): Promise<void> {
  return withSession(flags, async (session) => {
    const result = await session.execute('get', addressIn(address, flags), { expires: flags.expires });
    report(result, flags.json, (path, value) => (result.targets?.length === 1 ? value : `${path} ${value}`));
    if (!flags.json) printReasons(result);
  });
}

/** The result's own error explains only the first value that is unknown. With more, each reason gets a line. */
function printReasons({ targets = [] }: Result): void {
  const unknown = targets.filter(({ error }) => error);
  if (unknown.length < 2) return;
  for (const [reason, values] of groupBy(unknown, ({ error }) => error?.message))
    printError(`unknown: ${listed(values.map(({ path }) => path))}: ${reason}`);
}
