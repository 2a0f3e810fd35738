/** A whole number too large for a double is a bigint, so that 64-bit counters keep every digit. */
export type Numeric = number | bigint;

const WHOLE = /^([+-]?)(\d{1,40}|0x[\da-f]{1,32}|0b[01]{1,64})$/i;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** Gives a plain number if that is exact, and otherwise keeps the bigint. */
export function narrow(whole: bigint): Numeric {
  const number = Number(whole);
  return Number.isSafeInteger(number) ? number : whole;
}

/** Reads a number as people type it: `3`, `-3.0`, `1e-05`, `0x1F`, `0b101`. */
export function parseNumber(text: string): Numeric | undefined {
  const whole = WHOLE.exec(text);
  if (whole?.[2]) return narrow(whole[1] === '-' ? -BigInt(whole[2]) : BigInt(whole[2]));
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** Reads `500ms`, `2s`, `1.5m` or `1h` as milliseconds. */
export function parseDuration(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?|\.\d+) ?(ms|s|min|m|h|d)$/.exec(text.trim());
  const duration = Number(match?.[1]) * (MILLISECONDS[match?.[2] ?? ''] ?? Number.NaN);
  return Number.isFinite(duration) ? duration : undefined;
}

function decimals(number: number): number {
  if (Number.isInteger(number)) return 0;
  const [digits = '', exponent] = number.toExponential().split('e');
  return (digits.split('.')[1]?.length ?? 0) - Number(exponent);
}

/** `count * size + origin` without binary noise: 2302 steps of 0.1 give 230.2. */
export function fromSteps(count: number, size: number, origin: number): number {
  const product = count * size + origin;
  if ((size === 1 && origin === 0) || !Number.isFinite(product)) return product;
  const places = Math.max(decimals(count) + decimals(size), decimals(origin));
  if (places === 0) return product;
  return Number(Number(places > 100 ? product : product.toFixed(places)).toPrecision(15));
}

/** The whole number of steps nearest to `value`. */
export function toSteps(value: number, size: number, origin: number): number {
  const steps = (value - origin) / size;
  if (Number.isInteger(steps)) return steps + 0;
  // 0.15 / 0.1 is 1.4999999999999998 in binary, yet a person means exactly half way.
  return Math.round(Math.abs(steps) < 1e12 ? Number(steps.toPrecision(15)) : steps) + 0;
}

/** A float32 carries seven digits, and the rest is noise: 230.200012 is 230.2. Whole numbers to 2^24 are exact. */
export function withoutNoise(float: number): number {
  if (Number.isInteger(float) && Math.abs(float) <= 2 ** 24) return float;
  // Just below a power of ten the seventh digit can be noise too.
  const short = Number(float.toPrecision(6));
  return Math.fround(short) === float ? short : Number(float.toPrecision(7));
}

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Rounds away the binary noise in a result, by keeping the 15 digits that a number as large as `size` can have. */
export function toDigitsOf(number: number, size: number): number {
  if (Number.isInteger(number)) return number + 0;
  const factor = POWERS_OF_TEN[14 - Math.floor(Math.log10(Math.abs(size)))];
  return factor === undefined ? Number(number.toPrecision(15)) : Math.round(number * factor) / factor + 0;
}

/** Rounds to a number of decimal places. Half way goes away from zero, as a person would round 1.005 or -2.5. */
export function roundTo(number: number, places: number): number {
  const factor = POWERS_OF_TEN[Math.abs(places)] ?? Number.NaN;
  const scaled = Math.abs(places < 0 ? number / factor : number * factor);
  if (scaled >= 2 ** 52) return number;
  const whole = Math.sign(number) * Math.round(toDigitsOf(scaled, scaled));
  return (places < 0 ? whole * factor : whole / factor) + 0;
}
