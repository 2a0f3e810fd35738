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

/** One target of a command, on its way to its device. */
export class WriteOperation {
  /** Set when it settles. */
  outcome?: Outcome;
  /** Why it must not be sent after all. */
  cancelled?: RigError;
  /** When its first byte went out, and how many unasked reports its device had made by then. */
  firstSent?: { readonly time: number; readonly reports: number };
  /** How often it went unanswered. */
  misses = 0;
  /** It went out, and no reply says whether the device took all of it. */
  mayHaveActed = false;
  /** A toggle is decided once, so that a refused batch that took effect in part can't turn it twice. */
  toggledTo?: boolean;
  /** The device refused it as part of a batch, so it is tried in a frame of its own. */
  alone = false;
  /** An urgent action that affects its value has overtaken it, so that value must not be assumed. */
  isCutShort = false;
  /** It writes a value again for a watchdog, and so is no newer command. */
  isRepeat = false;
  /** The number of its command, whose writes keep the order in which it lists them. */
  sequence = 0;
  /** An interlock involves its output, so `any_order` never lets it pass another such write. */
  isInterlocked = false;
  /** Called when the device has accepted it, if its outcome then has to wait for `confirm_within`. */
  onAccepted?: () => void;

  constructor(
    readonly change: Change,
    /** Values on the same device to read again afterwards. */
    readonly affects: readonly Property[],
    /** It is not sent at or after this time. */
    public deadline: number,
    /** It goes ahead of all that is not urgent, and past a full queue. */
    readonly urgent: boolean,
    private readonly onSettled: (outcome: Outcome) => void,
  ) {}

  /** Gives the operation its outcome. Only the first call counts, so no path can settle it twice. */
  settle(outcome: Outcome): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.onSettled(outcome);
  }

  markSent(firstSent: WriteOperation['firstSent']): void {
    this.firstSent ??= firstSent;
  }

  /** Keeps it from being sent, or sent again. If it is on the wire already, it still gets its true outcome. */
  cancel(reason: RigError): void {
    this.cancelled = reason;
    this.deadline = Number.NEGATIVE_INFINITY;
  }
}

/** One frame of a read that someone asked for. It waits in line with the writes, so it sees those before it. */
export interface ReadOperation {
  readonly read: Read;
  readonly deadline: number;
  /** Called for each of the read's properties. Only the first call for a property counts. */
  settle(property: Property, outcome: Outcome): void;
}

export type Operation = WriteOperation | ReadOperation;

/** Ends an operation that will not be sent, or not again. */
export function abandon(operation: Operation, error: RigError): void {
  if ('change' in operation) {
    operation.cancel(operation.cancelled ?? error);
    operation.settle({ status: operation.mayHaveActed ? 'unknown' : 'failed', error: operation.cancelled });
  } else for (const property of operation.read.properties) operation.settle(property, { status: 'failed', error });
}

/** Ends the operations of a job that will not finish them. Nobody can say whether its writes have acted. */
export function endUnfinished(operations: readonly Operation[], error: RigError): void {
  for (const operation of operations) {
    if ('change' in operation) operation.mayHaveActed = true;
    abandon(operation, error);
  }
}
