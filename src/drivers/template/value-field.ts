import { narrow } from '../../model/numbers.js';
import type { Value } from '../../model/value.js';
import type { Coding } from './arguments.js';
import type { Captures, Pattern, Raw } from './notation.js';

/** Where one value stands in a frame: alone, as bits of a word, or as an item of a list. */
export class ValueField {
  constructor(
    readonly pattern: Pattern,
    readonly variable: string,
    private readonly coding: Coding,
    /** The mask for `bits`, the item for `list`. */
    readonly position = 0,
  ) {}

  /** Nothing if the frame is not this one, or holds no usable value. */
  valueIn(frame: Buffer, captures: Captures | undefined = this.pattern.match(frame)): Value | undefined {
    let raw = captures?.get(this.variable)?.(this.variable === 'list' ? this.position : undefined);
    if (this.variable === 'bits') {
      if (!/^-?\d+$/.test(String(raw))) return undefined;
      raw = narrow((BigInt(raw as Raw) & BigInt(this.position)) / this.lowestBit);
    }
    return raw === undefined ? undefined : this.coding.fromRaw(raw);
  }

  /** Adds a value to the variables of a frame that several may share. */
  put(value: Value, variables: Map<string, Raw | Raw[]>): void {
    const raw = this.coding.toRaw(value);
    const earlier = variables.get(this.variable);
    if (this.variable === 'bits') {
      const bits = (BigInt(raw) * this.lowestBit) & BigInt(this.position);
      variables.set('bits', narrow(BigInt((earlier as Raw | undefined) ?? 0) | bits));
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

  private get lowestBit(): bigint {
    return BigInt(this.position) & -BigInt(this.position);
  }
}

/** One frame that holds all these values; their slots share a pattern. */
export function renderAll(entries: readonly (readonly [ValueField, Value])[]): Buffer {
  const variables = new Map<string, Raw | Raw[]>();
  for (const [field, value] of entries) field.put(value, variables);
  return (entries[0] as readonly [ValueField, Value])[0].pattern.render((name) => variables.get(name));
}
