import { expect, test } from 'vitest';
import { csvLine } from '../../src/model/csv.js';

test('numbers stay numbers, and what is no value gives an empty cell', () => {
  expect(csvLine([-5, 0.25, undefined, Number.NaN, 'ON', ''])).toBe('-5,0.25,,,ON,');
});

test.each([
  ['=1+1', "'=1+1"],
  ['-5', "'-5"],
  ['+A1', "'+A1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['  =A1', "'  =A1"],
  ['\0=A1', "'\0=A1"],
  ['＝A1', "'＝A1"],
  ['\tA1', `"'\tA1"`],
  ['a;=A1', `"a;'=A1"`],
  ['a\n"=A1', `"a\n'""=A1"`],
  ['a,"b"', '"a,""b"""'],
  ['L1-L2 (°C)', 'L1-L2 (°C)'],
])('the text %j is written as %j', (text, cell) => {
  expect(csvLine([text])).toBe(cell);
});
