import { RigError, SpecError } from '../../model/errors.js';
import { listed } from '../../model/messages.js';
import { parseNumber } from '../../model/numbers.js';
import { formatValue, parseBoolean, type Value } from '../../model/value.js';
import type { Conversion, Raw, RawField } from './raw-field.js';

/** The code on the wire for each option, or for `on` and `off`, as the rig file gives it. */
export type CodeMap = Readonly<Record<string, number | string>>;

/**
 * The conversion for booleans and enums, whose possible values are `values`. Without a map, a value's code is its
 * position (in a text field, an option's code is its name), and any number but 0 reads as ON.
 */
export function mapConversion(values: readonly Value[], field: RawField, map: CodeMap | undefined): Conversion {
  const isBoolean = typeof values[0] === 'boolean';
  const codes = codesFor(values, isBoolean, field, map);
  const byCode = new Map(codes.map((code, position) => [code, values[position]]));
  if (byCode.size < codes.length) throw new SpecError('the map gives two values the same code', 'give each its own');
  const lowerCaseCodes = codes.map((code) => String(code).trim().toLowerCase());
  return {
    limits: {},
    toRaw(value) {
      const code = codes[values.indexOf(value)] ?? 0;
      if (!field.whole || field.receivedOnly || typeof code !== 'number' || Number.isSafeInteger(code)) return code;
      const cause = `the code ${code} for ${formatValue(value)} would be rounded`;
      throw new RigError('invalid_value', `${cause}: give it a whole number below 2^53 in the map`);
    },
    fromRaw(raw) {
      if (isBoolean && !map) return typeof raw === 'string' ? parseBoolean(raw) : Number(raw) !== 0;
      // A device may answer a text code in another case than it was sent. An exact match comes first.
      return byCode.get(raw) ?? values[lowerCaseCodes.indexOf(String(raw).toLowerCase())];
    },
  };
}

/** The code of each value, in the order of `values`. */
function codesFor(values: readonly Value[], isBoolean: boolean, field: RawField, map: CodeMap | undefined): Raw[] {
  const given = new Map<Value | undefined, Raw>(
    Object.entries(map ?? {}).map(([key, code]) => [isBoolean ? parseBoolean(key) : key, code]),
  );
  if (map && (given.size !== values.length || values.some((value) => !given.has(value)))) {
    const names = listed(values.map((value) => (isBoolean ? formatValue(value).toLowerCase() : String(value))));
    throw new SpecError(
      'the map does not match the values',
      `give a code to each of: ${names}; the value comes first, then its code`,
    );
  }
  return values.map((value, position) => {
    const code = given.get(value) ?? String(field.numeric || isBoolean ? position : value);
    const raw = field.numeric && typeof code === 'string' ? parseNumber(code) : code;
    if (raw !== undefined) return raw;
    throw new SpecError(`the code ${code} is not a number`, 'use numbers here, such as 1 or 0xFF');
  });
}
