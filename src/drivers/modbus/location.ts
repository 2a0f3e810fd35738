import type { Value } from '../../model/value.js';
import { extractBits, insertBits } from '../codec/mask.js';
import type { Table } from './pdu.js';
import type { RegisterCodec } from './register-codec.js';

export const ALL_BITS = 0xffff;

/** How a value is encoded in its cells. Every node that has the value shares one encoding. */
export interface Encoding {
  readonly table: Table;
  readonly codec: RegisterCodec;
  readonly lowWordFirst: boolean;
  readonly lowByteFirst: boolean;
}

/** The cells (registers or coils) of one device that hold one value, with its word order, byte order and mask. */
export class Location {
  constructor(
    private readonly encoding: Encoding,
    readonly address: number,
    readonly mask: number = ALL_BITS,
  ) {}

  get table(): Table {
    return this.encoding.table;
  }

  get size(): number {
    return this.encoding.codec.registers;
  }

  get end(): number {
    return this.address + this.size;
  }

  /** Reads the value out of a block of cells that starts at `start`. */
  decode(block: ArrayLike<number>, start: number): Value {
    const bytes = Buffer.allocUnsafe(this.size * 2);
    for (let word = 0; word < this.size; word++) {
      const cell = this.swapped(block[this.cellOf(word) - start] ?? 0);
      bytes.writeUInt16BE(extractBits(cell, this.mask), word * 2);
    }
    return this.encoding.codec.decode(bytes);
  }

  /** Puts the value into a block of cells that starts at `start`. Bits outside the mask stay as they are. */
  encode(value: Value, block: { [cell: number]: number }, start: number): void {
    const bytes = this.encoding.codec.encode(value);
    for (let word = 0; word < this.size; word++) {
      const at = this.cellOf(word) - start;
      const cell = insertBits(this.swapped(block[at] ?? 0), this.mask, bytes.readUInt16BE(word * 2));
      block[at] = this.swapped(Number(cell));
    }
  }

  describe(): string {
    const mask = this.mask === ALL_BITS ? '' : ` mask 0x${this.mask.toString(16).padStart(4, '0')}`;
    return describeRange(this.table, this.address, this.end) + mask;
  }

  /** The address of the value's nth word, counted from the high word. */
  private cellOf(word: number): number {
    return this.encoding.lowWordFirst ? this.end - 1 - word : this.address + word;
  }

  private swapped(cell: number): number {
    return this.encoding.lowByteFirst ? ((cell & 0xff) << 8) | (cell >> 8) : cell;
  }
}

export function describeRange(table: Table, start: number, end: number): string {
  return end - start > 1 ? `${table} ${start}-${end - 1}` : `${table} ${start}`;
}
