import { RigError } from './errors.js';
import { bitNamed, formatFlags, numberWithBits } from './flags.js';
import { listed, quote } from './messages.js';
import { fromSteps, type Numeric, parseNumber, toSteps } from './numbers.js';
import { formatTime, formatTimestamp, parseTime, parseTimestamp } from './times.js';

/** A time, a timestamp and flags are held as the text of their state. */
export type Value = Numeric | boolean | string;
export type Args = Readonly<Record<string, Value>>;

export interface NumberType {
  readonly type: 'number';
  readonly min?: number;
  readonly max?: number;
  readonly step?: number;
  readonly unit?: string;
}

export type ValueType =
  | NumberType
  | { readonly type: 'boolean' }
  | { readonly type: 'enum'; readonly options: readonly string[] }
  | { readonly type: 'text'; readonly maxLength?: number }
  | { readonly type: 'time' | 'timestamp' }
  /** `options` has the name of each bit, lowest first. */
  | { readonly type: 'flags'; readonly options: readonly string[] };

const BOOLEANS = new Map<string, boolean>([
  ...['on', 'true', 'yes', '1', '1.0'].map((word): [string, boolean] => [word, true]),
  ...['off', 'false', 'no', '0', '0.0'].map((word): [string, boolean] => [word, false]),
]);

export function parseBoolean(input: unknown): boolean | undefined {
  return typeof input === 'object' ? undefined : BOOLEANS.get(String(input).trim().toLowerCase());
}

/** Turns outside input into a value of the type, or refuses it. A value out of range is refused, never clamped. */
export function parseValue(type: ValueType, input: unknown): Value {
  if (type.type === 'flags') return toFlags(type.options, input);
  if (type.type === 'timestamp' && input instanceof Date) return parseValue(type, input.toJSON());
  if (input === undefined || typeof input === 'object') throw invalid(input, `is not a single ${type.type} value`);
  switch (type.type) {
    case 'number':
      return toNumber(type, input);
    case 'boolean': {
      const value = parseBoolean(input);
      if (value === undefined) throw invalid(input, 'is not a boolean: use ON or OFF');
      return value;
    }
    case 'enum':
      return toOption(type.options, input);
    case 'time': {
      const time = formatTime(parseTime(String(input).trim()));
      if (time === undefined) throw invalid(input, 'is not a time of day: write it like 05:30, from 00:00 to 23:59');
      return time;
    }
    case 'timestamp': {
      const timestamp = formatTimestamp(parseTimestamp(String(input).trim()));
      if (timestamp === undefined)
        throw invalid(input, 'is not a timestamp: write it like 2026-12-19T21:40:00Z, with its time zone');
      return timestamp;
    }
    case 'text': {
      if (typeof input === 'number' && Math.abs(input) > Number.MAX_SAFE_INTEGER)
        throw invalid(input, 'may have lost digits: send it as a JSON string');
      const text = String(input);
      if (type.maxLength !== undefined && [...text].length > type.maxLength) {
        throw invalid(input, `is longer than ${type.maxLength} characters`);
      }
      return text;
    }
  }
}

/** Like `parseValue`, for a device's reading, which must have the type but may lie outside the range of commands. */
export function parseReading(type: ValueType, input: unknown): Value {
  return parseValue(type.type === 'number' || type.type === 'text' ? { type: type.type } : type, input);
}

/** Whether bindings and formulas see values of this type as numbers. */
export function isNumeric({ type }: ValueType): boolean {
  return type === 'number' || type === 'time' || type === 'timestamp' || type === 'flags';
}

/** The number that a value of a numeric type is to a binding or a formula. */
export function asNumber(type: ValueType, value: Value): Numeric {
  if (type.type === 'time') return parseTime(value as string);
  if (type.type === 'timestamp') return parseTimestamp(value as string);
  if (type.type !== 'flags') return value as Numeric;
  return numberWithBits(JSON.parse(value as string).map((name: string) => bitNamed(type.options, name)));
}

/** The value of a numeric type that a number stands for, if there is one. */
export function fromNumber(type: ValueType, number: Numeric): Value | undefined {
  if (type.type === 'time') return formatTime(Number(number));
  if (type.type === 'timestamp') return formatTimestamp(Number(number));
  return type.type === 'flags' ? formatFlags(type.options, number) : number;
}

/** The form of a value on a state topic. */
export function formatValue(value: Value): string {
  if (typeof value === 'boolean') return value ? 'ON' : 'OFF';
  return String(value);
}

/** The form of a value in JSON. A whole number beyond 2^53 becomes text, because JSON readers would round it. */
export function jsonValue<T>(value: T): Exclude<T, bigint> | string {
  return typeof value === 'bigint' ? String(value) : (value as Exclude<T, bigint>);
}

/** Like `jsonValue`, for a value whose type is known. Flags become a list of names. */
export function typedJsonValue(
  type: ValueType,
  value: Value | undefined,
): number | boolean | string | string[] | undefined {
  return type.type === 'flags' && value !== undefined ? JSON.parse(value as string) : jsonValue(value);
}

/** Refuses a value outside the range. `asked` is what was typed, when rounding has since changed it. */
export function checkRange({ min, max }: NumberType, value: Numeric, asked: Numeric = value): void {
  if ((min === undefined || value >= min) && (max === undefined || value <= max)) return;
  const range = min === undefined ? `at most ${max}` : max === undefined ? `at least ${min}` : `${min} to ${max}`;
  const subject = asked === value ? `${value}` : `${asked} rounds to ${value}, which`;
  throw new RigError('invalid_value', `${subject} is out of range: use ${range}`);
}

function toNumber(type: NumberType, input: unknown): Numeric {
  const asked = typeof input === 'number' ? input : parseNumber(String(input).trim());
  if (asked === undefined || !Number.isFinite(Number(asked))) {
    throw invalid(input, 'is not a number: write it like 42, -1.5 or 0x1F, with no unit or comma');
  }
  checkRange(type, asked);
  if (type.step === undefined || (typeof asked === 'bigint' && type.step <= 1)) return asked;
  const origin = type.min ?? 0;
  const rounded = fromSteps(toSteps(Number(asked), type.step, origin), type.step, origin);
  checkRange(type, rounded, asked);
  return rounded;
}

function toOption(options: readonly string[], input: unknown): string {
  if (options.includes(String(input))) return String(input);
  const word = String(input).trim().toLowerCase();
  const [match, ...others] = options.filter((option) => option.toLowerCase() === word);
  if (match === undefined || others.length > 0) throw invalid(input, `is not an option: use ${listed(options)}`);
  return match;
}

/** Takes a list of names, the same as JSON text, or names with commas between them. */
function toFlags(names: readonly string[], input: unknown): string {
  let given = input;
  try {
    if (typeof input === 'string')
      given = /^\s*\[/.test(input) ? JSON.parse(input) : input.split(',').map((name) => name.trim());
  } catch {
    // Text that is not JSON is no list, and is refused below.
  }
  if (!Array.isArray(given))
    throw invalid(input, `is not a list of flags: write it like ["${names[0] ?? 'bit0'}"], or [] for none`);
  const bits = given.map((name) => {
    const bit = typeof name === 'string' ? bitNamed(names, name) : -1;
    if (bit < 0) throw invalid(name, `is not a flag: use ${listed(names)}`);
    return bit;
  });
  return formatFlags(names, numberWithBits(bits)) as string;
}

function invalid(input: unknown, complaint: string): RigError {
  return new RigError('invalid_value', `${quote(input)} ${complaint}`);
}
