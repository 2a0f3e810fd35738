import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { oneDevice, REFERENCE } from '../support/rigs.js';
import { problemsIn } from './problems-of.js';

const problemsOf = (source) => problemsIn(source).map(({ line, cause, mend }) => `${line}: ${cause} | ${mend}`);

test('every problem is reported at once, each with its line, cause and mend', () => {
  const source = REFERENCE.replace('baud: 9600', 'buad: 9600')
    .replace('unit: °C,', 'unit: °C, max: 5000,')
    .replace('coil: sub', 'coil: 65535 + sub')
    .replace('sub * 4 + entity', 'sub * 3 + entity');
  expect(problemsOf(source)).toEqual([
    '5: unknown key "buad" | did you mean "baud"?',
    "18: the format can't hold 5000: it spans -3276.8 to 3276.7 | change max, or the format or scale",
    expect.stringMatching(/^23: address 65536 is out of range \(and 1 more like it\) \| use 0 to 65535/),
    expect.stringMatching(
      /^30: device\/0\/sub\/1\/entity\/0 and device\/0\/sub\/0\/entity\/3 are both on holding 3 of unit 1/,
    ),
  ]);
});

test.each([
  ['    baud: 9600', '\tbaud: 9600', /^5: .*tab.*spaces/],
  ['    baud: 9600', '\u00a0\u00a0\u00a0\u00a0baud: 9600', /^5: .*special spaces/],
  ['baud: 9600', 'baud: 9600\n    baud: 19200', /^6: .*twice/],
  ['baud: 9600', 'baud:\u00a09600', /^5: .*special spaces/],
  ['links:', '```yaml\nlinks:', /^2: .*Markdown fence/],
  ['links:', '// my rig\nlinks:', /^2: .*start no comment.*#/],
  ['baud: 9600', 'baud: 9,600', /^5: .*not a number.*thousands/],
  ['baud: 9600', 'timeout: 500', /^5: .*no unit.*500ms or 500s/],
  ['baud: 9600', 'baud: ${BAUD}', /^5: the environment has no BAUD/],
  ['baud: 9600', 'tcp: localhost:502', /^3: it has both/],
  ['modbus-rtu', 'modbus_rtu', /^6: .*did you mean "modbus-rtu"/],
  ['modbus-rtu', 'modbus-tcp', /^3: .*serial port/],
  ['    protocol: modbus-rtu\n', '', /^3: it is missing \| add protocol/],
  ['link: bus', 'link: buss', /^15: .*did you mean "bus"/],
  ['device + 1', 'device + 255', /^16: 256 is out of range/],
  ['device + 1', 'devcie + 1', /^16: .*did you mean "device"/],
  ['count: 4', 'cuont: 4', /^29: .*did you mean "count"/],
  ['count: 4', 'count: 1000000', /^29: .*more than 250000 nodes/],
  ['count: 4', 'count: 4\n              name: pump', /^30: .*both named "pump"/],
  ['scale: 0.1', 'scale: 0,1', /^18: a comma cuts a number in two/],
  ['input: 0,', 'input: 0046,', /^18: .*decimal, octal or hex/],
  ['input: 0,', 'input: 0, holding: 50,', /^18: it has both holding and input/],
  ['format: int16', 'format: int61', /^18: .*did you mean "int16"/],
  ['min: 0', 'min: -1', /^30: the format can't hold -1/],
  ['min: 0', 'min: 2000', /^30: min 2000 is above max 1000/],
  ['min: 0', 'step: 0.5', /^30: a step of 0.5 is no multiple/],
  ['min: 0', 'min:0', /^30: .*space after the colon/],
  ['min: 0', 'default: 5', /^30: it has no effect on a hardware value/],
  ['affects: entity', 'affects: entitiy', /^26: .*did you mean "entity"/],
  ['value: 1 }', 'value: 70000 }', /^26: 70000 is out of range/],
  ['enable:', 'state:', /^23: "state" is a reserved word/],
  ['enable:', 'entity:', /^23: "entity" already names/],
  ['enable:', 'a/b:', /^23: .*can't be part of a topic/],
  ['default: idle', 'default: sleep', /^11: "sleep" is not an option/],
  ['[idle, run, service]', 'idle', /^11: a list belongs here/],
  ['links:', 'version: 2\nlinks:', /^2: "2" is not a choice/],
  ['links:', 'broker: { host: 0.0.0.0 }\nlinks:', /^2: .*no password.*allow_anonymous/],
  ['links:', 'mqtt: { prefix: rig/# }\nlinks:', /^2: .*can't start a topic/],
  ['links:', 'mqtt: { url: "me:secret@host" }\nlinks:', /^2: it is not a broker URL \|(?!.*secret)/],
])('%j turned into %j gives one problem', (good, bad, expected) => {
  expect(problemsOf(REFERENCE.replace(good, bad))).toEqual([expect.stringMatching(expected)]);
});

test.each([
  [{ type: 'number', modbus: {} }, 'no address'],
  [{ type: 'number', access: 'read_write', modbus: { input: 0 } }, "input can't be written"],
  [{ type: 'number', modbus: { holding: 65535, format: 'uint32' } }, 'out of range'],
  [{ type: 'number', modbus: { holding: 0, mask: '0x0505' } }, 'one run of bits'],
  [{ type: 'number', max: 16, modbus: { holding: 0, mask: '0xF0' } }, "can't hold 16"],
  [{ type: 'boolean', modbus: { coil: 0, scale: 2 } }, 'scale has no meaning'],
  [{ type: 'text', modbus: { holding: 0 } }, 'no length'],
  [{ type: 'enum', options: ['a', 'b'], modbus: { holding: 0, map: { a: 1 } } }, 'give a code to each'],
  [{ type: 'enum', options: ['a', 'b'], modbus: { holding: 0, map: { a: 1, b: 1 } } }, 'same code'],
  [{ type: 'enum', options: ['a', 'b', 'c'], modbus: { coil: 0 } }, 'does not fit'],
])('a binding that makes no sense is refused: %j', (value, cause) => {
  expect(problemsOf(oneDevice({ value }))).toEqual([expect.stringContaining(cause)]);
});

test('values share a register only through masks that differ, or when told to', () => {
  const rig = (a, b) =>
    oneDevice({ properties: { a: { type: 'number', modbus: a }, b: { type: 'number', modbus: b } } });
  expect(problemsOf(rig({ holding: 0, format: 'float32' }, { holding: 1 }))).toHaveLength(1);
  expect(problemsOf(rig({ holding: 0, mask: 3 }, { holding: 0, mask: 6 }))).toHaveLength(1);
  expect(problemsOf(rig({ holding: 0 }, { input: 0, write: { holding: 0 } }))).toHaveLength(1);
  expect(problemsOf(rig({ holding: 0, mask: 3 }, { holding: 0, mask: 12 }))).toEqual([]);
  expect(problemsOf(rig({ holding: 0 }, { holding: 0, mask: 1, shared: true }))).toEqual([]);
});

test.each(['', '# nothing\n', '- a\n', 'rig: &a { children: { x: *a } }'])('%j is no rig, and says so', (source) => {
  expect(problemsOf(source)).toHaveLength(1);
});

test('any junk anywhere in a rig file gives a rig or a list of problems, never a crash', () => {
  const edit = fc.tuple(fc.array(fc.nat(), { maxLength: 9, minLength: 1 }), fc.jsonValue({ maxDepth: 2 }));
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const data = parse(REFERENCE);
      for (const [steps, junk] of edits) {
        let [parent, key] = [{ data }, 'data'];
        for (const step of steps) {
          const keys = typeof parent[key] === 'object' ? Object.keys(parent[key] ?? {}) : [];
          if (keys.length > 0) [parent, key] = [parent[key], keys.at(-1 - (step % keys.length))];
        }
        parent[key] = junk;
      }
      for (const problem of problemsOf(data)) expect(problem).toMatch(/^\d+: .+ \| (?!undefined).+/s);
    }),
    { numRuns: 500 },
  );
});
