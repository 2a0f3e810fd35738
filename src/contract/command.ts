import type { RigError } from '../model/errors.js';
import { type Payload, wordOf } from './payload.js';

/** Who a command is from: a user's name, or `null` for someone who gave none. Absent for the program itself. */
export type Caller = string | null | undefined;

export const VERBS = ['set', 'get', 'save', 'recall', 'delete'] as const;

export interface Command {
  readonly verb: (typeof VERBS)[number];
  /** `entity/5`, `sub/3/enable`, `scene/evening` or `bridge/safe`. */
  readonly address: string;
  readonly payload: Payload;
  /** Where it came from; only echoed. */
  readonly topic: string;
  readonly caller?: Caller;
  /** The caller's reason why it must not run. It still gets its result and its log line. */
  readonly refusal?: RigError;
  /** A limit on its wait besides its own `expires`, in milliseconds. */
  readonly lifetime?: number;
  /** How much of that may have passed before it was read. */
  readonly age?: number;
}

export const BRIDGE_COMMANDS: readonly string[] = ['safe', 'reload', 'heartbeat'];

/** The address that one of them applies to; empty for the whole rig. */
export function scopeOf(name: string, payload: Payload): string {
  const word = name === 'safe' ? wordOf(payload) : '';
  return word === 'all' ? '' : word;
}
