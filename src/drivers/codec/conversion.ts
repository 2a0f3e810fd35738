import { RigError, SpecError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import { asNumber, isNumeric, type Value, type ValueType } from '../../model/value.js';
import { type MapSpec, mapConversion } from './map.js';
import type { Conversion, RawField } from './raw-field.js';
import { scaleConversion } from './scale.js';

/** The keys of a binding that say how its raw value relates to its value. */
export interface ConversionSpec extends MapSpec {
  readonly scale?: number;
  readonly offset?: number;
}

/**
 * Builds the conversion between a value of `type` and a field. Modbus, text and binary all get theirs here, for polls,
 * read-backs, reports, writes and action arguments alike.
 */
export function conversionFor(type: ValueType, field: RawField, spec: ConversionSpec): Conversion {
  if (type.type === 'number') return scaleConversion(field, spec.scale, spec.offset);
  if (isNumeric(type)) {
    // Only an action's argument is a time, a timestamp or flags here. A property's binding deals in their numbers.
    const numbers = scaleConversion(field, spec.scale, spec.offset);
    return { ...numbers, toRaw: (value) => numbers.toRaw(asNumber(type, value)) };
  }
  if (type.type !== 'text') return mapConversion(choicesOf(type), field, spec);
  if (field.numeric) throw new SpecError('text does not go in a number field', 'change the type, or the format');
  return { limits: {}, toRaw: wellFormedText, fromRaw: String };
}

/** JSON can hold half of a surrogate pair, such as "\ud800". UTF-8 can't, and would send another character. */
function wellFormedText(value: Value): string {
  if (!/\p{Surrogate}/u.test(String(value))) return String(value);
  throw new RigError('invalid_value', `${quote(value)} holds half of a surrogate pair: send whole characters`);
}

/** Every value of a boolean or an enum. Numbers and texts have no such list. */
export function choicesOf(type: ValueType): readonly Value[] {
  if (type.type === 'enum') return type.options;
  return type.type === 'boolean' ? [false, true] : [];
}
