import { RigError } from '../../model/errors.js';

// Requests and replies without their framing, after the Modbus Application Protocol Specification V1.1b3.
// Data is a list of cells: a 16-bit word for each register, 0 or 1 for each coil.

/** Sections 6.1 to 6.6, 6.11 and 6.12: function codes, and the most that one frame may carry. */
export const TABLES = {
  coil: { bits: true, read: 1, maxRead: 2000, single: 5, multiple: 15, maxWrite: 1968 },
  discrete: { bits: true, read: 2, maxRead: 2000 },
  holding: { bits: false, read: 3, maxRead: 125, single: 6, multiple: 16, maxWrite: 123 },
  input: { bits: false, read: 4, maxRead: 125 },
} as const;

export type Table = keyof typeof TABLES;
export type WritableTable = 'coil' | 'holding';
export const TABLE_NAMES = Object.keys(TABLES) as Table[];

export const COIL_ON = 0xff00;
export const EXCEPTION_FLAG = 0x80;
export const ILLEGAL_FUNCTION = 1;
export const ILLEGAL_ADDRESS = 2;
export const ILLEGAL_VALUE = 3;
export const DEVICE_FAILURE = 4;

/** A request, and how its normal reply must begin and how long it must be. */
export interface Query {
  readonly pdu: Buffer;
  readonly replyStart: Buffer;
  readonly replyLength: number;
  /** The normal reply is a copy of the request. */
  readonly mirrored?: boolean;
}

export function isWritable(table: Table): table is WritableTable {
  return table === 'coil' || table === 'holding';
}

export function dataLength(table: Table, count: number): number {
  return TABLES[table].bits ? Math.ceil(count / 8) : count * 2;
}

function header(code: number, first: number, second: number): Buffer {
  return Buffer.from([code, first >> 8, first, second >> 8, second]);
}

export function readQuery(table: Table, address: number, count: number): Query {
  const { read } = TABLES[table];
  const length = dataLength(table, count);
  return { pdu: header(read, address, count), replyStart: Buffer.from([read, length]), replyLength: 2 + length };
}

export function writeSingleQuery(table: WritableTable, address: number, cell: number): Query {
  const pdu = header(TABLES[table].single, address, table === 'coil' && cell ? COIL_ON : cell);
  // The value is not matched, because a device that clamps may answer with what it stored. The writer compares it.
  return { pdu, replyStart: pdu.subarray(0, 3), replyLength: 5, mirrored: true };
}

export function writeMultipleQuery(table: WritableTable, address: number, cells: readonly number[]): Query {
  const start = header(TABLES[table].multiple, address, cells.length);
  const data = pack(table, cells);
  return { pdu: Buffer.concat([start, Buffer.from([data.length]), data]), replyStart: start, replyLength: 5 };
}

/** Registers go high byte first; coils go eight to a byte, the first in the lowest bit. */
export function pack(table: Table, cells: readonly number[]): Buffer {
  const data = Buffer.allocUnsafe(dataLength(table, cells.length)).fill(0);
  cells.forEach((cell, at) => {
    if (TABLES[table].bits) data.writeUInt8(data.readUInt8(at >> 3) | (cell << (at & 7)), at >> 3);
    else data.writeUInt16BE(cell, at * 2);
  });
  return data;
}

export function unpack(table: Table, data: Buffer, count: number): number[] {
  const cells: number[] = [];
  for (let at = 0; at < count; at++) {
    cells.push(TABLES[table].bits ? (data.readUInt8(at >> 3) >> (at & 7)) & 1 : data.readUInt16BE(at * 2));
  }
  return cells;
}

/** The exception codes of section 7. */
const EXCEPTIONS: Record<number, string> = {
  1: 'illegal function: check the table, and write_function',
  2: 'illegal data address: addresses count from 0, so register 40001 is holding 0',
  3: 'illegal data value',
  4: 'device failure',
  5: 'accepted, but still at work',
  6: 'device busy',
  8: 'memory parity error',
  10: 'the gateway has no path to the unit',
  11: 'the unit does not answer the gateway',
};

/** An exception reply from a device or a gateway. */
export class ModbusException extends RigError {
  constructor(readonly exception: number) {
    // Three codes leave the outcome unknown: 5 is a promise to act later, and 10 and 11 come from a gateway.
    const code = [5, 10, 11].includes(exception) ? 'timeout' : 'device_error';
    super(code, `Modbus exception ${exception} (${EXCEPTIONS[exception] ?? 'not a standard code'})`);
  }
}

/** Whether `pdu` answers the query: the function, the length, and the echoed address and count must match. */
export function answers(query: Query, pdu: Buffer): boolean {
  if (pdu.length === 2 && pdu[0] === (query.pdu.readUInt8(0) | EXCEPTION_FLAG)) return true;
  return pdu.length === query.replyLength && query.replyStart.compare(pdu, 0, query.replyStart.length) === 0;
}

export function exceptionIn(pdu: Buffer): ModbusException | undefined {
  return pdu.readUInt8(0) & EXCEPTION_FLAG ? new ModbusException(pdu.readUInt8(1)) : undefined;
}
