import { RigError } from './errors.js';
import { listed, quote } from './messages.js';
import { fromSteps, type Numeric, parseNumber, toSteps } from './numbers.js';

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
  | { readonly type: 'text'; readonly maxLength?: number };

const BOOLEANS = new Map<string, boolean>([
  ...['on', 'true', 'yes', '1', '1.0'].map((word): [string, boolean] => [word, true]),
  ...['off', 'false', 'no', '0', '0.0'].map((word): [string, boolean] => [word, false]),
]);

export function parseBoolean(input: unknown): boolean | undefined {
  return typeof input === 'object' ? undefined : BOOLEANS.get(String(input).trim().toLowerCase());
}

/** Turns outside input into a value of the type, or refuses it. A value out of range is refused, never clamped. */
export function parseValue(type: ValueType, input: unknown): Value {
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

/** The form of a value on a state topic. */
export function formatValue(value: Value): string {
  if (typeof value === 'boolean') return value ? 'ON' : 'OFF';
  return String(value);
}

/** The form of a value in JSON. A whole number beyond 2^53 becomes text, because JSON readers would round it. */
export function jsonValue<T>(value: T): Exclude<T, bigint> | string {
  return typeof value === 'bigint' ? String(value) : (value as Exclude<T, bigint>);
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

function invalid(input: unknown, complaint: string): RigError {
  return new RigError('invalid_value', `${quote(input)} ${complaint}`);
}
