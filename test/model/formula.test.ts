import { describe, expect, test } from 'vitest';
import { RigError, SpecError } from '../../src/model/errors.js';
import { MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, parseFormula } from '../../src/model/formula.js';
import { ourResult, randomFormulas } from '../support/random-formulas.js';
import { seeded } from '../support/rigs.js';

const TYPES = new Map(
  Object.entries({
    raw: { type: 'number' },
    sf: { type: 'number' },
    on: { type: 'boolean' },
    mode: { type: 'enum', options: ['idle', 'run'] },
    start: { type: 'time' },
    alarms: { type: 'flags', options: ['hot', 'door', 'dry'] },
  }),
);
const VALUES = { raw: 0x85, sf: -2, on: true, mode: 'run', start: '05:30', alarms: '["hot","door"]' };
const evaluate = (source: string) => parseFormula(source, TYPES).evaluate((name) => VALUES[name]);

test.each([
  ['23650 * 10 ** sf', 236.5],
  ['raw & 0x80 ? -(raw & 0x7F) : raw', -5],
  ['7 / 2', 3.5],
  ['-2 ** 2', -4],
  ['850.1 - 850', 0.1],
  ['round(2.5) + round(-2.5) + round(1.005, 2)', 1.01],
  ['mode == "run" and not on', false],
  ['on ? "idle" : mode', 'idle'],
  ['start + 30', 360],
  ['start < "06:00"', true],
  ['alarms == "hot" and "dry" != alarms', true],
  [`alarms == '["hot"]' or alarms == "[]"`, false],
  ['9007199254740993 % 10', 3],
  ['18446744073709551614 - 1', 18446744073709551613n],
  ['4294967295 * 4294967296 + 5', 0xffffffff00000005n],
  ['0x8000 << 48 | 1', 2n ** 63n + 1n],
  ['date(2026, 12, 19, 21, 40, 0)', Date.UTC(2026, 11, 19, 21, 40) / 1000],
])('%s is %s', (source, expected) => {
  expect(evaluate(source)).toBe(expected);
});

test.each([
  '1 / 0',
  'raw % 0',
  '10 ** 400',
  '(-1) ** 0.5',
  'min(1, 10 ** 400)',
  '1.5 & 1',
  'time(12, 75)',
  'date(2026, 2, 30)',
])('%s has no result', (source) => {
  expect(() => evaluate(source)).toThrow(RigError);
});

test('random formulas of real numbers agree with JavaScript', () => {
  const random = seeded(2);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const term = (depth: number): string => {
    if (depth === 0) return pick(['a', 'b', 'raw', (random() * 100).toFixed(3)]);
    const [x, y, z] = [1, 2, 3].map(() => term(pick([0, depth - 1])));
    return pick([
      `${x} + ${y}`,
      `${x} * ${y}`,
      `${x} / ${term(0)}`,
      `${x} - ${y} * ${z}`,
      `(${x} + ${y}) ** 2`,
      `abs(${x} - ${y})`,
      `max(${x}, ${y}, ${z})`,
      `(a < b ? ${x} : -(${y}))`,
    ]);
  };
  for (let round = 0; round < 3000; round++) {
    const source = term(4);
    const values = { a: random() * 10, b: random() * 10, raw: random() * 1000 };
    const expected = new Function('{ a, b, raw }', '{ abs, max }', `return ${source}`)(values, Math);
    const ours = ourResult({ source, values });
    expect(Math.abs((ours ?? Number.NaN) - expected), source).toBeLessThan(1e-8 * (1 + Math.abs(expected)));
  }
});

describe('any text gives a formula or a problem with a hint', () => {
  function outcomeOf(source: string) {
    try {
      evaluate(source);
      return 'value';
    } catch (error) {
      if (error instanceof RigError) return 'unknown';
      if (error instanceof SpecError && error.hint) return 'problem';
      throw new Error(`${JSON.stringify(source)} threw ${error}`);
    }
  }

  test('random pieces, and damaged formulas', () => {
    const random = seeded(3);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const pieces = [
      ...`raw sf on mode start ( ) ( ) ? : , + - * / % ** & | ^ ~ << >> < == = ! && and or not true 0 1 2.5 1e308 1e999
        0x 0xFFFFFFFFFFFFFFFFF 010 . "run" "05:30" " ' min( round( date( time( constructor __proto__ toString( ; \\ é 😀`.split(
        /\s+/,
      ),
      ...[' ', '\n', '\0', '\ud800'],
    ];
    const sources = Array.from({ length: 8000 }, () =>
      Array.from({ length: 1 + random() * 7 }, () => pick(pieces)).join(pick(['', ' ', ' '])),
    );
    for (const { source } of randomFormulas(4, 2000)) {
      const known = source.replace(/\b[ab]\b/g, 'sf');
      const at = Math.floor(random() * known.length);
      sources.push(known.slice(0, at) + pick(pieces) + known.slice(at + pick([0, 1, 3])));
    }
    expect(new Set(sources.map(outcomeOf))).toEqual(new Set(['value', 'unknown', 'problem']));
  });

  test.each(['(', '-', '~', 'not ', 'abs(', '2 ** ', 'on ? 1 : ', '1 + ', '9', ' ', '"', '1 << 64 << ', '1.', 'a-'])(
    '%j, many times over',
    (piece) => {
      for (const length of [MAX_FORMULA_LENGTH - 1, 1_000_000])
        expect(outcomeOf(`${piece.repeat(length / piece.length)}1`)).toMatch(/value|unknown|problem/);
    },
  );
});

test('the limits are stated', () => {
  const nested = (depth: number) => `${'('.repeat(depth)}1${')'.repeat(depth)}`;
  expect(evaluate(nested(MAX_FORMULA_DEPTH - 1))).toBe(1);
  expect(() => evaluate(nested(MAX_FORMULA_DEPTH + 1))).toThrow(`${MAX_FORMULA_DEPTH}`);
  expect(() => evaluate('1'.padEnd(MAX_FORMULA_LENGTH + 1))).toThrow(`longer than ${MAX_FORMULA_LENGTH} characters`);
});
