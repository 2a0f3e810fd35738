import { RigError, SpecError } from '../../model/errors.js';
import { listed, quote, suggest } from '../../model/messages.js';
import { parseNumber } from '../../model/numbers.js';
import { formatValue, parseBoolean, type Value } from '../../model/value.js';
import { type Conversion, isInRange, type Raw, type RawField } from './raw-field.js';

/** The codes on the wire for each option, or for `on` and `off`, as the rig file gives them. The first is written. */
export type CodeMap = Readonly<Record<string, readonly (number | string)[]>>;

export interface MapSpec {
  readonly map?: CodeMap;
  /** The option that any unlisted code reads as. */
  readonly other?: string;
}

const nameOf = (value: Value): string => (typeof value === 'boolean' ? formatValue(value).toLowerCase() : `${value}`);

/**
 * The conversion for booleans and enums, whose possible values are `values`. Without a map, a value's code is its
 * position (in a text field, an option's code is its name), and any number but 0 reads as ON.
 */
export function mapConversion(values: readonly Value[], field: RawField, spec: MapSpec): Conversion {
  const isBoolean = typeof values[0] === 'boolean';
  const other = otherOf(values, isBoolean, spec);
  const codes = codesFor(values, isBoolean, field, spec.map, other);
  const byCode = valuesByCode(codes);
  const byLowerCase = new Map([...byCode].reverse().map(([code, value]) => [`${code}`.trim().toLowerCase(), value]));
  // A device may answer a text code in another case than it was sent. An exact match comes first.
  const listedAs = (raw: Raw): Value | undefined => byCode.get(raw) ?? byLowerCase.get(String(raw).toLowerCase());
  return {
    limits: {},
    lists: (raw) => listedAs(raw) !== undefined,
    toRaw(value) {
      const code = codes.get(value)?.[0] ?? (value === other ? unlistedCode(value, field, byCode) : 0);
      if (!field.whole || field.receivedOnly || typeof code !== 'number' || Number.isSafeInteger(code)) return code;
      const cause = `the code ${code} for ${formatValue(value)} would be rounded`;
      throw new RigError('invalid_value', `${cause}: give it a whole number below 2^53 in the map`);
    },
    fromRaw(raw) {
      if (isBoolean && !spec.map) return typeof raw === 'string' ? parseBoolean(raw) : Number(raw) !== 0;
      return listedAs(raw) ?? other;
    },
  };
}

/** Refuses a map for writing that leaves ON or OFF to `other`, because a fall-back must be able to write either. */
export function checkBooleanCodes({ map }: MapSpec): void {
  if (!map || Object.keys(map).length > 1) return;
  throw new SpecError('a boolean that is written needs a code for on and for off', 'add the code, or access: read');
}

function otherOf(values: readonly Value[], isBoolean: boolean, { map, other }: MapSpec): Value | undefined {
  if (other === undefined) return undefined;
  if (isBoolean && !map) throw new SpecError('other needs a map on a boolean', 'add map: { on: 1, off: 0 }');
  const value = isBoolean ? parseBoolean(other) : other;
  if (value !== undefined && values.includes(value)) return value;
  throw new SpecError(`other names ${quote(other)}, which is not an option`, suggest(other, values.map(nameOf)));
}

/**
 * A raw value that reads as `other`. The simulator needs one, but no real device is ever sent a code that we made up.
 */
function unlistedCode(other: Value, field: RawField, taken: ReadonlyMap<Raw, Value>): Raw {
  if (field.receivedOnly && !field.numeric) return nameOf(other);
  const neighbours = [...taken.keys()].flatMap((code) => [Number(code) + 1, Number(code) - 1]);
  const code = neighbours.find((each) => !taken.has(each) && isInRange(each, field));
  if (field.receivedOnly && code !== undefined) return code;
  throw new RigError('invalid_value', `${formatValue(other)} stands for any unlisted code, so it can't be written`);
}

function valuesByCode(codes: ReadonlyMap<Value, readonly Raw[]>): Map<Raw, Value> {
  const byCode = new Map<Raw, Value>();
  for (const [value, own] of codes) {
    for (const code of own) {
      const earlier = byCode.get(code);
      if (earlier === value) throw new SpecError(`the map lists ${code} twice for ${nameOf(value)}`, 'remove one');
      if (earlier !== undefined) {
        const cause = `the map gives two values the same code: ${code} is ${nameOf(earlier)} and ${nameOf(value)}`;
        throw new SpecError(cause, 'give each its own');
      }
      byCode.set(code, value);
    }
  }
  return byCode;
}

/** The codes of each value. Only `other` may have none. */
function codesFor(
  values: readonly Value[],
  isBoolean: boolean,
  field: RawField,
  map: CodeMap | undefined,
  other: Value | undefined,
): Map<Value, Raw[]> {
  const given = new Map<Value | undefined, readonly Raw[]>();
  const mismatch = (detail: string): SpecError =>
    new SpecError(
      `the map does not match the values: ${detail}`,
      `give a code to each of: ${listed(values.map(nameOf))}; the value comes first, then its code`,
    );
  for (const [key, codes] of Object.entries(map ?? {})) {
    const value = isBoolean ? parseBoolean(key) : key;
    if (value === undefined || !values.includes(value)) throw mismatch(`${quote(key)} is not one of them`);
    if (codes.length === 0) throw mismatch(`the list for ${key} is empty`);
    given.set(value, codes);
  }
  const missing = values.find((value) => value !== other && !given.has(value));
  if (map && missing !== undefined) throw mismatch(`${nameOf(missing)} has no code`);
  const toRaw = (code: Raw): Raw => {
    const raw = field.numeric && typeof code === 'string' ? parseNumber(code) : code;
    if (raw !== undefined) return raw;
    throw new SpecError(`the code ${code} is not a number`, 'use numbers here, such as 1 or 0xFF');
  };
  return new Map(
    values.map((value, position) => {
      const codes = map ? (given.get(value) ?? []) : [String(field.numeric || isBoolean ? position : value)];
      return [value, codes.map(toRaw)];
    }),
  );
}
