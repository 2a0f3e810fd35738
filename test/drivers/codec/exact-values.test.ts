import { describe, expect, test } from 'vitest';
import { oneDevice, toHex } from '../../support/rigs.js';
import { scriptedRig } from '../../support/scripted-rig.js';
import { startRig } from '../../support/simulated-rig.js';

type Protocol = 'modbus' | 'binary' | 'text';

const NUMBER = { type: 'number' };
const TEXT = { type: 'text' };
/** 2^53 + 1, the first whole number that a double can't hold. */
const BIG = '9007199254740993';
const BIG_IN_JSON = `{"value": ${BIG}}`;

const rigOf = (protocol: Protocol, root: object): object =>
  oneDevice({ poll: 'off', ...root }, protocol === 'modbus' ? {} : { protocol });

/** Sends one command to a device that never answers, and returns its error code and what went on the wire. */
async function send(protocol: Protocol, root: object, address: string, payload: string) {
  const rig = await scriptedRig(rigOf(protocol, root), {}, { asText: protocol === 'text' });
  rig.sent.length = 0;
  const { error } = await rig.set(address, payload);
  return { code: error?.code, sent: rig.sent };
}

const REFUSED = { code: 'invalid_value', sent: [] };

describe.each<[Protocol, string, object, string]>([
  ['binary', '01 {value:f32}', NUMBER, '1e39'],
  ['binary', '01 {value:f32le}', NUMBER, '-1e39'],
  ['binary', '01 {value:u64}', NUMBER, BIG_IN_JSON],
  ['binary', '01 {value:i64le}', NUMBER, `{"value": -${BIG}}`],
  ['binary', '01 {value:text*20}', NUMBER, BIG_IN_JSON],
  ['binary', '01 {value >> 32:u32} {value & 0xFFFFFFFF:u32}', NUMBER, BIG],
  ['binary', '01 {value:text*4}', TEXT, '"a\\u0000b"'],
  ['binary', '01 {value:text*4}', TEXT, '"\\ud800"'],
  ['text', 'SET {value}', NUMBER, BIG_IN_JSON],
  ['text', 'SET {value:d}', NUMBER, BIG_IN_JSON],
  ['text', 'SET {value:X}', NUMBER, `${BIG}.0`],
  ['text', 'SET {value % 10}', NUMBER, BIG],
])('%s %s of %j refuses %s', (protocol, template, type, payload) => {
  test('as a property', async () => {
    const value = { ...type, [protocol]: { write: template } };
    expect(await send(protocol, { value }, '', payload)).toEqual(REFUSED);
  });

  test('as an argument', async () => {
    const go = { args: { x: type }, [protocol]: { send: template.replaceAll('value', 'x') } };
    expect(await send(protocol, { actions: { go } }, 'go', payload)).toEqual(REFUSED);
  });
});

test.each<[object, string]>([
  [{ pdu: '41 {x:f32}' }, '1e39'],
  [{ pdu: '41 {x:u64}' }, `{"x": ${BIG}}`],
  [{ pdu: '41 {x & 0xFF}' }, BIG],
  [{ holding: 0, value: 'x & 0xFF' }, BIG],
])('the Modbus action %j refuses %s', async (modbus, payload) => {
  const go = { args: { x: NUMBER }, modbus };
  expect(await send('modbus', { actions: { go } }, 'go', payload)).toEqual(REFUSED);
});

test.each<[Protocol, object, string]>([
  ['binary', { write: '01 {value:u64}', scale: 2 }, '18014398509481986'],
  ['binary', { write: '01 {value:f64}', scale: 1e-10 }, '1e300'],
  ['text', { write: 'SET {value:d}', offset: 1 }, '18014398509481986'],
  ['text', { write: 'SET {value}', scale: 0.1 }, BIG],
  ['text', { write: 'SET {value:d}', scale: 1e-10 }, '1e300'],
  ['text', { write: 'SET {value:e}', scale: 1e-10 }, '1e300'],
  ['modbus', { holding: 0, format: 'uint64', scale: 0.1 }, '123456789012345.6'],
  ['modbus', { holding: 0, format: 'uint64', offset: 1e16 }, '10000000000000001'],
])('the scaled %s value %j refuses %s', async (protocol, binding, payload) => {
  expect(await send(protocol, { value: { ...NUMBER, [protocol]: binding } }, '', payload)).toEqual(REFUSED);
});

