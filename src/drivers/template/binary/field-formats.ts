import { RigError, SpecError } from '../../../model/errors.js';
import { quote } from '../../../model/messages.js';
import { narrow, toSteps, withoutNoise } from '../../../model/numbers.js';
import type { FieldFormat, Raw } from '../notation.js';

export interface BinaryFormat extends FieldFormat {
  /** Of one item, in bytes. */
  readonly size: number;
  /** How many items: a number, or as many as the frame's length field leaves room for. */
  readonly count: number | 'rest';
  write(raw: Raw): Buffer;
  read(bytes: Buffer): Raw;
}

/** `u8`, `i16`, `u32le`, `f32`, or `text`; then `*4` for a list, or `*` for the rest of the frame. */
export function binaryFormat(source: string): BinaryFormat {
  const [matched, kind, bits, order, star, count] =
    /^(?:(?:([ui])(8|16|24|32|40|48|64)|f(?:32|64))(le|be)?|text)?(\*(\d{1,3})?)?$/.exec(source) ?? [];
  if (matched === undefined)
    throw new SpecError(`${quote(source)} is not a format`, 'write it like u8, i16, u32le, f32, u16*4 or text*8');
  const items = star ? (count ? Number(count) : 'rest') : 1;
  if (source.startsWith('text')) return textFormat(items);
  const float = /^f(32|64)/.exec(source)?.[1];
  const big = float ? floatFormat(Number(float) / 8) : wholeFormat(Number(bits ?? 8) / 8, kind === 'i');
  const write = (raw: Raw): Buffer => (order === 'le' ? big.write(raw).reverse() : big.write(raw));
  const read = (bytes: Buffer): Raw => big.read(order === 'le' ? Buffer.from(bytes).reverse() : bytes);
  return { ...big, count: items, write, read, roundTrip: (raw) => read(write(raw)) };
}

type BaseFormat = Omit<BinaryFormat, 'count' | 'roundTrip'>;

function wholeFormat(size: number, signed: boolean): BaseFormat {
  const span = 1n << BigInt(size * 8);
  const [min, max] = signed ? [-span / 2n, span / 2n - 1n] : [0n, span - 1n];
  return {
    numeric: true,
    whole: true,
    size,
    limits: { min: Number(min), max: Number(max), step: 1 },
    write(raw) {
      const whole = typeof raw === 'bigint' ? raw : BigInt(toSteps(Number(raw), 1, 0));
      if (whole < min || whole > max)
        throw new RigError('invalid_value', `${raw} is out of range: its field holds ${min} to ${max}`);
      return Buffer.from(
        BigInt.asUintN(size * 8, whole)
          .toString(16)
          .padStart(size * 2, '0'),
        'hex',
      );
    },
    read(bytes) {
      const unsigned = BigInt(`0x${bytes.toString('hex')}`);
      return narrow(signed ? BigInt.asIntN(size * 8, unsigned) : unsigned);
    },
  };
}

function floatFormat(size: number): BaseFormat {
  return {
    numeric: true,
    whole: false,
    size,
    limits: {},
    write(raw) {
      const bytes = Buffer.alloc(size);
      if (size === 4) bytes.writeFloatBE(Number(raw));
      else bytes.writeDoubleBE(Number(raw));
      return bytes;
    },
    read: (bytes) => (size === 4 ? withoutNoise(bytes.readFloatBE()) : bytes.readDoubleBE()),
  };
}

/** One text of `count` bytes, padded with zeros, or of whatever length the frame gives it. */
function textFormat(count: number | 'rest'): BinaryFormat {
  const write = (raw: Raw): Buffer => {
    const bytes = Buffer.from(String(raw));
    if (count !== 'rest' && bytes.length > count)
      throw new RigError('invalid_value', `${quote(raw)} is longer than ${count} bytes`);
    return count === 'rest' ? bytes : Buffer.concat([bytes], count);
  };
  const read = (bytes: Buffer): Raw =>
    bytes.toString('utf8', 0, bytes.includes(0) ? bytes.indexOf(0) : undefined).trim();
  return {
    numeric: false,
    whole: false,
    limits: {},
    size: 1,
    count,
    write,
    read,
    roundTrip: (raw) => read(write(raw)),
  };
}
