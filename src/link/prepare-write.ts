import { RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import { siblingsOf } from '../model/tree.js';
import { asNumber, isNumeric, type Value } from '../model/value.js';
import { asReported, fromWire, polledInputsOf, toWire } from '../model/wire-values.js';
import type { DeviceSession, Found, LatestValue } from './device-session.js';
import type { Write } from './driver.js';
import { nothingToToggle, TOGGLE, type WriteOperation } from './operations.js';
import type { Transaction } from './transaction.js';

/** How far apart two neighbouring floats may be, as a part of their size. */
const FLOAT_STEP = 1e-6;

/** An operation whose turn has come, with its value decided. */
export interface PreparedWrite {
  readonly operation: WriteOperation;
  /** What the driver is given. */
  readonly write: Write;
  /** The value that is asked for. An action has none. */
  readonly value?: Value;
  /** The value that a read gives once the device holds it. It differs where the wire rounds. */
  readonly expected?: Value;
  /** The state just before the write, if it is known. */
  readonly before?: Value;
  /** Set where `skip_equal` has found the value in the device already. */
  readonly alreadyHeld?: LatestValue;
}

/** Reads what these writes depend on, just before they go out, and works out what the driver is to be given. */
export async function prepare(
  session: DeviceSession,
  transaction: Transaction,
  operations: readonly WriteOperation[],
): Promise<PreparedWrite[]> {
  const held = operations.some(mayNeedRead) ? await readFirst(transaction, operations) : undefined;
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
      before: session.events.exact(member),
      expected: expectedFor(session, member, value, wireValue),
    };
    const found = maySkip(operation) ? held?.get(member) : undefined;
    const isHeld =
      found?.value !== undefined && found.raw === asReported(member, wireValue) && session.isAtRestWith(member, value);
    return isHeld ? { ...prepared, alreadyHeld: found } : prepared;
  });
}

function mayNeedRead(operation: WriteOperation): boolean {
  const { change } = operation;
  if (!('value' in change)) return false;
  return change.value === TOGGLE || change.member.definition.writeFormula !== undefined || maySkip(operation);
}

async function readFirst(transaction: Transaction, operations: readonly WriteOperation[]): Promise<Map<Member, Found>> {
  const required = operations.flatMap(requiredReads);
  const optional = operations.filter(maySkip).map(({ change }) => change.member as Property);
  const toRead = [...new Set([...required, ...optional])];
  const held = toRead.length > 0 ? await transaction.readNow(toRead, false) : new Map<Member, Found>();
  for (const property of required) {
    const { error } = held.get(property) as LatestValue;
    if (error) throw new RigError(error.code, `${property.definition.name} must be read first: ${error.message}`);
  }
  return held;
}

/** Whether a reading shows that the device holds what the write asks for. */
export function shows(found: LatestValue, { operation, write, value, expected }: PreparedWrite): boolean {
  const { formula, writeFormula } = (write.member as Property).definition;
  if (!formula && !writeFormula) return found.exact === expected;
  // Near is not enough for a fall-back: an output counts as active until its state is the safe value.
  if (operation.urgent) return found.exact === value;
  // A value may be read in another form than it is written in, as a year with or without its century.
  return found.exact === value || (expected !== undefined && found.exact === expected);
}

/** A toggle inverts what the device holds now, and `write_formula` uses what its inputs are now. */
function requiredReads({ change, toggledTo }: WriteOperation): Property[] {
  if (!('value' in change)) return [];
  const { member, value } = change;
  const inputs = siblingsOf(member, member.definition.writeFormula?.inputs ?? []).flatMap(polledInputsOf);
  const all = value === TOGGLE && toggledTo === undefined ? [member, ...inputs] : inputs;
  return all.filter(({ definition }) => definition.readable);
}

/** A fall-back is always written, and a value with `repeat` is written for the sake of the write itself. */
function maySkip({ change: { member }, urgent }: WriteOperation): boolean {
  if (member.role === 'action' || urgent) return false;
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

/**
 * What a read gives once the write has worked. With formulas, that counts only if it differs from the value by the
 * wire's rounding alone: a `write_formula` that clamps, or does not suit its `formula`, must show as a mismatch.
 */
function expectedFor({ events }: DeviceSession, property: Property, value: Value, wireValue: Value): Value | undefined {
  const { type, wire, formula, writeFormula } = property.definition;
  const held = asReported(property, wireValue);
  try {
    const read = (raw: Value): Value => fromWire(property, raw, events.siblings);
    if (!formula && !writeFormula) return read(held);
    if (typeof held !== 'number' || !isNumeric(type)) return undefined;
    const step = wire.resolution?.limits.step ?? Math.abs(held) * FLOAT_STEP;
    const [asked = 0, below = 0, above = 0] = [value, read(held - step), read(held + step)].map((each) =>
      Number(asNumber(type, each)),
    );
    return asked >= Math.min(below, above) && asked <= Math.max(below, above) ? read(held) : undefined;
  } catch {
    return undefined;
  }
}
