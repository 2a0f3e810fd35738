import { RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import { siblingsOf } from '../model/tree.js';
import type { Value } from '../model/value.js';
import { fromWire, polledInputsOf, toWire } from '../model/wire-values.js';
import type { DeviceSession, LatestValue } from './device-session.js';
import type { Write } from './driver.js';
import { nothingToToggle, TOGGLE, type WriteOperation } from './operations.js';
import type { Transaction } from './transaction.js';

/** An operation whose turn has come, with its value decided. */
export interface PreparedWrite {
  readonly operation: WriteOperation;
  /** What the driver is given. */
  readonly write: Write;
  /** The value that is asked for. An action has none. */
  readonly value?: Value;
  /** The value that a read gives once the device holds it. It differs where the wire rounds. */
  readonly expected?: Value;
  /** Set where `skip_equal` has found the value in the device already. */
  readonly alreadyHeld?: LatestValue;
}

/** Reads what these writes depend on, just before they go out, and works out what the driver is to be given. */
export async function prepare(
  session: DeviceSession,
  transaction: Transaction,
  operations: readonly WriteOperation[],
): Promise<PreparedWrite[]> {
  const required = operations.flatMap(requiredReads);
  const optional = operations.filter(maySkip).map(({ change }) => change.member as Property);
  const toRead = [...new Set([...required, ...optional])];
  const held = toRead.length > 0 ? await transaction.readNow(toRead, false) : new Map<Member, LatestValue>();
  for (const property of required) {
    const { error } = held.get(property) as LatestValue;
    if (error) throw new RigError(error.code, `${property.definition.name} must be read first: ${error.message}`);
  }
  return operations.map((operation) => {
    const { change } = operation;
    if (!('value' in change)) return { operation, write: change };
    const { member } = change;
    const value = change.value === TOGGLE ? toggle(session, operation, member) : change.value;
    const wireValue = toWire(member, value, session.events.siblings);
    const prepared = {
      operation,
      write: { member, value: wireValue },
      value,
      expected: readAs(session, member, wireValue),
    };
    const found = maySkip(operation) ? held.get(member) : undefined;
    const isHeld = found && shows(found, prepared) && session.isAtRestWith(member, value);
    return isHeld ? { ...prepared, alreadyHeld: found } : prepared;
  });
}

/** Whether a reading shows that the device holds what the write asks for. */
export function shows({ exact }: LatestValue, { write, value, expected }: PreparedWrite): boolean {
  const { formula, writeFormula } = (write.member as Property).definition;
  // With a formula, a value may be read in another form than it is written in, as a year with or without its century.
  return exact !== undefined && (exact === expected || ((formula ?? writeFormula) !== undefined && exact === value));
}

/** A toggle inverts what the device holds now, and `write_formula` uses what its inputs are now. */
function requiredReads({ change, toggledTo }: WriteOperation): Property[] {
  if (!('value' in change)) return [];
  const { member, value } = change;
  const inputs = siblingsOf(member, member.definition.writeFormula?.inputs ?? []).flatMap(polledInputsOf);
  const all = value === TOGGLE && toggledTo === undefined ? [member, ...inputs] : inputs;
  return all.filter(({ definition }) => definition.readable);
}

/** A value with `repeat` is written for the sake of the write itself. */
function maySkip({ change: { member } }: WriteOperation): boolean {
  if (member.role === 'action') return false;
  const { settings, readable, repeat } = member.definition;
  return settings.skip_equal === true && readable && repeat === undefined;
}

function toggle({ events }: DeviceSession, operation: WriteOperation, property: Property): boolean {
  if (operation.toggledTo === undefined) {
    const { value } = events.latest(property);
    if (value === undefined) throw nothingToToggle();
    operation.toggledTo = !value;
  }
  return operation.toggledTo;
}

/** Gives nothing where the formula has no result for it yet. */
function readAs({ events }: DeviceSession, property: Property, wireValue: Value): Value | undefined {
  try {
    return fromWire(property, property.definition.wire.resolution?.reported(wireValue) ?? wireValue, events.siblings);
  } catch {
    return undefined;
  }
}
