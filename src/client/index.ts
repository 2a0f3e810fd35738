import { createApi } from './api.js';
import { type ConnectOptions, Session } from './session.js';
import type { RigApi } from './types.js';

export type { Result, ResultError, TargetResult } from '../contract/result.js';
export type { ErrorCode } from '../model/errors.js';
export { CommandError } from './api.js';
export type { ConnectOptions } from './session.js';
export type { CommandOptions, Unsubscribe } from './types.js';

export type Client<Spec> = RigApi<Spec> & { readonly bridge: { close(): Promise<void> } };

/**
 * Reaches a running rig over MQTT, and resolves once its bridge is online. `Spec` is the type that `rigbridge types`
 * writes, or that of the description given to `defineRig`. `url` may list the nodes of one cluster of brokers.
 */
export async function connect<Spec>(
  url: string | readonly string[] = 'mqtt://127.0.0.1:1883',
  options: ConnectOptions = {},
): Promise<Client<Spec>> {
  const session = new Session(url, options);
  await session.open();
  return createApi(session, { close: () => session.close() }) as Client<Spec>;
}