test.each(['d', '.0f'])('an option is not rounded into another by the format %s', async (format) => {
  const value = { type: 'enum', options: ['a', 'b'], text: { write: `M{value:${format}}`, map: { a: 1.5, b: 2 } } };
  expect(await send('text', { value }, '', 'a')).toEqual(REFUSED);
});

/** Two entities that one command can set together. */
function pair(protocol: Protocol, type: object, binding: object): object {
  const write = protocol === 'text' ? 'SET {entity} {value}' : '01 {entity} {value:f64}';
  return { children: { entity: { count: 2, value: { ...type, [protocol]: { write, group_size: 2, ...binding } } } } };
}

const NIBBLES = { write_all: '02 {bits}', mask: '0x0F << entity * 4' };

test.each<[Protocol, object, object, unknown[]]>([
  ['binary', NUMBER, NIBBLES, [1, 16]],
  ['binary', NUMBER, NIBBLES, [1, -1]],
  ['binary', NUMBER, { write_all: '02 {bits}', mask: '5 << entity * 4' }, [1, 2]],
  ['binary', { type: 'enum', options: ['a', 'b', 'c'] }, { write_all: '02 {bits}' }, ['b', 'c']],
  ['binary', { type: 'boolean' }, { write_all: '02 {bits}', map: { on: 2, off: 0 } }, [true, true]],
  ['binary', NUMBER, { write_all: '02 {list:f32*2}' }, [1, 1e39]],
  ['binary', NUMBER, { write_all: '02 {list:u64*2}' }, [1, 2 ** 60]],
  ['binary', TEXT, { write: '01 {entity} {value:text*4}', write_all: '02 {list:text*4}' }, ['a', 'b']],
  ['text', NUMBER, { write_all: 'ALL {bits:x}', mask: '0xFF << entity * 40' }, [1, 256]],
  ['text', TEXT, { write_all: 'ALL {list}' }, ['a', 'b,c']],
  ['text', NUMBER, { write_all: 'ALL {list}', separator: '' }, [1, 23]],
])('a %s group of %j with %j refuses %j', async (protocol, type, binding, values) => {
  expect(await send(protocol, pair(protocol, type, binding), 'entity/all', JSON.stringify(values))).toEqual(REFUSED);
});

test('a value that could never come back in its mask is refused', async () => {
  const value = { ...NUMBER, binary: { write: '01 {value}', read: '02', reply: '82 {bits}', mask: '0xF0' } };
  const rig = await startRig(rigOf('binary', { value }));
  expect((await rig.set('', '16')).error).toEqual({
    code: 'invalid_value',
    message: '16 is out of range: 16 does not fit the mask 0xF0',
  });
  expect(rig.frames.map(({ bytes }) => toHex(bytes))).toEqual([]);
  expect((await rig.set('', '15')).targets).toMatchObject([{ status: 'confirmed', value: 15 }]);
});

describe('what a field can carry is sent', () => {
  test.each<[Protocol, string, string, string]>([
    ['binary', '01 {value:u64}', BIG, '01 00 20 00 00 00 00 00 01'],
    ['binary', '01 {value:f32}', '3.402823e38', '01 7F 7F FF FD'],
    ['text', 'SET {value}', `{"value": "${BIG}"}`, `SET ${BIG}\n`],
    ['text', 'SET {value:f}', '1234567890.123456', 'SET 1234567890.123456\n'],
  ])('%s %s with %s', async (protocol, write, payload, frame) => {
    const { sent } = await send(protocol, { value: { ...NUMBER, [protocol]: { write } } }, '', payload);
    expect(sent).toEqual([frame]);
  });

  test('a large float, whose reply has no format', async () => {
    const rig = await startRig(rigOf('text', { value: { ...NUMBER, text: { write: 'R {value:.1e}', read: 'R?' } } }));
    expect((await rig.set('', '9.9e37')).ok).toBe(true);
  });

  test.each<[object, object, unknown[], string]>([
    [NUMBER, NIBBLES, [1, 15], '02 F1'],
    [{ type: 'boolean' }, { write_all: '02 {bits}', map: { on: 0xff, off: 2 } }, [false, true], '02 02'],
  ])('a group of %j with %j', async (type, binding, values, frame) => {
    const { sent } = await send('binary', pair('binary', type, binding), 'entity/all', JSON.stringify(values));
    expect(sent).toEqual([frame]);
  });
});
