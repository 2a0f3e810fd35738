import { isUtf8 } from 'node:buffer';
import { RigError, SpecError } from '../../model/errors.js';
import { listed, quote } from '../../model/messages.js';
import { fromSteps, type Numeric, toSteps } from '../../model/numbers.js';
import type { Resolution } from '../../model/rig.js';
import { formatValue, parseBoolean, type Value, type ValueType } from '../../model/value.js';
import type { Format } from './formats.js';

/** Turns a value into the bytes of its registers, high byte first, and back. Both directions throw a RigError. */
export interface RegisterCodec {
  readonly registers: number;
  readonly limits: Resolution['limits'];
  encode(value: Value): Buffer;
  decode(bytes: Buffer): Value;
}

export function numberCodec(format: Format, scale: number, offset: number): RegisterCodec {
  const plain = scale === 1 && offset === 0;
  const toValue = (raw: Numeric): Numeric => (plain ? raw : fromSteps(Number(raw), scale, offset));
  const [min, max] = (scale > 0 ? [format.min, format.max] : [format.max, format.min]).map(toValue);
  return {
    registers: format.registers,
    limits: format.whole ? { min: Number(min), max: Number(max), step: Math.abs(scale) } : {},
    encode(value) {
      let raw: Numeric = (Number(value) - offset) / scale;
      if (format.whole) raw = plain && typeof value === 'bigint' ? value : toSteps(Number(value), scale, offset);
      if (!(raw >= format.min && raw <= format.max)) {
        throw new RigError('invalid_value', `${value} is out of range: the register holds ${min} to ${max}`);
      }
      if (format.whole && typeof raw === 'number' && !Number.isSafeInteger(raw)) {
        const hint = plain ? 'send all its digits bare, or as a JSON string' : 'scaled values end at 2^53 steps';
        throw new RigError('invalid_value', `${value} may have lost digits: ${hint}`);
      }
      return toBytes(format, raw);
    },
    decode(bytes) {
      const value = toValue(format.read(bytes));
      if (!Number.isFinite(Number(value))) throw new RigError('device_error', `the device reports ${value}`);
      return value;
    },
  };
}

/** For booleans and enums. Without a map, an option's code is its position, and any code but 0 is ON. */
export function mapCodec(
  format: Format,
  type: ValueType,
  map: Readonly<Record<string, number>> | undefined,
): RegisterCodec {
  const values: readonly Value[] = type.type === 'enum' ? type.options : [false, true];
  const entries = map ? Object.entries(map) : values.map((value, code) => [String(value), code] as const);
  const codes = new Map(entries.map(([key, code]) => [type.type === 'enum' ? key : (parseBoolean(key) ?? key), code]));
  const byCode = new Map<Numeric, Value>([...codes].map(([value, code]) => [code, value]));
  if (codes.size !== values.length || values.some((value) => !codes.has(value as string | boolean))) {
    throw new SpecError(
      'the map does not match the values',
      `give a code to each of: ${listed(values.map(formatValue))}`,
    );
  }
  if (byCode.size < codes.size) throw new SpecError('the map gives two values the same code', 'give each its own');
  for (const code of byCode.keys()) {
    if (code >= format.min && code <= format.max && (!format.whole || Number.isInteger(code))) continue;
    throw new SpecError(`the code ${code} does not fit`, `use codes from ${format.min} to ${format.max}, or more bits`);
  }
  return {
    registers: format.registers,
    limits: {},
    encode: (value) => toBytes(format, codes.get(value as string | boolean) ?? 0),
    decode(bytes) {
      const code = format.read(bytes);
      const value = byCode.get(code) ?? (type.type === 'boolean' && !map ? true : undefined);
      if (value === undefined)
        throw new RigError('device_error', `the device reports ${code}, which is not in the map`);
      return value;
    },
  };
}

/** UTF-8, padded with zero bytes. Text that is not UTF-8 is read as Latin-1. */
export function textCodec(registers: number): RegisterCodec {
  const capacity = registers * 2;
  return {
    registers,
    limits: { maxLength: capacity },
    encode(value) {
      const text = String(value);
      if (text.includes('\0'))
        throw new RigError('invalid_value', `${quote(text)} holds a zero byte, which ends a text`);
      if (Buffer.byteLength(text) > capacity) {
        throw new RigError('invalid_value', `${quote(text)} is too long: the registers hold ${capacity} bytes`);
      }
      return Buffer.concat([Buffer.from(text)], capacity);
    },
    decode(bytes) {
      const text = bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined);
      // Many devices pad with spaces instead.
      return text.toString(isUtf8(text) ? 'utf8' : 'latin1').replace(/ +$/, '');
    },
  };
}

function toBytes(format: Format, raw: Numeric): Buffer {
  const bytes = Buffer.allocUnsafe(format.registers * 2);
  format.write(bytes, raw);
  return bytes;
}
