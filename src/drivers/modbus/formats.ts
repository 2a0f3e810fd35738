import { type Numeric, narrow, withoutNoise } from '../../model/numbers.js';
import type { NumberFormat } from './schema.js';

/** A way to hold a raw number in bytes, high byte first. */
export interface Format {
  readonly registers: number;
  readonly whole: boolean;
  readonly min: Numeric;
  readonly max: Numeric;
  read(bytes: Buffer): Numeric;
  write(bytes: Buffer, raw: Numeric): void;
}

function integerFormat(registers: number, signed: boolean): Format {
  const length = registers * 2;
  const span = 1n << BigInt(length * 8);
  const limits = { min: narrow(signed ? -span / 2n : 0n), max: narrow((signed ? span / 2n : span) - 1n) };
  return {
    registers,
    whole: true,
    ...limits,
    read(bytes) {
      if (length === 8) return narrow(signed ? bytes.readBigInt64BE() : bytes.readBigUInt64BE());
      return signed ? bytes.readIntBE(0, length) : bytes.readUIntBE(0, length);
    },
    write(bytes, raw) {
      if (length === 8) bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(raw)));
      else if (signed) bytes.writeIntBE(Number(raw), 0, length);
      else bytes.writeUIntBE(Number(raw), 0, length);
    },
  };
}

export const FORMATS: Record<NumberFormat, Format> = {
  uint16: integerFormat(1, false),
  int16: integerFormat(1, true),
  uint32: integerFormat(2, false),
  int32: integerFormat(2, true),
  uint64: integerFormat(4, false),
  int64: integerFormat(4, true),
  float32: {
    registers: 2,
    whole: false,
    min: -3.402823e38,
    max: 3.402823e38,
    read: (bytes) => withoutNoise(bytes.readFloatBE()),
    write: (bytes, raw) => void bytes.writeFloatBE(Number(raw)),
  },
  float64: {
    registers: 4,
    whole: false,
    min: -Number.MAX_VALUE,
    max: Number.MAX_VALUE,
    read: (bytes) => bytes.readDoubleBE(),
    write: (bytes, raw) => void bytes.writeDoubleBE(Number(raw)),
  },
};

/** A field of `width` bits, held in the low bits of one register. */
export function bitField(width: number, signed: boolean): Format {
  const span = 2 ** width;
  return {
    registers: 1,
    whole: true,
    min: signed ? -span / 2 : 0,
    max: (signed ? span / 2 : span) - 1,
    read(bytes) {
      const raw = bytes.readUInt16BE();
      return signed && raw >= span / 2 ? raw - span : raw;
    },
    write: (bytes, raw) => void bytes.writeUInt16BE((Number(raw) + span) % span),
  };
}
