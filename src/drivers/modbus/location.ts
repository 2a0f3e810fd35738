import type { WirePlace } from '../../link/driver.js';
import type { RigError } from '../../model/errors.js';
import type { Value } from '../../model/value.js';
import { extractBits, insertBits } from '../codec/mask.js';
import type { NoValueCodes } from '../codec/no-value.js';
import { describeRange, type Notation } from './address-notation.js';
import type { Table } from './pdu.js';
import type { RegisterCodec } from './register-codec.js';

export const ALL_BITS = 0xffff;

const scratchBuffers: Buffer[] = [];

/** Room for a value's registers while it is decoded. Making a new buffer would take longer than the decoding. */
function scratchBuffer(registers: number): Buffer {
  scratchBuffers[registers] ??= Buffer.alloc(registers * 2);
  return scratchBuffers[registers];
}

/** The cells from `address` up to but not including `end`. */
export interface CellRange {
  readonly address: number;
  readonly end: number;
}

/** How a value is encoded in its cells. Every node that has the value shares one encoding. */
export interface Encoding {
  readonly table: Table;
  readonly notation: Notation;
  readonly codec: RegisterCodec;
  readonly lowWordFirst: boolean;
  readonly lowByteFirst: boolean;
  /** For a value with a mask: the codes that mean no value when its whole register holds them. */
  readonly wholeRegister?: { readonly codes: NoValueCodes; readonly signed: boolean };
}

/** The cells (registers or coils) of one device that hold one value, with its word order, byte order and mask. */
export class Location implements CellRange {
  constructor(
    private readonly encoding: Encoding,
    readonly address: number,
    readonly mask: number = ALL_BITS,
    /** The registers with which it is always read and written. */
    readonly block?: CellRange,
  ) {}

  get table(): Table {
    return this.encoding.table;
  }

  get notation(): Notation {
    return this.encoding.notation;
  }

  get size(): number {
    return this.encoding.codec.registers;
  }

  get end(): number {
    return this.address + this.size;
  }

  /** The least that a frame for this value covers. */
  get frame(): CellRange {
    return this.block ?? this;
  }

  /** The value's place in its table, counted in bits, from the lowest bit of its mask to the highest. */
  get place(): WirePlace {
    const lowest = 31 - Math.clz32(this.mask & -this.mask);
    const highest = 31 - Math.clz32(this.mask);
    return { area: this.table, start: this.address * 16 + lowest, end: (this.end - 1) * 16 + highest + 1 };
  }

  /** The location of a later value in a list that starts here. */
  item(index: number): Location {
    return index === 0 ? this : new Location(this.encoding, this.address + index * this.size, this.mask, this.block);
  }

  /** The error for a masked value whose whole register, among cells that start at `start`, holds a no-value code. */
  noValueIn(cells: ArrayLike<number>, start: number): RigError | undefined {
    const { wholeRegister } = this.encoding;
    if (!wholeRegister) return undefined;
    const word = this.swapped(cells[this.address - start] ?? 0);
    return wholeRegister.codes.errorFor(wholeRegister.signed ? (word << 16) >> 16 : word);
  }

  /** Reads the value out of cells that start at `start`. */
  decode(cells: ArrayLike<number>, start: number): Value {
    const error = this.noValueIn(cells, start);
    if (error) throw error;
    const bytes = scratchBuffer(this.size);
    for (let word = 0; word < this.size; word++) {
      const cell = this.swapped(cells[this.cellOf(word) - start] ?? 0);
      bytes.writeUInt16BE(extractBits(cell, this.mask), word * 2);
    }
    return this.encoding.codec.decode(bytes);
  }

  /** Like `decode`, but gives undefined where the cells hold no value. */
  valueIn(cells: ArrayLike<number>, start: number): Value | undefined {
    try {
      return this.decode(cells, start);
    } catch {
      return undefined;
    }
  }

  /** Puts the value into cells that start at `start`. Bits outside the mask stay as they are. */
  encode(value: Value, cells: { [cell: number]: number }, start: number): void {
    const bytes = this.encoding.codec.encode(value);
    for (let word = 0; word < this.size; word++) {
      const at = this.cellOf(word) - start;
      const cell = insertBits(this.swapped(cells[at] ?? 0), this.mask, bytes.readUInt16BE(word * 2));
      cells[at] = this.swapped(Number(cell));
    }
  }

  /** As the rig file has it, unless a notation is given. */
  describe(notation: Notation = this.notation): string {
    const mask = this.mask === ALL_BITS ? '' : ` mask 0x${this.mask.toString(16).padStart(4, '0')}`;
    return describeRange(this.table, this.address, this.end, notation) + mask;
  }

  /** The address of the value's nth word, counted from the high word. */
  private cellOf(word: number): number {
    return this.encoding.lowWordFirst ? this.end - 1 - word : this.address + word;
  }

  private swapped(cell: number): number {
    return this.encoding.lowByteFirst ? ((cell & 0xff) << 8) | (cell >> 8) : cell;
  }
}
