import { DeviceBusy, NoPath } from '../../link/exchange-errors.js';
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
export const DEVICE_BUSY = 6;
export const NO_PATH = 10;
export const MAX_PDU = 253;
/** Section 6.17: it writes and reads in one, and is answered like a read. */
const READ_AND_WRITE = 23;

/** A request, and how its normal reply must begin and how long it must be. */
export interface Query {
  readonly pdu: Buffer;
  readonly replyStart: Buffer;
  readonly replyLength: number;
  /** The whole of the normal reply, for a request that reads nothing. */
  readonly acknowledgement?: Buffer;
  /** For a read: the line of a rig file that limits reads to this many bytes of data. */
  limitFor?(bytes: number): string;
  /** What to try if the unit answers other requests but not this one. */
  readonly advice?: string;
}

export function isReadCode(code: number): boolean {
  return (code >= 1 && code <= 4) || code === READ_AND_WRITE;
}

export function isWriteCode(code: number): boolean {
  return code === 5 || code === 6 || code === 15 || code === 16;
}

/** Whether a reply gives its byte count in two bytes, as some drives do. */
export function hasTwoByteCount(pdu: Buffer, query: Query | undefined): boolean {
  return query !== undefined && !query.acknowledgement && pdu[1] === 0 && pdu[2] === query.replyStart[1];
}

/** How long a reply is by its first bytes. It is undefined for a function that is not standard. */
export function lengthByContent(pdu: Buffer, query?: Query): number | undefined {
  const code = pdu[0] as number;
  if (code & EXCEPTION_FLAG) return 2;
  if (isReadCode(code)) return hasTwoByteCount(pdu, query) ? 3 + (pdu[2] as number) : 2 + (pdu[1] || 1);
  return isWriteCode(code) ? 5 : undefined;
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

const coilLimit = (bytes: number): string => `max_coils: ${Math.floor(bytes) * 8}`;
const registerLimit = (bytes: number): string => `max_registers: ${Math.floor(bytes / 2)}`;

export function readQuery(table: Table, address: number, count: number): Query {
  const { read } = TABLES[table];
  const length = dataLength(table, count);
  const limitFor = TABLES[table].bits ? coilLimit : registerLimit;
  return {
    pdu: header(read, address, count),
    replyStart: Buffer.from([read, length]),
    replyLength: 2 + length,
    limitFor,
  };
}

export function writeSingleQuery(table: WritableTable, address: number, cell: number): Query {
  const pdu = header(TABLES[table].single, address, table === 'coil' && cell ? COIL_ON : cell);
  // The value is not matched, because a device that clamps may answer with what it stored. The writer compares it.
  return { pdu, replyStart: pdu.subarray(0, 3), replyLength: 5, acknowledgement: pdu };
}

export function writeMultipleQuery(table: WritableTable, address: number, cells: readonly number[]): Query {
  const start = header(TABLES[table].multiple, address, cells.length);
  const data = pack(table, cells);
  return {
    pdu: Buffer.concat([start, Buffer.from([data.length]), data]),
    replyStart: start,
    replyLength: 5,
    acknowledgement: start,
  };
}

/** A whole request from a rig file. A standard function gets its standard reply, and any other must be repeated. */
export function queryFor(pdu: Buffer): Query {
  const code = pdu[0] as number;
  if (isReadCode(code) && pdu.length >= 5) {
    const length = dataLength(code <= TABLES.discrete.read ? 'coil' : 'holding', pdu.readUInt16BE(3));
    if (length > 0 && length <= MAX_PDU - 2)
      return { pdu, replyStart: Buffer.from([code, length]), replyLength: 2 + length };
  }
  const reply = code === TABLES.coil.multiple || code === TABLES.holding.multiple ? pdu.subarray(0, 5) : pdu;
  return { pdu, replyStart: reply, replyLength: reply.length, acknowledgement: reply };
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
  const { bits } = TABLES[table];
  for (let at = 0; at < count; at++) {
    cells.push(bits ? (data.readUInt8(at >> 3) >> (at & 7)) & 1 : data.readUInt16BE(at * 2));
  }
  return cells;
}

/** The exception codes of section 7. */
const EXCEPTIONS: Record<number, string> = {
  0: 'it gave no code: check the address and the table',
  1: 'illegal function: check the table, and write_function',
  2: 'illegal data address',
  3: 'illegal data value',
  4: 'device failure',
  5: 'accepted, but still at work',
  6: 'device busy',
  8: 'memory parity error',
  10: 'the gateway has no path to the unit: check unit_id and the address',
  11: "the unit does not answer the gateway: check unit_id, and the gateway's serial settings and wiring",
};

/** An exception reply from a device or a gateway. */
export class ModbusException extends RigError {
  constructor(readonly exception: number) {
    super('device_error', `Modbus exception ${exception} (${EXCEPTIONS[exception] ?? 'not a standard code'})`);
  }
}

/** Throws for the exceptions that are no refusal: 5 is a promise to act later, and 10 and 11 come from a gateway. */
export function throwIfInconclusive(pdu: Buffer): void {
  const error = exceptionIn(pdu);
  if (error?.exception === DEVICE_BUSY) throw new DeviceBusy(error.message);
  if (error?.exception === NO_PATH) throw new NoPath(error.message);
  if (error?.exception === 5 || error?.exception === 11) throw new RigError('timeout', error.message);
}

export function exceptionIn(pdu: Buffer): ModbusException | undefined {
  return pdu.readUInt8(0) & EXCEPTION_FLAG ? new ModbusException(pdu.readUInt8(1)) : undefined;
}
