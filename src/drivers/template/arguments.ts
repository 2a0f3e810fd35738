import { SpecError } from '../../model/errors.js';
import { listed } from '../../model/messages.js';
import { fromSteps, parseNumber, toSteps } from '../../model/numbers.js';
import type { ActionDefinition } from '../../model/rig.js';
import { type Args, formatValue, parseBoolean, type Value, type ValueType } from '../../model/value.js';
import type { FieldFormat, Raw, Template, Variables } from './notation.js';

interface CodingSpec {
  readonly map?: Readonly<Record<string, string>>;
  readonly scale?: number;
  readonly offset?: number;
}

/** Between a value and what stands for it in a field. */
export interface Coding {
  toRaw(value: Value): Raw;
  /** Nothing if the raw value stands for none. */
  fromRaw(raw: Raw): Value | undefined;
}

type Field = Pick<FieldFormat, 'numeric' | 'whole'>;

export const WHOLE_NUMBER: Field = { numeric: true, whole: true };

/** The field that a variable has in a template, if it is used there at all. */
export function fieldOf(template: Omit<Template, 'bind'>, name: string): Field | undefined {
  const whole = template.computed.get(name);
  return whole === undefined ? template.fields.get(name) : { numeric: true, whole };
}

export function coding(type: ValueType, field: Field, spec: CodingSpec): Coding {
  if (type.type === 'number') return numberCoding(field, spec);
  if (type.type !== 'text') return choiceCoding(type.type === 'enum' ? type.options : [false, true], field, spec.map);
  if (field.numeric) throw new SpecError('text does not go in a number field', 'change the type, or the format');
  return { toRaw: String, fromRaw: String };
}

function numberCoding({ numeric, whole }: Field, { scale = 1, offset = 0 }: CodingSpec): Coding {
  if (scale === 0) throw new SpecError('a scale of 0 loses the value', 'use the size of one step, such as 0.1');
  const plain = scale === 1 && offset === 0;
  return {
    toRaw(value) {
      if (plain && (typeof value === 'bigint' || !whole)) return value as number;
      // A scale on a field with no format of its own says that the device counts in steps.
      return whole || !numeric ? toSteps(Number(value), scale, offset) : (Number(value) - offset) / scale;
    },
    fromRaw(raw) {
      const number = typeof raw === 'string' ? parseNumber(raw) : raw;
      if (number === undefined || !Number.isFinite(Number(number))) return undefined;
      return plain ? number : fromSteps(Number(number), scale, offset);
    },
  };
}

function choiceCoding(values: readonly Value[], { numeric }: Field, map: CodingSpec['map']): Coding {
  const isBoolean = typeof values[0] === 'boolean';
  const given = new Map(Object.entries(map ?? {}).map(([key, code]) => [isBoolean ? parseBoolean(key) : key, code]));
  if (map && (given.size !== values.length || values.some((value) => !given.has(value as string)))) {
    throw new SpecError(
      'the map does not match the values',
      `give a code to each of: ${listed(values.map((value) => (isBoolean ? formatValue(value).toLowerCase() : String(value))))}; the value comes first, then its code`,
    );
  }
  const codes = values.map((value, position): Raw => {
    const code = given.get(value as string) ?? (numeric || isBoolean ? String(position) : String(value));
    const raw = numeric ? parseNumber(code) : code;
    if (raw === undefined)
      throw new SpecError(`the code ${code} is not a number`, 'use numbers here, such as 1 or 0xFF');
    return raw;
  });
  if (new Set(codes).size < codes.length)
    throw new SpecError('the map gives two values the same code', 'give each its own');
  const folded = codes.map((code) => String(code).trim().toLowerCase());
  return {
    toRaw: (value) => codes[values.indexOf(value)] ?? 0,
    fromRaw(raw) {
      if (isBoolean && !map) return typeof raw === 'string' ? parseBoolean(raw) : Number(raw) !== 0;
      return values[codes.includes(raw) ? codes.indexOf(raw) : folded.indexOf(String(raw).toLowerCase())];
    },
  };
}

/** An action's arguments as the variables of its template. */
export function argumentsOf(
  declared: ActionDefinition['args'],
  template: Omit<Template, 'bind'>,
): (args: Args) => Variables {
  const codings = new Map<string, Coding>();
  for (const [name, { type }] of declared) {
    const field = fieldOf(template, name);
    if (!field) throw new SpecError(`the argument ${name} is never sent`, `put {${name}} in the template`);
    codings.set(name, coding(type, field, {}));
  }
  return (args) => (name) => codings.get(name)?.toRaw(args[name] as Value);
}
