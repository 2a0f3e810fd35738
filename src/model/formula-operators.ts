import { RigError } from './errors.js';
import { type Numeric, narrow, toDigitsOf } from './numbers.js';

// These are made once, because thousands of values may meet them at every poll and a stack trace is slow to take.
const DIVIDES_BY_ZERO = new RigError('device_error', 'its formula divides by zero');
const NOT_FINITE = new RigError('device_error', 'its formula has no finite result, or makes no valid time or date');
const NOT_WHOLE = new RigError(
  'device_error',
  'its formula uses a bit operator on a fraction, or on too large a number',
);

type Operator = (left: Numeric, right: Numeric) => Numeric;

/** Throws unless the number is finite. A later comparison or `min` must not turn an overflow into a value. */
export function finite(number: number): number {
  if (Number.isFinite(number)) return number;
  throw NOT_FINITE;
}

function divisor(number: Numeric): number {
  if (Number(number) === 0) throw DIVIDES_BY_ZERO;
  return Number(number);
}

/** A sum has no more good digits than its larger term, so 850.1 - 850 is 0.1 and not 0.10000000000002274. */
function sum(a: number, b: number): number {
  return toDigitsOf(finite(a + b), Math.max(Math.abs(a), Math.abs(b)));
}

const isWhole = (number: Numeric): boolean => typeof number === 'bigint' || Number.isSafeInteger(number);

/** A double has 53 bits, so whole numbers of up to 64 take the slower way through BigInt where they need more. */
function exactIfWhole(real: (a: number, b: number) => number, whole: (a: bigint, b: bigint) => bigint): Operator {
  return (a, b) => {
    const result = real(Number(a), Number(b));
    const fitsDouble = typeof a === 'number' && typeof b === 'number' && Math.abs(result) < 2 ** 53;
    return fitsDouble || !isWhole(a) || !isWhole(b) || Math.abs(result) > 2 ** 64
      ? result
      : narrow(whole(BigInt(a), BigInt(b)));
  };
}

function bits(number: Numeric): bigint {
  if (typeof number === 'number' && !Number.isSafeInteger(number)) throw NOT_WHOLE;
  return BigInt(number);
}

const isInt32 = (number: Numeric): number is number => typeof number === 'number' && (number | 0) === number;

/** JavaScript's own bit operators wrap at 32 bits, so larger numbers take the slower way through BigInt. */
function bitwise(small: (a: number, b: number) => number, large: (a: bigint, b: bigint) => bigint): Operator {
  return (a, b) => (isInt32(a) && isInt32(b) ? small(a, b) : narrow(large(bits(a), bits(b))));
}

function shift(number: Numeric, count: Numeric, direction: 1 | -1): Numeric {
  if (!isInt32(count) || count < 0 || count > 64) throw NOT_WHOLE;
  if (direction < 0 && isInt32(number)) return Math.floor(number / 2 ** count);
  return narrow(bits(number) << BigInt(direction * count));
}

/** The operators that take two numbers and give one. Each throws a RigError where there is no result. */
export const ARITHMETIC: Readonly<Record<string, Operator>> = {
  '+': exactIfWhole(
    (a, b) => sum(a, b),
    (a, b) => a + b,
  ),
  '-': exactIfWhole(
    (a, b) => sum(a, -b),
    (a, b) => a - b,
  ),
  '*': exactIfWhole(
    (a, b) => finite(a * b),
    (a, b) => a * b,
  ),
  '/': (a, b) => finite(Number(a) / divisor(b)),
  // The result has the sign of the divisor, as in Python.
  '%': exactIfWhole(
    (a, b) => {
      const rest = a % divisor(b);
      return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
    },
    (a, b) => ((a % b) + b) % b,
  ),
  '**': (a, b) => finite(Number(a) ** Number(b)),
  '&': bitwise(
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  '|': bitwise(
    (a, b) => a | b,
    (a, b) => a | b,
  ),
  '^': bitwise(
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  '<<': (a, b) => shift(a, b, 1),
  '>>': (a, b) => shift(a, b, -1),
};

/** The comparisons of formulas and of interlock conditions. Either side may be a number or a bigint. */
export const COMPARISON: Readonly<Record<string, (left: Numeric, right: Numeric) => boolean>> = {
  '==': (a, b) => a <= b && a >= b,
  '!=': (a, b) => a < b || a > b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};
