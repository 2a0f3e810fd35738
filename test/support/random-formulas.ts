import { parseFormula } from '../../src/model/formula.js';
import { seeded } from './rigs.js';

const NAMES = ['a', 'b', 'raw'];
const TYPES = new Map(NAMES.map((name) => [name, { type: 'number' } as const]));

/**
 * Random formulas with values for their names. They have few brackets, so the order of the operators counts. Numbers
 * are eighths, which floating point holds exactly.
 */
export function randomFormulas(seed: number, count: number) {
  const random = seeded(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const whole = (most: number) => Math.floor(random() * (2 * most + 1)) - most;

  function operand(depth: number): string {
    const inner = () => arithmetic(depth - 1);
    const plain = [
      () => pick(NAMES),
      () => pick(NAMES),
      () => String(Math.abs(whole(9))),
      () => pick(['0.5', '2.25', '0x1F']),
    ];
    const nested = [
      () => `(${inner()})`,
      () => `${pick(['abs', 'floor'])}(${inner()})`,
      () => `${pick(['min', 'max'])}(${inner()}, ${inner()})`,
      () => `(${condition(depth - 1)} ? ${inner()} : ${inner()})`,
    ];
    return pick(['', '', '', '', '-', '~']) + pick(depth > 0 ? [...plain, ...nested] : plain)();
  }
  function arithmetic(depth: number): string {
    const tails = [
      () => `${pick(['+', '-', '*', '+', '-', '*', '%', '&', '|', '^'])} ${operand(depth)}`,
      () => `${pick(['+', '-', '*'])} ${operand(depth)}`,
      () => `/ ${pick([0, 2, 2, 4, 4, 8])}`,
      () => `${pick(['<<', '>>'])} ${pick([0, 1, 2])}`,
      () => `* ${pick([2, '-2'])} ** ${pick(['2', '-1', '2 ** 2', '3'])}`,
    ];
    return [operand(depth), ...Array.from({ length: pick([0, 1, 1, 2, 3]) }, () => pick(tails)())].join(' ');
  }
  function condition(depth: number): string {
    const comparison = () =>
      `${pick(['', '', 'not '])}${arithmetic(depth)} ${pick(['<', '<=', '>', '>=', '==', '!='])} ${arithmetic(0)}`;
    return [
      comparison(),
      ...Array.from({ length: pick([0, 1, 2]) }, () => `${pick(['and', 'or'])} ${comparison()}`),
    ].join(' ');
  }
  return Array.from({ length: count }, () => ({
    source: random() < 0.2 ? condition(1) : arithmetic(2),
    values: { a: whole(20), b: whole(80) / 8, raw: whole(70_000) },
  }));
}

/** What our parser and evaluator make of a formula. `null` stands for unknown. */
export function ourResult({ source, values }) {
  const formula = parseFormula(source, TYPES);
  try {
    const result = formula.evaluate((name) => values[name]);
    return typeof result === 'bigint' ? Number(result) : result;
  } catch {
    return null;
  }
}
