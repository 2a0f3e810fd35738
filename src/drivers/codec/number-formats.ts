import { type Numeric, narrow, withoutNoise } from '../../model/numbers.js';
import { fitNumber, type Raw, type RawField } from './raw-field.js';

/** A way to hold a raw number in bytes, high byte first. Each protocol applies its own byte order on top. */
export interface NumberFormat extends RawField {
  /** In bytes. */
  readonly size: number;
  readonly min: Numeric;
  readonly max: Numeric;
  /** Gives text, which describes them, only for bytes that hold no number. */
  read(bytes: Buffer): Raw;
  /** Throws `invalid_value` if the number is out of range. */
  write(raw: Raw): Buffer;
}

/**
 * An unsigned or two's complement integer of up to 48 bits, or of 64. If `size` leaves more room than the integer
 * needs, it lies in the low bits. Only 64-bit integers are read through BigInt, which is slow.
 */
export function integerFormat(bits: number, signed: boolean, size: number = bits / 8): NumberFormat {
  const span = 2 ** bits;
  const min = signed ? narrow(-BigInt(span / 2)) : 0;
  const max = narrow(BigInt(signed ? span / 2 : span) - 1n);
  const field = { numeric: true, whole: true, min, max, step: 1 };
  const read64 = (bytes: Buffer): Numeric => narrow(signed ? bytes.readBigInt64BE() : bytes.readBigUInt64BE());
  const readShort = (bytes: Buffer): number => {
    const unsigned = bytes.readUIntBE(0, size);
    return signed && unsigned >= span / 2 ? unsigned - span : unsigned;
  };
  return {
    ...field,
    size,
    bits,
    fromBits: (pattern) => narrow(signed ? BigInt.asIntN(bits, pattern) : pattern),
    read: bits === 64 ? read64 : readShort,
    write(raw) {
      const whole = fitNumber(raw, field);
      const bytes = Buffer.allocUnsafe(size);
      if (bits === 64) bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(whole)));
      else bytes.writeUIntBE((Number(whole) + span) % span, 0, size);
      return bytes;
    },
  };
}

/** The largest float32, to the seven digits that are shown. */
const MAX_FLOAT32 = 3.402823e38;

/** An IEEE 754 float of 32 or 64 bits. */
export function floatFormat(bits: number): NumberFormat {
  const max = bits === 32 ? MAX_FLOAT32 : Number.MAX_VALUE;
  const field = { numeric: true, whole: false, min: -max, max };
  const read = (bytes: Buffer): number => (bits === 32 ? withoutNoise(bytes.readFloatBE()) : bytes.readDoubleBE());
  return {
    ...field,
    size: bits / 8,
    bits,
    fromBits: (pattern) => read(Buffer.from(pattern.toString(16).padStart(bits / 4, '0'), 'hex')),
    read,
    write(raw) {
      const number = Number(fitNumber(raw, field));
      const bytes = Buffer.allocUnsafe(bits / 8);
      if (bits === 32) bytes.writeFloatBE(number);
      else bytes.writeDoubleBE(number);
      return bytes;
    },
  };
}

/** Binary-coded decimal of up to 32 bits, with one digit in each four: 0x1234 is 1234. */
export function bcdFormat(bits: number, size: number = bits / 8): NumberFormat {
  const max = Number((2 ** bits - 1).toString(16).replaceAll('f', '9'));
  const field = { numeric: true, whole: true, min: 0, max, step: 1 };
  const fromBits = (pattern: Numeric): Raw => {
    const digits = pattern.toString(16);
    return /^\d+$/.test(digits) ? Number(digits) : `0x${digits.toUpperCase()}, which is not BCD`;
  };
  return {
    ...field,
    size,
    bits,
    fromBits,
    read: (bytes) => fromBits(bytes.readUIntBE(0, size)),
    write: (raw) => Buffer.from(String(fitNumber(raw, field)).padStart(size * 2, '0'), 'hex'),
  };
}
