import { RigError } from './errors.js';
import type { Lookup } from './formula.js';
import { quote } from './messages.js';
import type { Numeric } from './numbers.js';
import type { Property, PropertyFormula } from './rig.js';
import { scopeOf, siblingOf, siblingsOf } from './tree.js';
import { asNumber, fromNumber, isNumeric, type Value, type ValueType } from './value.js';

// A binding reads and writes a wire value. For most properties that is the value itself. It differs where the property
// has a formula, or is a time, a timestamp or flags.

/** Gives a sibling's present value, or throws a RigError that says why it has none. */
export type Siblings = (sibling: Property) => Value;

/** The value for what the binding has read. A derived property has no `raw`. Throws a RigError if there is none. */
export function fromWire(property: Property, raw: Value | undefined, siblings: Siblings): Value {
  const { formula, type, wire } = property.definition;
  if (formula) return asValue(type, evaluate(property, formula, raw, siblings));
  return wire.type.type === type.type ? (raw as Value) : asValue(type, raw as Value);
}

/** Throws a RigError for a value outside `valid`. */
export function checkValid({ definition: { valid } }: Property, value: Value): void {
  if (valid && ((value as Numeric) < valid[0] || (value as Numeric) > valid[1]))
    throw new RigError('device_error', `${value} is outside its valid range of ${valid[0]} to ${valid[1]}`);
}

/** Whether its formula uses a sibling, or a sibling's formula uses it. */
export function isTiedToSiblings({ definition: { links, formula } }: Property): boolean {
  return links !== undefined && links.dependants.length + (formula?.inputs.length ?? 0) > 0;
}

/** All that goes into the property's formula, directly or through other formulas. */
export function allInputsOf(property: Property): Property[] {
  const all = new Set([property]);
  for (const each of all) for (const input of siblingsOf(each, each.definition.formula?.inputs ?? [])) all.add(input);
  return [...all].slice(1);
}

/** What must be read from a device to know the value: itself, or the inputs of a derived one. */
export function polledInputsOf(property: Property): Property[] {
  if (property.source === 'device') return [property];
  return property.source === 'formula' ? siblingsOf(property, property.definition.links?.polledInputs ?? []) : [];
}

/** What the binding is given for a value, rounded to what it can carry. Throws `invalid_value` if there is nothing. */
export function toWire(property: Property, value: Value, siblings: Siblings): Value {
  const { writeFormula, type, wire } = property.definition;
  if (!writeFormula && wire.type.type === type.type) return value;
  try {
    let result = writeFormula ? evaluate(property, writeFormula, value, siblings) : asNumber(type, value);
    if (wire.type.type === 'number' && typeof result === 'boolean') result = Number(result);
    const exact = asValue(wire.type, result);
    const written = wire.resolution?.written(exact) ?? exact;
    property.binding?.check?.({ value: written });
    return written;
  } catch (error) {
    if (!(error instanceof RigError)) throw error;
    const code = error.code === 'device_error' ? 'invalid_value' : error.code;
    throw new RigError(code, `${type.type === 'flags' ? value : quote(value)} can't be written: ${error.message}`);
  }
}

/** What the binding reads once this wire value has been written. */
export function asReported({ definition }: Property, wireValue: Value): Value {
  return definition.wire.resolution?.reported(wireValue) ?? wireValue;
}

function evaluate(property: Property, formula: PropertyFormula, own: Value | undefined, siblings: Siblings): Value {
  const { node } = property;
  // Every input is fetched first, so an unknown one makes the result unknown even in a branch that is not taken.
  const inputs = formula.inputs.map((name) => siblings(siblingOf(node, name) as Property));
  const lookup: Lookup = (name) => {
    if (name === formula.ownName) return own as Value;
    const at = formula.inputs.indexOf(name);
    return at < 0 ? scopeOf(node)(name) : (inputs[at] as Value);
  };
  return formula.evaluate(lookup);
}

/** A formula's result or a binding's number as a value of the type. */
export function asValue(type: ValueType, result: Value): Value {
  if (type.type === 'boolean') return Boolean(result);
  const value = isNumeric(type) ? fromNumber(type, result as Numeric) : result;
  if (value !== undefined && (type.type !== 'enum' || type.options.includes(value as string))) return value;
  throw new RigError(
    'device_error',
    `${quote(result)} is no ${type.type === 'enum' ? 'option' : `valid ${type.type} value`}`,
  );
}
