import { type Numeric, narrow } from './numbers.js';

// The type `flags`. Its value is a JSON array of the names of the set bits, lowest bit first, held as text. To a
// binding or a formula it is a whole number.

export const MAX_BITS = 64;

/** The name of a bit that the rig file gives none. */
export function unnamedBit(bit: number): string {
  return `bit${bit}`;
}

/** The position of the bit with this name, or -1. Case counts only where it tells two names apart. */
export function bitNamed(names: readonly string[], name: string): number {
  const all = Array.from({ length: MAX_BITS }, (_, bit) => names[bit] ?? unnamedBit(bit));
  if (all.includes(name)) return all.indexOf(name);
  const folded = all.map((each) => each.toLowerCase());
  const bit = folded.indexOf(name.toLowerCase());
  return bit === folded.lastIndexOf(name.toLowerCase()) ? bit : -1;
}

/** Gives nothing for a number that is no set of bits. */
export function formatFlags(names: readonly string[], number: Numeric): string | undefined {
  if (number < 0 || (typeof number === 'number' && !Number.isSafeInteger(number))) return undefined;
  const digits = [...number.toString(2)].reverse();
  if (digits.length > MAX_BITS) return undefined;
  return JSON.stringify(digits.flatMap((digit, bit) => (digit === '1' ? (names[bit] ?? unnamedBit(bit)) : [])));
}

export function numberWithBits(bits: readonly number[]): Numeric {
  return narrow(bits.reduce((sum, bit) => sum | (1n << BigInt(bit)), 0n));
}

/** In a comparison, a list stands for exactly those flags. A bare name asks for that flag, whatever the others are. */
export function isFlagName(text: string): boolean {
  return !/^\s*\[|,/.test(text);
}

export function hasFlag(flags: Numeric, flag: Numeric): boolean {
  return (BigInt(flags) & BigInt(flag)) !== 0n;
}
