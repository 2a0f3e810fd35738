import { type Numeric, narrow } from '../../model/numbers.js';
import type { Value } from '../../model/value.js';
import { extractBits, insertBits } from '../codec/mask.js';
import type { Conversion, Raw } from '../codec/raw-field.js';
import type { Captures, Pattern } from './notation.js';

/** Where one value stands in a frame: alone, as bits of a word, or as an item of a list. */
export class ValueField {
  constructor(
    readonly pattern: Pattern,
    readonly variable: string,
    private readonly conversion: Conversion,
    /** The mask for `bits`, the item for `list`. */
    readonly position = 0,
  ) {}

  /** Nothing if the frame is not this one, or holds no usable value. */
  valueIn(frame: Buffer, captures: Captures | undefined = this.pattern.match(frame)): Value | undefined {
    let raw = captures?.get(this.variable)?.(this.variable === 'list' ? this.position : undefined);
    if (this.variable === 'bits') {
      if (!/^-?\d+$/.test(String(raw))) return undefined;
      raw = extractBits(typeof raw === 'string' ? narrow(BigInt(raw)) : (raw as Numeric), this.position);
    }
    return raw === undefined ? undefined : this.conversion.fromRaw(raw);
  }

  /** Adds a value to the variables of a frame that several may share. */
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

/** One frame that holds all these values; their slots share a pattern. */
export function renderAll(entries: readonly (readonly [ValueField, Value])[]): Buffer {
  const variables = new Map<string, Raw | Raw[]>();
  for (const [field, value] of entries) field.put(value, variables);
  return (entries[0] as readonly [ValueField, Value])[0].pattern.render((name) => variables.get(name));
}
