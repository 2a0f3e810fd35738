import { type Numeric, narrow } from '../../model/numbers.js';

// A mask selects the bits of a word that hold one raw value: with the mask 0x00F0, the word 0x1234 holds 3. A mask is a
// positive number below 2^53, and its bits need not be neighbours.

/** JavaScript's bit operators work on 32 bits. Anything wider goes through BigInt, which is slow. */
const MAX_UINT32 = 0xffffffff;

const lowestBit = (mask: bigint): bigint => mask & -mask;

/** Reads the raw value that `word` holds under `mask`. */
export function extractBits(word: Numeric, mask: number): number {
  if (typeof word === 'number' && mask <= MAX_UINT32) return (word & mask) >>> (31 - Math.clz32(mask & -mask));
  return Number((BigInt(word) & BigInt(mask)) / lowestBit(BigInt(mask)));
}

/** Returns `word` with `raw` under `mask`. The other bits stay as they are. What `fitsMask` refuses is cut. */
export function insertBits(word: Numeric, mask: number, raw: Numeric): Numeric {
  if (typeof word === 'number' && typeof raw === 'number' && Math.max(word, mask) <= MAX_UINT32)
    return ((word & ~mask) | ((raw << (31 - Math.clz32(mask & -mask))) & mask)) >>> 0;
  const bits = BigInt(mask);
  return narrow((BigInt(word) & ~bits) | ((BigInt(raw) * lowestBit(bits)) & bits));
}

/** Whether the whole number `raw` can be put under `mask` without losing a bit. */
export function fitsMask(raw: Numeric, mask: number): boolean {
  return extractBits(insertBits(0, mask, raw), mask) === raw;
}

/** The number of bits in a mask that is one unbroken run of bits, or undefined for any other number. */
export function runLength(mask: number): number | undefined {
  return /^(1+)0*$/.exec(mask.toString(2))?.[1]?.length;
}
