import { RigError } from '../../model/errors.js';
import type { Property } from '../../model/rig.js';
import { siblingsOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import { checkValid, fromWire } from '../../model/wire-values.js';

// An interlock's condition may name a derived value. A write to one of its inputs then changes the condition too.

/** All that goes into a derived value, directly or through other derived values. Any other value has nothing. */
export function inputsBehind(property: Property): Property[] {
  if (property.source !== 'formula') return [];
  const all = new Set<Property>([property]);
  for (const each of all) {
    if (each.source !== 'formula') continue;
    for (const input of siblingsOf(each, each.definition.formula?.inputs ?? [])) all.add(input);
  }
  return [...all].filter(({ source }) => source !== 'formula');
}

/** What a derived value comes to if the inputs behind it have these values. Gives nothing if it would be unknown. */
export function derivedFrom(derived: Property, valueFor: (input: Property) => Value | undefined): Value | undefined {
  const results = new Map<Property, Value>();
  const evaluate = (property: Property): Value => {
    const known = property.source === 'formula' ? results.get(property) : valueFor(property);
    if (known !== undefined) return known;
    if (property.source !== 'formula') throw new RigError('device_error', 'an input is unknown');
    const value = fromWire(property, undefined, evaluate);
    checkValid(property, value);
    results.set(property, value);
    return value;
  };
  try {
    return evaluate(derived);
  } catch {
    return undefined;
  }
}
