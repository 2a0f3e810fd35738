import type { ValueType } from '../../model/value.js';
import { extractBits } from '../codec/mask.js';
import { type NoValueSpec, noValueCodes, splitByMask } from '../codec/no-value.js';
import type { Conversion, RawField } from '../codec/raw-field.js';
import type { FieldCodes } from './value-field.js';

/** Works out the no-value codes of a template's field. `mask` is given if the value is a part of `{bits}`. */
export function fieldCodes(
  spec: NoValueSpec,
  type: ValueType,
  field: RawField,
  conversion: Conversion,
  mask?: number,
): FieldCodes {
  const isNumber = type.type === 'number';
  if (mask === undefined || spec.codes.length === 0)
    return { own: noValueCodes(spec, field, type, conversion), isNumber };
  const max = extractBits(mask, mask);
  const partField: RawField = {
    numeric: true,
    whole: true,
    min: 0,
    max,
    bits: max.toString(2).length,
    fromBits: Number,
  };
  const { word, part } = splitByMask(spec, type, field, partField);
  return { own: noValueCodes(part, partField, type, conversion), word, isNumber };
}
