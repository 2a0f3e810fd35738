import { SpecError } from '../../../model/errors.js';
import { quote } from '../../../model/messages.js';
import { floatFormat, integerFormat } from '../../codec/number-formats.js';
import { padText, withoutPadding } from '../../codec/padded-text.js';
import type { Raw } from '../../codec/raw-field.js';
import type { FieldFormat } from '../notation.js';

/** How a field of a binary template is written and read. */
export interface BinaryFormat extends FieldFormat {
  /** The size of one item, in bytes. */
  readonly size: number;
  /** How many items: a number, or as many as the frame's length field leaves room for. */
  readonly count: number | 'rest';
  write(raw: Raw): Buffer;
  read(bytes: Buffer): Raw;
}

/** Parses `u8`, `i16`, `u32le`, `f32` or `text`, followed by `*4` for a list or `*` for the rest of the frame. */
export function binaryFormat(source: string): BinaryFormat {
  const [matched, kind, bits, floatBits, order, star, count] =
    /^(?:(?:([ui])(8|16|24|32|40|48|64)|f(32|64))(le|be)?|text)?(\*(\d{1,3})?)?$/.exec(source) ?? [];
  if (matched === undefined)
    throw new SpecError(`${quote(source)} is not a format`, 'write it like u8, i16, u32le, f32, u16*4 or text*8');
  const items = star ? (count ? Number(count) : 'rest') : 1;
  if (source.startsWith('text')) return textFormat(items);
  const big = floatBits ? floatFormat(Number(floatBits)) : integerFormat(Number(bits ?? 8), kind === 'i');
  const write = (raw: Raw): Buffer => (order === 'le' ? big.write(raw).reverse() : big.write(raw));
  const read = (bytes: Buffer): Raw => big.read(order === 'le' ? Buffer.from(bytes).reverse() : bytes);
  return { ...big, count: items, write, read, roundTrip: (raw) => read(write(raw)) };
}

/** One text of `count` bytes, padded with zeros, or of whatever length the frame gives it. */
function textFormat(count: number | 'rest'): BinaryFormat {
  const write = (raw: Raw): Buffer => padText(String(raw), count === 'rest' ? undefined : count);
  const read = (bytes: Buffer): Raw => withoutPadding(bytes).toString().trim();
  return { numeric: false, whole: false, size: 1, count, write, read, roundTrip: (raw) => read(write(raw)) };
}
