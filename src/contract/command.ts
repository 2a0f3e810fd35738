import type { RigError } from '../model/errors.js';
import { type Payload, wordOf } from './payload.js';

/** Who sent a command: a user's name, `null` for an anonymous client, or `undefined` for the program itself. */
export type Caller = string | null | undefined;

export const VERBS = ['set', 'get', 'save', 'recall', 'delete'] as const;

/** A command for the engine, from any interface: MQTT, the page or the library. */
export interface Command {
  readonly verb: (typeof VERBS)[number];
  /** `entity/5`, `sub/3/enable`, `scene/evening` or `bridge/safe`. */
  readonly address: string;
  readonly payload: Payload;
  /** The topic that the command came on. It is only repeated in the result. */
  readonly topic: string;
  readonly caller?: Caller;
  /** Set by an interface that has already refused the command. The command still gets its result and its log line. */
  readonly refusal?: RigError;
  /** A limit on the command's wait besides its own `expires`, in milliseconds. */
  readonly lifetime?: number;
  /** How long the command may have waited before it was read, in milliseconds. */
  readonly age?: number;
}

export const BRIDGE_COMMANDS: readonly string[] = ['safe', 'reload', 'heartbeat'];

/** Returns the address that a `bridge/` command applies to, which is empty for the whole rig. */
export function scopeOf(name: string, payload: Payload): string {
  const word = name === 'safe' ? wordOf(payload) : '';
  return word === 'all' ? '' : word;
}
