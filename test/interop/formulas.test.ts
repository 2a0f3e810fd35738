import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ourResult, randomFormulas } from '../support/random-formulas.js';

test('20,000 random formulas give what Python makes of them with exact fractions', () => {
  const cases = randomFormulas(1, 20_000);
  const output = execFileSync('/usr/bin/python3', ['test/interop/formulas.py'], { input: JSON.stringify(cases) });
  const expected = JSON.parse(output.toString());
  const compared = cases
    .map((each, at) => ({ ...each, python: expected[at] }))
    .filter(({ python }) => python !== 'too long');
  const differences = compared
    .map((each) => ({ ...each, ours: ourResult(each) }))
    .filter(({ ours, python }) => ours !== python);
  expect(differences.slice(0, 5)).toEqual([]);
  expect(compared.filter(({ python }) => python !== null).length).toBeGreaterThan(5000);
});
