import type { Outcome } from '../contract/result.js';
import { RigError } from '../model/errors.js';
import type { Action, Property } from '../model/rig.js';
import type { Args, Value } from '../model/value.js';
import type { Read } from './driver.js';
/** Stands for the opposite of what the device holds when the command's turn comes. */
export const TOGGLE: unique symbol = Symbol('toggle');

export function nothingToToggle(): RigError {
  return new RigError('invalid_value', 'its state is not known, so it has no opposite: send ON or OFF');
}

export type Change =
  | { readonly member: Property; readonly value: Value | typeof TOGGLE }
  | { readonly member: Action; readonly args: Args };

/** One target of a command, waiting for its device. */
export interface WriteOperation {
  readonly change: Change;
  /** Values on the same device to read again afterwards. */
  readonly affects: readonly Property[];
  /** Moved into the past when it is cancelled. */
  deadline: number;
  /** Why it must not be sent after all. */
  cancelled?: RigError;
  /** It goes ahead of all that is not, and past a full queue. */
  readonly urgent?: boolean;
  /** Called exactly once. */
  finish(outcome: Outcome): void;
  /** How often it went unanswered. */
  misses?: number;
  /** It went out and no reply came. */
  mayHaveActed?: boolean;
  /** A toggle is decided once, so that a refused batch that took effect in part can't turn it twice. */
  toggledTo?: boolean;
  /** It was refused as part of a batch. */
  alone?: boolean;
}

/** One frame of a read that someone asked for. It waits in line with the writes, so it sees those before it. */
export interface ReadOperation {
  readonly read: Read;
  readonly deadline: number;
  /** Called exactly once for each of the read's properties. */
  finish(property: Property, outcome: Outcome): void;
}

export type Operation = WriteOperation | ReadOperation;

/** Ends an order that will not be sent, or not again. */
export function abandon(operation: Operation, error: RigError): void {
  if ('change' in operation)
    operation.finish({ status: operation.mayHaveActed ? 'unknown' : 'failed', error: operation.cancelled ?? error });
  else for (const property of operation.read.properties) operation.finish(property, { status: 'failed', error });
}
