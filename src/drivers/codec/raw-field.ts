import type { Numeric } from '../../model/numbers.js';
import type { Resolution } from '../../model/rig.js';
import type { Value } from '../../model/value.js';

// A value reaches the wire in two steps, in every protocol. A conversion turns it into a raw value (230.2 V into 2302),
// and a raw field holds that (in a register, in some bytes of a frame, or as digits in a line of text).

/** A value as the wire has it, before any map or scale. */
export type Raw = Numeric | string;

/** What a field on the wire can hold. */
export interface RawField {
  /** False for a field that holds text, even if that text is the digits of a number. */
  readonly numeric: boolean;
  /** Whether the field holds only whole numbers. */
  readonly whole: boolean;
  readonly min?: Numeric;
  readonly max?: Numeric;
  /** The distance between two neighbouring raw values, where it is always the same. */
  readonly step?: number;
}

/** Turns a value into the raw value of one field, and back. */
export interface Conversion {
  /** The field's range and step, in the units of the value. */
  readonly limits: Resolution['limits'];
  toRaw(value: Value): Raw;
  /** Returns undefined if the raw value stands for no value, such as NaN or a code that is not in the map. */
  fromRaw(raw: Raw): Value | undefined;
}
