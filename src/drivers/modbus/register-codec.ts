import { isUtf8 } from 'node:buffer';
import { RigError, SpecError } from '../../model/errors.js';
import type { Resolution } from '../../model/rig.js';
import type { Value, ValueType } from '../../model/value.js';
import { type ConversionSpec, choicesOf, conversionFor } from '../codec/conversion.js';
import { isNotFinite, type NoValueSpec, noValueCodes, reportsNoValue } from '../codec/no-value.js';
import { bcdFormat, floatFormat, integerFormat, type NumberFormat } from '../codec/number-formats.js';
import { padText, withoutPadding } from '../codec/padded-text.js';
import { isInRange, type Raw, type RawField } from '../codec/raw-field.js';
import type { NumberFormatName } from './schema.js';

/** A raw field that fills whole registers. */
export interface RegisterFormat extends RawField {
  /** In bytes. */
  readonly size: number;
  read(bytes: Buffer): Raw;
  write(raw: Raw): Buffer;
}

/** Turns a value into the bytes of its registers, high byte first, and back. Both directions throw a RigError. */
export interface RegisterCodec {
  readonly registers: number;
  readonly limits: Resolution['limits'];
  encode(value: Value): Buffer;
  decode(bytes: Buffer): Value;
}

export const NUMBER_FORMATS: Record<NumberFormatName, NumberFormat> = {
  uint16: integerFormat(16, false),
  int16: integerFormat(16, true),
  uint32: integerFormat(32, false),
  int32: integerFormat(32, true),
  uint64: integerFormat(64, false),
  int64: integerFormat(64, true),
  float32: floatFormat(32),
  float64: floatFormat(64),
  bcd16: bcdFormat(16),
  bcd32: bcdFormat(32),
};

/** UTF-8, padded with zero bytes. Text that is not UTF-8 is read as Latin-1. */
export function textFormat(registers: number): RegisterFormat {
  return {
    numeric: false,
    whole: false,
    size: registers * 2,
    write: (raw) => padText(String(raw), registers * 2),
    read(bytes) {
      const text = withoutPadding(bytes);
      // Many devices pad with spaces instead of zeros.
      return text.toString(isUtf8(text) ? 'utf8' : 'latin1').replace(/ +$/, '');
    },
  };
}

/** Joins a format and the conversion for `type`. Throws a SpecError if the two don't suit each other. */
export function registerCodec(
  format: RegisterFormat,
  type: ValueType,
  spec: ConversionSpec,
  noValue: NoValueSpec,
): RegisterCodec {
  const conversion = conversionFor(type, format, spec);
  const { limits, toRaw, fromRaw } = conversion;
  const codes = noValueCodes(noValue, format, type, conversion);
  for (const code of spec.map ? Object.values(spec.map).flat().map(Number) : choicesOf(type).keys()) {
    if (isInRange(code, format) && (!format.whole || Number.isInteger(code))) continue;
    throw new SpecError(`the code ${code} does not fit`, `use codes from ${format.min} to ${format.max}, or more bits`);
  }
  return {
    registers: format.size / 2,
    limits: format.numeric ? limits : { maxLength: format.size },
    encode(value) {
      const bytes = format.write(toRaw(value));
      if (!codes.isEmpty) codes.refuse(value, format.read(bytes));
      return bytes;
    },
    decode(bytes) {
      const raw = format.read(bytes);
      const error = codes.errorFor(raw);
      if (error) throw error;
      if (format.numeric && typeof raw === 'string') throw new RigError('device_error', `the device reports ${raw}`);
      if (format.numeric && isNotFinite(raw)) throw reportsNoValue(raw);
      const value = fromRaw(raw);
      if (value !== undefined) return value;
      const reason = type.type === 'number' ? '' : ', which is not in the map';
      throw new RigError('device_error', `the device reports ${raw}${reason}`);
    },
  };
}
