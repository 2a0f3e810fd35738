import { addressIn, type RemoteFlags, report, withSession } from './remote-session.js';

/** Reads a value or a subtree from the hardware now. A single value is printed bare, for scripts. */
export function get(address: string, flags: RemoteFlags): Promise<void> {
  return withSession(flags, async (session) => {
    const result = await session.execute('get', addressIn(address, flags), { expires: flags.expires });
    report(result, flags.json, (path, value) => (result.targets?.length === 1 ? value : `${path} ${value}`));
  });
}
