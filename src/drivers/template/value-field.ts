import { RigError } from '../../model/errors.js';
import { type Numeric, narrow } from '../../model/numbers.js';
import { formatValue, type Value } from '../../model/value.js';
import { extractBits, fitsMask, insertBits } from '../codec/mask.js';
import type { Conversion, Raw } from '../codec/raw-field.js';
import type { Captures, FieldFormat, Pattern } from './notation.js';

/** Where one value stands in a frame: alone (`{value}`), as bits of a word (`{bits}`) or as an item (`{list}`). */
export class ValueField {
  constructor(
    readonly pattern: Pattern,
    readonly variable: string,
    private readonly conversion: Conversion,
    /** Undefined for `bits`, and for a variable that is part of an expression. */
    private readonly format: FieldFormat | undefined,
    /** The mask for `bits`, the item for `list`. */
    readonly position = 0,
  ) {}

  /** Reads the value from a frame. Returns undefined if the frame does not match, or holds no usable value. */
  valueIn(frame: Buffer, captures: Captures | undefined = this.pattern.match(frame)): Value | undefined {
    let raw = captures?.get(this.variable)?.(this.variable === 'list' ? this.position : undefined);
    if (this.variable === 'bits') {
      if (!/^-?\d+$/.test(String(raw))) return undefined;
      raw = extractBits(typeof raw === 'string' ? narrow(BigInt(raw)) : (raw as Numeric), this.position);
    }
    return raw === undefined ? undefined : this.conversion.fromRaw(raw);
  }

  /** Throws `invalid_value` if the value would not survive in its own bits or its own item of a shared frame. */
  checkSharedField(value: Value): void {
    if (this.variable === 'list') {
      const raw = this.conversion.toRaw(value);
      this.format?.roundTrip(raw);
      this.format?.checkItem?.(raw);
    } else if (this.variable === 'bits') {
      const raw = this.conversion.toRaw(value) as Numeric;
      // A boolean's codes, such as 0xFF and 0, may be meant for its own command. One bit is enough if it says the same.
      const keepsMeaning =
        typeof value === 'boolean' && extractBits(insertBits(0, this.position, raw), this.position) === Number(value);
      if (keepsMeaning || fitsMask(raw, this.position)) return;
      const mask = `0x${this.position.toString(16).toUpperCase()}`;
      throw new RigError(
        'invalid_value',
        `${formatValue(value)} is out of range: ${raw} does not fit the mask ${mask}`,
      );
    }
  }

  /** Adds a value to the variables of a frame, which other values may share. */
  put(value: Value, variables: Map<string, Raw | Raw[]>): void {
    const raw = this.conversion.toRaw(value);
    const earlier = variables.get(this.variable);
    if (this.variable === 'bits') {
      variables.set('bits', insertBits((earlier as Numeric | undefined) ?? 0, this.position, raw as Numeric));
    } else if (this.variable === 'list') {
      const list = (earlier as Raw[] | undefined) ?? [];
      while (list.length < this.position) list.push(0);
      list[this.position] = raw;
      variables.set('list', list);
    } else variables.set(this.variable, raw);
  }

  /** The frame for this value alone. */
  render(value: Value): Buffer {
    return renderAll([[this, value]]);
  }
}

/** Renders one frame that holds all these values. Their fields must have the same pattern. */
export function renderAll(entries: readonly (readonly [ValueField, Value])[]): Buffer {
  const variables = new Map<string, Raw | Raw[]>();
  for (const [field, value] of entries) field.put(value, variables);
  return (entries[0] as readonly [ValueField, Value])[0].pattern.render((name) => variables.get(name));
}
