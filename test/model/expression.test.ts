import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SpecError } from '../../src/model/errors.js';
import { parseExpression, parseTemplate } from '../../src/model/expression.js';

const INDEXES = { sub: 1, entity: 2 };
const evaluate = (source) => parseExpression(source, Object.keys(INDEXES))((name) => INDEXES[name]);
const render = (source) => parseTemplate(source, Object.keys(INDEXES))((name) => INDEXES[name]);

// The expected values are Python's, with // for /.
test.each([
  ['sub * 4 + entity', 6],
  ['0x100 + (sub + 1) * 8', 272],
  ['10 - 3 - 2', 5],
  ['7 / 2', 3],
  ['7.0 / 2', 3],
  ['-7 / 2', -4],
  ['-7 % 3', 2],
  ['1 << entity + 1', 8],
  ['1 << 40 | 1', 1099511627777],
  ['0b1100 >> 2 & 1 | 4', 5],
])('%s is %d', (source, expected) => expect(evaluate(source)).toBe(expected));

test.each([
  ['entiy + 1', 'did you mean "entity"?'],
  ['0046', 'write 0x0046 for hex'],
  ['1.5', 'write it like 16'],
  ['1e3', 'write it like 16'],
  ['(1 + 2', 'add the missing )'],
  ['4 / (sub - 1)', 'dividing by zero'],
  ['process.exit(1)', 'use one of: abs, floor'],
  ['1 2', 'use whole numbers'],
  ['('.repeat(9999), 'keep it under'],
])('a bad expression comes with its hint (%#)', (source, hint) => {
  expect(() => evaluate(source)).toThrow(expect.objectContaining({ hint: expect.stringContaining(hint) }));
});

test('a template fills in expressions and keeps doubled braces', () => {
  expect(render('Heater {sub * 4 + entity + 1} {{hot}}')).toBe('Heater 7 {hot}');
  expect(() => render('Heater {')).toThrow('lone brace');
});

test('any text gives a whole number or a SpecError', () => {
  const token = fc.oneof(fc.constantFrom(...'+ - * / % & | << >> ( ) sub 0 7 0xFF 999999999'.split(' ')), fc.string());
  fc.assert(
    fc.property(fc.array(token, { maxLength: 7 }), (tokens) => {
      try {
        return Number.isSafeInteger(evaluate(tokens.join(' ')));
      } catch (error) {
        return error instanceof SpecError;
      }
    }),
    { numRuns: 5000 },
  );
});

test('a product that has lost digits is refused, even where the result is small again', () =>
  expect(() => evaluate('9007199254740991 * 3 & 0xFF')).toThrow('no usable result'));
