import { describe, expect, test } from 'vitest';
import { halve, planSpans } from '../../../src/drivers/modbus/read-plan.js';
import { rtuFrame } from '../../../src/drivers/modbus/rtu.js';
import { configOf, hex, memberAt, oneDevice, toHex } from '../../support/rigs.js';
import { scriptedRig } from '../../support/scripted-rig.js';
import { startRig } from '../../support/simulated-rig.js';

const frame = (pdu: string) => toHex(rtuFrame(1, hex(pdu)));
const script = (pairs: Record<string, string>) =>
  Object.fromEntries(Object.entries(pairs).map(([request, reply]) => [frame(request), frame(reply)]));
const number = (modbus: object, more = {}) => ({ type: 'number', modbus, ...more });
const valueIn = (root: object) => memberAt(configOf(oneDevice(root)).rig, '');

/** What a binding at address 0 makes of these bytes: its value, or the reason that it has none. */
function read(bytes: string, modbus: object, inherited: object = {}, type: object = {}) {
  const data = hex(bytes);
  const cells = Array.from({ length: data.length / 2 }, (_, at) => data.readUInt16BE(at * 2));
  const { binding } = valueIn({ modbus: inherited, value: number({ input: 0, ...modbus }, type) });
  try {
    return binding.read.decode(cells, 0);
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
}
const none = (code: string) => `device_error: the device reports no value (code ${code})`;

describe('no_value', () => {
  const SMA = { no_value: ['signed_min', 'unsigned_max'] };
  const ABB = { no_value: ['signed_max', 'unsigned_max'] };
  const BOOLEAN = { type: 'boolean' };

  test.each([
    ['8000 0000', { format: 'int32' }, SMA, none('0x80000000')],
    ['FFFF FFFF', { format: 'uint32', scale: 0.01 }, SMA, none('0xFFFFFFFF')],
    ['FFFF FFFF FFFF FFFF', { format: 'uint64', scale: 0.001 }, SMA, none('0xFFFFFFFFFFFFFFFF')],
    ['FFFF FFFF FFFF FFFE', { format: 'uint64' }, SMA, 2n ** 64n - 2n],
    ['7FFF FFFF', { format: 'int32', scale: 0.01 }, ABB, none('0x7FFFFFFF')],
    ['FFFF', { format: 'int16' }, SMA, -1],
    ['8000', {}, SMA, 32768],
    ['8000', { format: 'int16', scale: 0.1 }, { no_value: '0x8000' }, none('0x8000')],
    ['8000', {}, { no_value: '0x8000' }, none('0x8000')],
    ['0000 8000', { format: 'int32', word_order: 'little' }, SMA, none('0x80000000')],
    ['FFFF', {}, { no_value: ['0xFFFFFFFF', -1] }, 65535],
    ['FFFF', { no_value: [] }, SMA, 65535],
    ['FFFF', { format: 'bcd16' }, SMA, none('0xFFFF')],
    ['7FC0 0000', { format: 'float32' }, {}, none('NaN')],
    ['FF80 0000', { format: 'float32' }, {}, none('-Infinity')],
    ['C61C 3C00', { format: 'float32', no_value: -9999 }, {}, none('-9999')],
    ['7F7F FFFF', { format: 'float32', no_value: '0x7F7FFFFF' }, {}, none('0x7F7FFFFF')],
    ['0000 0000', { format: 'float32' }, { no_value: '0x80000000' }, 0],
    ['FFFF', { mask: '0x00FF' }, SMA, none('0xFFFF')],
    ['12FF', { mask: '0x00FF' }, SMA, 255],
    ['FF12', { mask: '0xFF00', no_value: '0xFF' }, {}, none('0xFF')],
    ['FFFF', { mask: '0x0004' }, SMA, 1],
    ['FFFF', { mask: '0x0004', no_value: 'unsigned_max' }, {}, none('0xFFFF')],
  ])('%s with %j under %j', (bytes, modbus, inherited, expected) => {
    expect(read(bytes, modbus, inherited)).toBe(expected);
  });

  test('an inherited code leaves booleans, coils, texts and listed options alone', () => {
    const all = { no_value: [0, 1, 'unsigned_max'] };
    expect({
      boolean: read('FFFF', {}, all, BOOLEAN),
      coil: read('0001', { input: undefined, coil: 0 }, all),
      text: read('3100', { length: 1 }, all, { type: 'text' }),
      option: read('FFFF', { map: { a: 2, b: 65535 } }, all, { type: 'enum', options: ['a', 'b'] }),
    }).toEqual({ boolean: true, coil: 1, text: '1', option: 'b' });
  });

  test('a 64-bit code in YAML keeps every digit', () => {
    const { rig } = configOf(`
links: { bus: { serial: /dev/ttyUSB0, protocol: modbus-rtu } }
rig: { link: bus, value: { type: number, modbus: { input: 0, format: uint64, no_value: 18446744073709551614 } } }`);
    const location = memberAt(rig, '').binding.read;
    expect(location.decode([0xffff, 0xffff, 0xffff, 0xffff], 0)).toBe(2n ** 64n - 1n);
    expect(() => location.decode([0xffff, 0xffff, 0xffff, 0xfffe], 0)).toThrow('no value');
  });

  test('a command is never sent as a code, and the other bits of a code are never kept', async () => {
    const properties = { level: number({ holding: 0, scale: 0.1 }), low: number({ holding: 1, mask: 255 }) };
    const rig = await startRig(oneDevice({ modbus: SMA, properties }));
    expect((await rig.set('level', 6553.5)).error.code).toBe('invalid_value');
    rig.unit().memory.holding[1] = 0xff00;
    expect((await rig.set('low', 255)).error.code).toBe('invalid_value');
    rig.unit().memory.holding[1] = 0xffff;
    expect((await rig.set('low', 3)).error.code).toBe('device_error');
    expect(rig.written).toEqual([]);
  });
});

describe('maps', () => {
  const type = { type: 'enum', options: ['idle', 'run', 'odd'] };
  const codes = { map: { idle: [2, 0, 1], run: 512 }, other: 'odd' };

  test('each listed code reads as its option, and any other as other', () => {
    expect(['0000', '0002', '0200', '0301'].map((bytes) => read(bytes, codes, {}, type))).toEqual([
      'idle',
      'idle',
      'run',
      'odd',
    ]);
    expect(read('FFFF', codes, { no_value: 'unsigned_max' }, type)).toBe(none('0xFFFF'));
  });

  test('the first code is written, and other only if it has a code', async () => {
    const properties = {
      mode: { ...type, modbus: { holding: 0, ...codes } },
      coded: { ...type, modbus: { holding: 1, ...codes, map: { ...codes.map, odd: 9 } } },
    };
    const rig = await startRig(oneDevice({ properties }));
    expect((await rig.set('mode', 'odd')).error.code).toBe('invalid_value');
    await rig.set('mode', 'idle');
    await rig.set('coded', 'odd');
    expect(rig.wire().filter(([code]) => code === 6)).toEqual([
      [6, 0, 2],
      [6, 1, 9],
    ]);
  });
});

test('BCD is read and written by its digits', () => {
  expect(read('1234', { format: 'bcd16' })).toBe(1234);
  expect(read('5678 1234', { format: 'bcd32', word_order: 'little', scale: 0.1 })).toBe(1234567.8);
  expect(read('5912', { format: 'bcd16', mask: '0x7F00' })).toBe(59);
  expect(read('12A4', { format: 'bcd16' })).toBe('device_error: the device reports 0x12A4, which is not BCD');
  const { binding, definition } = valueIn({ value: number({ holding: 0, format: 'bcd32' }) });
  const cells = [];
  binding.write.encode(901234, cells, 0);
  expect({ cells, limits: definition.resolution.limits }).toEqual({
    cells: [0x0090, 0x1234],
    limits: { min: 0, max: 99_999_999, step: 1 },
  });
});

describe('blocks', () => {
  const HELD = '0640 05DC 05DC 05B4 05A0 0564 0528 04EC 04C4 04B0 0456 0424';
  const WRITE = '10 9003 000C 18 0640 05DC 05DC 05B4 05A0 0550 0528 04EC 04C4 04B0 0456 0424';
  const epever = oneDevice({
    modbus: { block: ['0x9003', '0x900E'] },
    properties: {
      boost: number({ holding: '0x9007', scale: 0.01 }),
      float: number({ holding: '0x9008', scale: 0.01 }),
      low: number({ holding: '0x900D', scale: 0.01 }),
      next: number({ holding: '0x900F' }),
    },
  });
  const READS = { '03 9003 000C': `03 18 ${HELD}`, '03 900F 0001': '03 02 0000' };

  test('Epever: twelve registers are read, one is changed, and all go in one frame', async () => {
    const rig = await scriptedRig(epever, script({ ...READS, [WRITE]: '10 9003 000C' }));
    expect(rig.state('float')).toBe(13.8);
    expect(await rig.frameFor('float', 13.6)).toBe(frame(WRITE));
    expect(rig.sent[0]).toBe(frame('03 9003 000C'));
  });

  test('a refused read is not halved, and nothing is written after it', async () => {
    const rig = await scriptedRig(epever, script({ ...READS, '03 9003 000C': '83 02' }));
    expect((await rig.set('float', 13.6)).error.message).toMatch('other registers must be kept');
    expect(new Set(rig.sent)).toEqual(new Set(Object.keys(script(READS))));
  });

  test('ascending writes share a frame, and a device that lacks function 16 never gets single writes', async () => {
    const rig = await startRig(epever);
    const writes = () => rig.wire().filter(([code]) => code !== 3);
    await rig.all([rig.queue('next', 1), rig.queue('boost', 14), rig.queue('low', 11), rig.queue('float', 13)]);
    expect(writes()).toEqual([
      [6, 0x900f, 1],
      [16, 0x9003, 12],
      [16, 0x9003, 12],
    ]);
    expect(['boost', 'float', 'low'].map(rig.holds)).toEqual([14, 13, 11]);
    rig.forget();
    rig.unit().lacks.add(16);
    for (const value of [12, 13]) expect((await rig.set('boost', value)).ok).toBe(false);
    expect(writes().map(([code]) => code)).toEqual([16, 16]);
  });

  test('the simulator refuses a lone register, unless its binding has no block', async () => {
    const properties = { start: number({ holding: 1100 }), enabled: number({ holding: 1102, block: [] }) };
    const modbus = {
      block: [
        [1080, 1082],
        [1100, 1102],
      ],
    };
    const rig = await startRig(oneDevice({ modbus, properties }));
    expect(toHex(rig.unit().serve(hex('06 044C 0001')))).toBe('86 04');
    expect(await rig.set('enabled', 1)).toMatchObject({ ok: true });
    expect(rig.wire().filter(([code]) => code !== 3)).toEqual([[6, 1102, 1]]);
    expect(rig.member('start').binding.describe()).toBe('holding 1100');
  });
});

describe('actions with a list of values', () => {
  const packed = (name: string) => `${name} / 60 << 8 | ${name} % 60`;
  const growatt = oneDevice({
    actions: {
      slot: {
        args: { start: { type: 'time' }, end: { type: 'time' }, enabled: { type: 'boolean' } },
        modbus: { holding: 1100, value: [packed('start'), packed('end'), 'enabled'] },
      },
      clock: {
        args: { to: { type: 'timestamp' } },
        modbus: {
          holding: 45,
          value: ['year(to) - 2000', 'month(to)', 'day(to)', 'hour(to)', 'minute(to)', 'second(to)'],
        },
      },
      epoch: { args: { to: { type: 'timestamp' } }, modbus: { holding: 0, format: 'uint32', value: 'to' } },
      mute: { args: { which: { type: 'flags', options: ['a', 'b', 'c'] } }, modbus: { holding: 9, value: ['which'] } },
    },
  });

  test.each([
    ['slot', { start: '00:00', end: '23:59', enabled: false }, '10 044C 0003 06 0000 173B 0000'],
    ['clock', { to: '2026-12-19T21:40:00Z' }, '10 002D 0006 0C 001A 000C 0013 0015 0028 0000'],
    ['epoch', { to: '2022-01-23T09:03:49Z' }, '10 0000 0002 04 61ED 19F5'],
    ['mute', { which: 'a,c' }, '10 0009 0001 02 0005'],
  ])('%s is one frame', async (name, args, pdu) => {
    const rig = await scriptedRig(growatt, script({ [pdu]: pdu.slice(0, 12) }));
    expect(await rig.set(name, args)).toMatchObject({ ok: true });
    expect(rig.sent).toEqual([frame(pdu)]);
  });
});

test.each([
  [{ value: number({ input: 0, no_value: 'signed_min' }) }, 'can never hold'],
  [{ value: number({ input: 0, no_value: 70000 }) }, 'can never hold'],
  [{ modbus: { no_value: 'signed_mni' }, value: number({ input: 0 }) }, 'is not a code'],
  [{ value: { type: 'boolean', modbus: { coil: 0, no_value: 1 } } }, 'no meaning on a coil'],
  [{ value: { type: 'boolean', modbus: { holding: 0, map: { on: 1 }, other: 'off' } } }, 'for on and for off'],
  [{ value: { type: 'boolean', modbus: { input: 0, map: { on: [1, 2], off: 2 } } } }, '2 is off and on'],
  [{ value: { type: 'enum', options: ['a'], modbus: { input: 0, map: { a: 1, b: 2 } } } }, '"b" is not one of them'],
  [{ value: { type: 'enum', options: ['a'], modbus: { input: 0, other: 'b' } } }, 'not an option'],
  [{ value: number({ holding: 3, format: 'uint32', block: [0, 3] }) }, 'only partly inside'],
  [{ value: number({ holding: 9, block: [0, 3] }) }, 'outside its block'],
  [{ value: number({ holding: 0, block: [3, 0] }) }, 'is not a block'],
  [{ value: number({ holding: 0, block: [3] }) }, 'write it like [a, b]'],
  [{ value: number({ holding: 0, block: [0, 123] }) }, 'one frame holds 123'],
  [{ modbus: { write_function: 'single' }, value: number({ holding: 0, block: [0, 3] }) }, 'write_function: single'],
  [{ properties: { a: number({ holding: 0, block: [0, 3] }), b: number({ holding: 4, block: [3, 5] }) } }, 'overlap'],
  [{ actions: { go: { modbus: { holding: 0, value: [1, 70000] } } } }, 'out of range'],
  [{ actions: { go: { args: { at: { type: 'time' } }, modbus: { holding: 0, value: ['hour(at)'] } } } }, 'at / 60'],
])('check refuses %j', (root, message) => {
  expect(() => configOf(oneDevice(root))).toThrow(message);
});

describe('the inputs of a formula', () => {
  const LIMITS = { overhead: 21, maxBytes: 16, maxRegisters: 125, maxCoils: 1, maxGap: Infinity, barriers: new Set() };
  const pairs = (count: number, pitch: number, apart: number) => {
    const properties = {
      power: number({ input: `entity * ${pitch}` }, { formula: 'raw * scale' }),
      scale: number({ input: `entity * ${pitch} + ${apart}` }),
    };
    return configOf(oneDevice({ children: { entity: { count, properties } } })).rig.links[0].devices[0].properties;
  };
  const ranges = (spans) => spans.map(({ start, end }) => `${start}-${end - 1}`).join(' ');

  test.each([
    [{}, '0-40 50-90'],
    [{ maxRegisters: 40 }, '0-0 40-40 50-50 90-90'],
    [{ maxGap: 5 }, '0-0 40-40 50-50 90-90'],
    [{ barriers: new Set(['input 40']) }, '0-0 40-40 50-90'],
  ])('share a frame as far as the limits %j allow', (limits, expected) => {
    expect(ranges(planSpans(pairs(2, 50, 40), { ...LIMITS, ...limits }))).toBe(expected);
  });

  test('are parted last when a read is refused', () => {
    const [span] = planSpans(pairs(3, 6, 5), { ...LIMITS, maxBytes: 250 });
    expect(ranges(halve(span))).toBe('0-5 6-17');
    expect(ranges(halve(halve(span)[0]))).toBe('0-0 5-5');
  });

  test('stay together among 10,000 values', () => {
    const spans = planSpans(pairs(5000, 2, 1), { ...LIMITS, maxBytes: 250 });
    expect(spans.filter(({ start, end }) => start % 2 || end % 2 || end - start > 125)).toEqual([]);
    expect(spans).toHaveLength(Math.ceil(10_000 / 124));
  });
});
