import { hasFlag } from './flags.js';
import { COMPARISON } from './formula-operators.js';
import { asNumber, type Value, type ValueType } from './value.js';

// The rules that a rig file declares for the whole rig. They name values by full path, which outlives a reload.

export const COMPARISONS = ['=', '!=', '<=', '>=', '<', '>'] as const;

export interface Condition {
  readonly path: string;
  readonly comparison: (typeof COMPARISONS)[number];
  readonly value: Value;
  readonly type: ValueType;
  /** `value` is one flag, and the condition is whether that is set. */
  readonly isOneFlag?: boolean;
}

/** A rule on when outputs may be active. An output is active whenever it is not at its safe value. */
export interface Interlock {
  readonly name: string;
  readonly outputs: readonly string[];
  /** For `one_of`: the milliseconds between one output going off and the next going on. Absent for `only`. */
  readonly deadTime?: number;
  /** An output may only be active while all these hold. */
  readonly conditions: readonly Condition[];
}

export interface FallBack {
  /** The subtrees that go to safe. */
  readonly addresses: readonly string[];
  readonly onShutdown: boolean;
  readonly brokerLost?: number;
  readonly heartbeat?: number;
}

export interface User {
  readonly passwordHash: string;
  readonly role: 'read' | 'control';
  /** The paths of the nodes that the user is confined to; absent for the whole rig. */
  readonly subtrees?: readonly string[];
}

export interface Rules {
  readonly interlocks: readonly Interlock[];
  /** For each scene, its values by path. */
  readonly scenes: ReadonlyMap<string, ReadonlyMap<string, Value>>;
  readonly fallBack: FallBack;
  readonly users: ReadonlyMap<string, User>;
  /** Whether someone with no name may control the rig. */
  readonly anonymous: boolean;
}

export const SCENE_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,63}$/u;

/** Whether a value meets an interlock's condition. */
export function holds({ comparison, value: bound, type, isOneFlag }: Condition, value: Value): boolean {
  if (isOneFlag) return hasFlag(asNumber(type, value), asNumber(type, bound)) === (comparison === '=');
  if (comparison === '=' || comparison === '!=') return (value === bound) === (comparison === '=');
  return COMPARISON[comparison]?.(asNumber(type, value), asNumber(type, bound)) === true;
}

/** Whether the node at `path` lies in one of the user's subtrees. */
export function reaches({ subtrees }: Pick<User, 'subtrees'>, path: string): boolean {
  return !subtrees || subtrees.some((top) => top === '' || `${path}/`.startsWith(`${top}/`));
}
