import { RigError } from '../model/errors.js';
import type { Member } from '../model/rig.js';
import { isTiedToSiblings } from '../model/wire-values.js';
import { Alarm, type Clock } from './clock.js';
import { abandon, type Operation, TOGGLE, type WriteOperation } from './operations.js';

/** Expired operations are removed at most this often, in milliseconds, as that takes a pass over the whole queue. */
const SWEEP_INTERVAL = 10;

export function expiredError(): RigError {
  return new RigError('expired', 'it expired while it waited for the device: send less at once, or raise "expires"');
}

export function isUrgent(operation: Operation | undefined): boolean {
  return operation !== undefined && 'change' in operation && operation.urgent;
}

/** Whether a write has steps of its own around it, or could change what its neighbour in a frame means. */
export function needsOwnFrame(member: Member): boolean {
  const { before, after, settings } = member.definition;
  if (before.length + after.length > 0) return true;
  if (member.role === 'action') return false;
  return (
    settings.skip_equal === true || isTiedToSiblings(member) || Boolean(member.definition.writeFormula?.inputs.length)
  );
}

/** The operations that wait for one device, in arrival order. It carries out `expires` and `latest_only`. */
export class OperationQueue {
  private operations: Operation[] = [];
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.alarm = new Alarm(clock, () => this.sweep());
  }

  get length(): number {
    return this.operations.length;
  }

  get first(): Operation | undefined {
    return this.operations[0];
  }

  add(operation: Operation): void {
    if ('change' in operation) this.supersede(operation);
    if (isUrgent(operation)) this.operations.splice(this.urgentCount(), 0, operation);
    else this.operations.push(operation);
    this.alarm.noLaterThan(operation.deadline);
  }

  /** Returns operations to the front, to be tried again before anything newer. */
  putBack(operations: readonly Operation[]): void {
    this.operations.splice(operations.some(isUrgent) ? 0 : this.urgentCount(), 0, ...operations);
    for (const operation of operations) this.alarm.noLaterThan(operation.deadline);
  }

  take(count: number): Operation[] {
    return this.operations.splice(0, count);
  }

  urgentActions(): WriteOperation[] {
    const urgent = this.operations.slice(0, this.urgentCount()) as WriteOperation[];
    return urgent.filter(({ change }) => change.member.role === 'action');
  }

  /** Takes out an operation that waits, and leaves it to the caller to settle. */
  withdraw(operation: Operation): void {
    this.operations.splice(this.operations.indexOf(operation), 1);
  }

  /** The writes at the front that may share a frame. */
  *mergeable(admits: (member: Member) => boolean): Generator<WriteOperation> {
    const now = this.clock.now();
    for (const operation of this.operations) {
      if (!('change' in operation) || !admits(operation.change.member)) return;
      const mustGoAlone = operation.alone || operation.deadline <= now || needsOwnFrame(operation.change.member);
      if (!mustGoAlone || operation === this.first) yield operation;
      if (mustGoAlone) return;
    }
  }

  /** Puts some of the waiting operations first, in the given order. The others keep theirs. */
  moveToFront(operations: readonly Operation[]): void {
    if (operations.length > 1)
      this.operations = [...operations, ...this.operations.filter((each) => !operations.includes(each))];
  }

  abandonAll(error: RigError): void {
    this.alarm.clear();
    for (const operation of this.operations.splice(0)) abandon(operation, error);
  }

  private urgentCount(): number {
    const count = this.operations.findIndex((operation) => !isUrgent(operation));
    return count < 0 ? this.operations.length : count;
  }

  private supersede({ change }: WriteOperation): void {
    if (!('value' in change) || change.value === TOGGLE || !change.member.definition.latestOnly) return;
    this.remove(
      (operation) => 'change' in operation && !operation.urgent && operation.change.member === change.member,
      () => new RigError('superseded', 'a newer value replaced it while it waited'),
    );
  }

  /** Ends the operations that have expired or been cancelled. */
  sweep(): void {
    const now = this.clock.now();
    this.remove((operation) => operation.deadline <= now, expiredError);
    const next = this.operations.reduce(
      (soonest, operation) => Math.min(soonest, operation.deadline),
      Number.POSITIVE_INFINITY,
    );
    this.alarm.noLaterThan(Math.max(next, now + SWEEP_INTERVAL));
  }

  private remove(matches: (operation: Operation) => boolean, reason: () => RigError): void {
    const removed = this.operations.filter(matches);
    if (removed.length === 0) return;
    this.operations = this.operations.filter((operation) => !matches(operation));
    const error = reason();
    for (const operation of removed) abandon(operation, error);
  }
}
