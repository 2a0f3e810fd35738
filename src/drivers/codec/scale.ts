import { SpecError } from '../../model/errors.js';
import { fromSteps, type Numeric, parseNumber, toSteps } from '../../model/numbers.js';
import type { Conversion, RawField } from './raw-field.js';

/** The conversion for numbers: value = raw * scale + offset. */
export function scaleConversion(field: RawField, scale = 1, offset = 0): Conversion {
  if (scale === 0) throw new SpecError('a scale of 0 loses the value', 'use the size of one step, such as 0.1');
  const unscaled = scale === 1 && offset === 0;
  const toValue = (raw: Numeric): Numeric => (unscaled ? raw : fromSteps(Number(raw), scale, offset));
  const [min, max] = (scale > 0 ? [field.min, field.max] : [field.max, field.min]).map((end) =>
    end === undefined ? undefined : toValue(end),
  );
  // The range of a float is too wide to be worth showing to anyone.
  const limit = (end: Numeric | undefined): number | undefined =>
    field.whole && end !== undefined ? Number(end) : undefined;
  return {
    limits: { min: limit(min), max: limit(max), step: field.step && field.step * Math.abs(scale) },
    toRaw(value) {
      if (unscaled && (typeof value === 'bigint' || !field.whole)) return value as Numeric;
      // A scale on a text field with no number format says that the device counts in whole steps.
      if (field.whole || !field.numeric) return toSteps(Number(value), scale, offset);
      return (Number(value) - offset) / scale;
    },
    fromRaw(raw) {
      const number = typeof raw === 'string' ? parseNumber(raw) : raw;
      const value = number === undefined ? undefined : toValue(number);
      return Number.isFinite(Number(value)) ? value : undefined;
    },
  };
}
