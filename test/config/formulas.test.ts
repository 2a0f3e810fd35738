import { expect, test } from 'vitest';
import { problemsIn } from './problems-of.js';

/** The property in question is on line 9. */
const rigWith = (property: string, top = '') => `links: { bus: { serial: /dev/a, protocol: modbus-rtu } }
rig:
  link: bus
  actions: { unlock: { modbus: { holding: 9, value: 1 } } }
  properties:
    sf: { type: number, internal: true, modbus: { holding: 1 } }
    mode: { type: enum, options: [idle, run], modbus: { holding: 2 } }
    limit: { type: number, default: 5 }
    power: ${property}
    double: { type: number, formula: limit * 2 }
${top}`;
const bound = (keys: string) => `{ type: number, modbus: { holding: 0 }, ${keys} }`;

test.each([
  [bound('formula: raw * (sf'), 'bracket'],
  [bound('formula: raw *'), 'missing'],
  [bound('formula: raw * 10 ** sff'), /"sff".*\n.*sf/],
  [bound('formula: raw * 10 ^ sf'), '**'],
  [bound('formula: raw && sf'), 'and'],
  [bound('formula: raw * mode'), 'needs a number'],
  [bound('formula: raw > 1'), 'where the type is number'],
  [bound(`formula: 'mode == "off" ? 0 : raw'`), 'is no value of mode'],
  [bound('formula: sf * 2'), 'never uses raw'],
  [bound('formula: raw * power'), 'power -> power'],
  [bound('formula: "round(raw, 1, 2)"'), 'is given 3 arguments'],
  [bound('formula: raw, repeat: 5s'), 'add write_formula'],
  ['{ type: time, modbus: { holding: 0 }, formula: raw, write_formula: hour(value + 1) }', 'floor(value / 60)'],
  [bound('no_value: 0xFFFF'), 'move it under modbus'],
  [bound('formula: raw + 6, write_formula: value - 6, safe: 0'), "can't be written"],
  [bound('formula: raw * 3, write_formula: value / 3, safe: 5'), 'the state is 6'],
  [bound('valid: [6, 32], safe: 0'), 'outside its valid range'],
  ['{ type: number, access: write, modbus: { holding: 5, block: [5, 6] } }', 'could not keep it'],
  ['{ type: flags, modbus: { holding: 0, format: int16 } }', 'unsigned'],
  ['{ type: flags, bits: { 16: x }, modbus: { holding: 0 } }', 'no bit 16'],
  ['{ type: timestamp, modbus: { holding: 0 } }', 'uint32'],
  [bound('valid: [5, 1]'), 'swap them'],
  [bound('before: unlok'), 'unlock'],
  [bound('repeat: 5s, confirm_within: 10s'), 'make repeat the longer one'],
  ['{ type: number, formula: raw }', '"raw" is not known'],
  ['{ type: number, formula: sf, safe: 0 }', 'never written'],
  [`{ type: enum, options: [a, b], formula: 'sf ? "a" : "c"' }`, 'not an option'],
  ['{ type: boolean, counter: true, modbus: { coil: 0 } }', 'except on a number'],
  ['{ type: flags, bits: { 64: x }, modbus: { holding: 0 } }', 'from 0 to 63'],
])('%s is refused with its line and a hint', (property, expected) => {
  const problems = problemsIn(rigWith(property));
  expect(problems).toMatchObject([{ line: 9, mend: expect.stringMatching(/\w/) }]);
  expect(`${problems[0].cause}\n${problems[0].mend}`).toMatch(expected);
});

test('a circle is named', () => {
  const source = rigWith('{ type: number, formula: double + 1 }').replace('limit * 2', 'power * 2');
  expect(problemsIn(source)).toMatchObject([{ cause: expect.stringContaining('power -> double -> power') }]);
});

test('a formula over a held value and a device is refused only where they may be on different instances', () => {
  const property = bound('formula: raw * double');
  expect(problemsIn(rigWith(property))).toEqual([]);
  expect(problemsIn(rigWith(property, 'main_instance: one\nmqtt: { url: "mqtt://localhost" }'))).toMatchObject([
    { line: 9, cause: expect.stringContaining('may span instances') },
  ]);
});

test('flags take a list as their default and their safe value, and a number does not', () => {
  expect(problemsIn(rigWith('{ type: flags, options: [a, b], default: [a, b], safe: [] }'))).toEqual([]);
  expect(problemsIn(rigWith('{ type: number, default: [1] }'))).toMatchObject([{ line: 9 }]);
});
