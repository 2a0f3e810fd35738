import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineSplitter } from '../../../../src/drivers/template/text/line-splitter.js';
import { compileText } from '../../../../src/drivers/template/text/template.js';
import { RigError, SpecError } from '../../../../src/model/errors.js';

const patternOf = (source, settings = {}) =>
  compileText(source, { indexes: ['entity'], variables: ['value', 'list'] }, settings).bind(() => 11);
const render = (source, value) =>
  patternOf(source)
    .render(() => value)
    .toString();
const read = (source, line, item?, settings?) =>
  patternOf(source, settings)
    .match(Buffer.from(line))
    ?.get(item === undefined ? 'value' : 'list')(item);

test.each([
  ['V{entity + 1}:{value:05.2f}', 5, 'V12:05.00'],
  ['{value:+06.1f}', -2.25, '-002.2'],
  ['{value:.2f}', 1.005, '1.01'],
  ['{value:4d}|', 42, '  42|'],
  ['{value:02X} {value:b} {entity:R}', 10, '0A 1010 B'],
  ['{value:.1E}', 12_500, '1.3E+4'],
  ['{value}', 1e-7, '0.0000001'],
  ['{value}', 2n ** 64n, '18446744073709551616'],
  ['{{"v":{value * 2}}}', 4, '{"v":8}'],
  ['{value:c}', 65, 'A'],
  ['{list:02d}', [1, 2], '01,02'],
])('%s with %s is %s', (source, value, expected) => expect(render(source, value)).toBe(expected));

test.each([
  ['{value:05.2f}', 100],
  ['{value:x}', -1],
  ['{value:c}', 256],
])('%s refuses %s rather than send another number', (source, value) =>
  expect(() => render(source, value)).toThrow(RigError),
);

test.each([
  ['T={value:f} C', 'T=+1.25E+01 C', 12.5],
  ['{},{value},{}', '1, two ,3', 'two'],
  ['{:2d}{value:3d}', '12345', 345],
  ['CH{entity} {value:x}', 'CH11 fF', 255],
  ['CH{entity} {value:x}', 'CH1 ff', undefined],
  ['CH{entity} {value:d}', 'CH11 1.5', undefined],
  ['{value:d} V', '5 V and more', undefined],
])('%s reads %j as %j', (source, line, expected) => expect(read(source, line)).toBe(expected));

test('a list is cut at its separator, at runs of spaces, or by width', () => {
  expect(read('A {list:d}', 'A 5,6,7', 2)).toBe(7);
  expect(read('A {list:d}', 'A 5,6,7', 3)).toBeUndefined();
  expect(read('A {list:d}', 'A  5   6', 1, { separator: ' ' })).toBe(6);
  expect(read('{list}', '0010', 2, { separator: '' })).toBe('1');
});

test('whatever is rendered reads back as what its format keeps', () => {
  const formats = fc.constantFrom('', 'd', '08d', '+d', 'x', 'X', 'b', 'R', '.3f', '012.2f', '.6e');
  fc.assert(
    fc.property(formats, fc.nat(9_999_999), (format, value) => {
      const source = `<{value:${format}}>`;
      expect(Number(read(source, render(source, value)))).toBe(value);
    }),
  );
});

test('any template is refused or works, and matches any bytes without a crash', () => {
  const piece = fc.oneof(
    fc.constantFrom('{', '}', '{}', '{value}', '{value:', '{list:2x}', '{entity}', ':', ',', '03d}', '.2f}', 'c}', ' '),
    fc.string({ maxLength: 2 }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), fc.uint8Array(), (pieces, bytes) => {
      try {
        const pattern = patternOf(pieces.join(''));
        for (const frame of [Buffer.from(bytes), pattern.render(() => 1)])
          for (const get of pattern.match(frame)?.values() ?? []) [get(), get(1)].join();
      } catch (error) {
        expect(error instanceof SpecError || error instanceof RigError, String(error)).toBe(true);
      }
    }),
    { numRuns: 5000 },
  );
});

test('a line that would make a backtracking matcher run for ever is simply no match', () => {
  expect(read(`${'{},'.repeat(30)}{value};`, ','.repeat(8000))).toBeUndefined();
});

test('lines and prompts are the same however the bytes are chunked', () => {
  const stream = fc.array(fc.oneof(fc.constantFrom(10, 13, 62, 32, 35), fc.nat(255)), { maxLength: 60 });
  const options = fc.constantFrom({}, { prompt: '> ' }, { reply_terminator: '##' });
  fc.assert(
    fc.property(stream, fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1 }), options, (bytes, sizes, option) => {
      const lines = new LineSplitter(option);
      const heard = [];
      for (let at = 0, piece = 0; at < bytes.length; at += sizes[piece++ % sizes.length]) {
        heard.push(...lines.feed(Buffer.from(bytes.slice(at, at + sizes[piece % sizes.length]))));
      }
      expect(heard).toEqual(new LineSplitter(option).feed(Buffer.from(bytes)));
    }),
    { numRuns: 5000 },
  );
});

test('a line with no end is dropped whole, and the next is heard', () => {
  const lines = new LineSplitter({});
  for (let count = 0; count < 100; count++) expect(lines.feed(Buffer.alloc(1000, '7'))).toEqual([]);
  expect(lines.feed(Buffer.from('7\n42\n'))).toEqual([{ frame: Buffer.from('42'), stale: false }]);
});
