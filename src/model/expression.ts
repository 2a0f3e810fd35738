import { SpecError } from './errors.js';
import { FUNCTION_NAMES, functionNamed } from './expression-functions.js';
import { parseTerm, type Term, tokenize } from './expression-parser.js';
import { quote } from './messages.js';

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

/** In an index expression, `/` and `%` round down. */
const OPERATORS: Readonly<Record<string, Operator>> = {
  '|': bitwise((a, b) => a | b),
  '&': bitwise((a, b) => a & b),
  '<<': (a, b) => Math.floor(a * 2 ** b),
  '>>': (a, b) => Math.floor(a / 2 ** b),
  '+': (a, b) => exact(a + b),
  '-': (a, b) => exact(a - b),
  '*': (a, b) => exact(a * b),
  '/': (a, b) => Math.floor(a / b),
  '%': (a, b) => a - b * Math.floor(a / b),
};

const MAX_TOKENS = 200;
const HINT = 'use whole numbers, names, + - * / % & | << >> and brackets';

/** Parses an integer expression over `names`, as in an address or a template's field. Nothing in it is run as code. */
export function parseExpression(source: string, names: readonly string[]): Expression {
  if (tokenize(source, []).length > MAX_TOKENS)
    throw new SpecError(`there are too many terms in ${quote(source)}`, `keep it under ${MAX_TOKENS} terms`);
  const evaluate = compile(
    parseTerm(source, { names, functions: FUNCTION_NAMES, wholeNumbers: true, maxDepth: MAX_TOKENS, hint: HINT }),
  );
  return (scope) => {
    const result = evaluate(scope);
    if (Math.abs(result) <= Number.MAX_SAFE_INTEGER) return result;
    throw new SpecError(
      `there is no usable result in ${quote(source)}`,
      'avoid dividing by zero, and keep results below 2^53',
    );
  };
}

function compile(term: Term): Expression {
  switch (term.is) {
    case 'name':
      return (scope) => scope(term.name);
    case 'unary': {
      const operand = compile(term.operand);
      return (scope) => 0 - operand(scope);
    }
    case 'binary': {
      const [operate, left, right] = [OPERATORS[term.operator] as Operator, compile(term.left), compile(term.right)];
      return (scope) => operate(left(scope), right(scope));
    }
    case 'call': {
      const [run, args] = [functionNamed(term.name, term.args.length), term.args.map(compile)];
      return (scope) => run(...args.map((arg) => arg(scope)));
    }
    default: {
      // The parser gives no text and no choice for whole numbers.
      const value = Number((term as Term & { is: 'number' }).value);
      return () => value;
    }
  }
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
