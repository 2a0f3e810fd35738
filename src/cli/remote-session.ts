import { Session } from '../client/session.js';
import { readBrokerUrl } from '../config/schema/endpoints.js';
import type { Result } from '../contract/result.js';
import type { BrokerUrls } from '../model/broker-list.js';
import { formatValue } from '../model/value.js';
import { printError, printJson, printLine } from './output.js';

/** The flags of the commands that talk to a running rig. */
export interface RemoteFlags {
  readonly mqttUrl: BrokerUrls;
  readonly prefix: string;
  readonly ca?: string;
  readonly username?: string;
  readonly password?: string;
  readonly timeout: number;
  readonly expires?: string;
  readonly json?: boolean;
}

/** Connects to a running rig for `set`, `get` or `watch`, and disconnects when `use` is done. */
export async function withSession(flags: RemoteFlags, use: (session: Session) => Promise<void>): Promise<void> {
  const session = new Session(readBrokerUrl(flags.mqttUrl) ?? 'mqtt://127.0.0.1:1883', flags, (message) =>
    printError(`warning: ${message}`),
  );
  await session.open();
  await use(session).finally(() => session.close());
}

/** The address in an argument. People paste whole topics, so the prefix and a final verb are taken off. */
export function addressIn(given: string, { prefix }: RemoteFlags): string {
  const address = `${given}/`.startsWith(`${prefix}/`) ? given.slice(prefix.length + 1) : given.replace(/^\/$/, '');
  const words = address.split('/');
  // After `name`, a word such as `state` is a node's name and not a verb.
  return /^(set|get|state)$/.test(words.at(-1) ?? '') && words.at(-2) !== 'name'
    ? words.slice(0, -1).join('/')
    : address;
}

/** Prints a result, and sets the exit code by it. */
export function report(
  result: Result,
  json: boolean | undefined,
  line: (path: string, value: string, status: string) => string,
): void {
  if (json) printJson({ ...result, id: undefined }, 0);
  else {
    for (const { path, value, status } of result.targets ?? [])
      printLine(line(path, typeof value === 'object' ? JSON.stringify(value) : formatValue(value ?? ''), status));
    if (result.error) printError(`error: ${result.error.code}: ${result.error.message}`);
  }
  if (result.warning) printError(`warning: ${result.warning}`);
  process.exitCode = result.ok ? 0 : 1;
}
