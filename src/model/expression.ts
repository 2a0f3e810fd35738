import { SpecError } from './errors.js';
import { quote, suggest } from './messages.js';
import { leadingZeroHint, manualNumberHint } from './number-notation-hints.js';
import { parseNumber } from './numbers.js';

/** Gives the number behind a name: an ancestor's index, or an argument. */
export type Scope = (name: string) => number;
export type Expression = (scope: Scope) => number;

type Operator = (left: number, right: number) => number;

// Bit operations use BigInt, because JavaScript's own operators wrap at 32 bits.
const bitwise =
  (operate: (left: bigint, right: bigint) => bigint): Operator =>
  (left, right) =>
    Number.isInteger(left) && Number.isInteger(right) ? Number(operate(BigInt(left), BigInt(right))) : Number.NaN;

/** A sum or product beyond 2^53 may have lost digits, which a later `&` or `%` would hide. */
const exact = (result: number): number => (Math.abs(result) > Number.MAX_SAFE_INTEGER ? Number.NaN : result);

/** The operators from the lowest precedence to the highest, as in C and Python. `/` and `%` round down. */
const OPERATORS: Record<string, Operator>[] = [
  { '|': bitwise((a, b) => a | b) },
  { '&': bitwise((a, b) => a & b) },
  { '<<': (a, b) => Math.floor(a * 2 ** b), '>>': (a, b) => Math.floor(a / 2 ** b) },
  { '+': (a, b) => exact(a + b), '-': (a, b) => exact(a - b) },
  { '*': (a, b) => exact(a * b), '/': (a, b) => Math.floor(a / b), '%': (a, b) => a - b * Math.floor(a / b) },
];
const LEVELS = OPERATORS.map((level) => new Map(Object.entries(level)));

const MAX_TOKENS = 200;

/** Parses an integer expression over `names`. Nothing in it is ever run as code. */
export function parseExpression(source: string, names: readonly string[]): Expression {
  const tokens = source.match(/[\w.]+|<<|>>|\S/g) ?? [];
  let at = 0;
  const fail = (cause: string, hint = 'use whole numbers, names, + - * / % & | << >> and brackets'): never => {
    const respelling = tokens.length > MAX_TOKENS ? undefined : manualNumberHint(source, names);
    if (respelling) throw new SpecError(`a number in ${quote(source)} is in a notation that is not read`, respelling);
    throw new SpecError(`${cause} in ${quote(source)}`, hint);
  };

  function binary(level: number): Expression {
    const operators = LEVELS[level];
    if (!operators) return operand();
    let result = binary(level + 1);
    for (;;) {
      const operate = operators.get(tokens[at] ?? '');
      if (!operate) return result;
      at++;
      const [left, right] = [result, binary(level + 1)];
      result = (scope) => operate(left(scope), right(scope));
    }
  }

  function operand(): Expression {
    const token = tokens[at++] ?? fail('a number or name is missing');
    if (token === '-') {
      const inner = operand();
      return (scope) => 0 - inner(scope);
    }
    if (token === '(') {
      const inner = binary(0);
      return tokens[at++] === ')' ? inner : fail('a bracket is not closed', 'add the missing )');
    }
    if (/^0\d+$/.test(token)) fail(`${token} could be decimal, octal or hex`, leadingZeroHint(token));
    if (/^\d/.test(token)) {
      const number = parseNumber(token);
      if (typeof number === 'number' && /^(\d+|(0|[1-9]\d*)\.0+|0[xb]\w+)$/i.test(token)) return () => number;
      return fail(`${token} is not a whole number`, 'write it like 16, or like 0x10 for hex; a fraction goes in scale');
    }
    if (names.includes(token)) return (scope) => scope(token);
    if (!/^\w/.test(token)) return fail(`${quote(token)} is out of place`);
    return fail(`${quote(token)} is not known here`, names.length > 0 ? suggest(token, names) : 'use a plain number');
  }

  if (tokens.length > MAX_TOKENS) fail('there are too many terms', `keep it under ${MAX_TOKENS} terms`);
  const evaluate = binary(0);
  if (at < tokens.length) fail(`${quote(tokens[at])} is out of place`);
  return (scope) => {
    const result = evaluate(scope);
    if (Math.abs(result) <= Number.MAX_SAFE_INTEGER) return result;
    return fail('there is no usable result', 'avoid dividing by zero, and keep results below 2^53');
  };
}

/** Cuts text into its plain parts and what stands in braces. Doubled braces stand for themselves. */
export function splitTemplate(source: string): (string | { readonly field: string })[] {
  return source.split(/(\{\{|\}\}|\{[^{}]*\})/).map((part, position) => {
    if (part === '{{' || part === '}}') return part.slice(1);
    if (position % 2 === 1) return { field: part.slice(1, -1) };
    if (/[{}]/.test(part)) throw new SpecError(`${quote(source)} has a lone brace`, 'write {{ or }} for a plain brace');
    return part;
  });
}

/** Parses text with expressions in braces, such as `Heater {entity + 1}`. */
export function parseTemplate(source: string, names: readonly string[]): (scope: Scope) => string {
  const parts = splitTemplate(source).map((part) =>
    typeof part === 'string' ? part : parseExpression(part.field, names),
  );
  return (scope) => parts.map((part) => (typeof part === 'string' ? part : part(scope))).join('');
}
