import { describe, expect, test } from 'vitest';
import { startEmulated } from '../support/modbus-emulator.js';

// What widely owned Modbus devices send, and what it means. The registers come from makers' manuals and from traces
// that their owners have published.

const ALL_SET = [0xffff, 0xffff, 0xffff, 0xffff];

describe('a code that means "no value" is unknown', () => {
  test.each([
    ['SMA asleep', 'signed_min, unsigned_max', 'input', 30775, 'format: int32', [0x8000, 0]],
    ['SMA', 'signed_min, unsigned_max', 'input', 30783, 'format: uint32, scale: 0.01', [0xffff, 0xffff]],
    ['SMA', 'signed_min, unsigned_max', 'input', 30517, 'format: uint64, scale: 0.001', ALL_SET],
    ['SolarEdge', 'signed_min, unsigned_max', 'holding', 40073, 'scale: 0.01', [0xffff]],
    ['Stiebel', '0x8000', 'input', 502, 'format: int16, scale: 0.1', [0x8000]],
    ['Stiebel, unsigned', '0x8000', 'input', 503, 'scale: 0.1', [0x8000]],
    ['ABB', 'signed_max, unsigned_max', 'holding', 0x5b18, 'format: int32, scale: 0.01', [0x7fff, 0xffff]],
    ['ABB', 'signed_max, unsigned_max', 'holding', 0x5004, 'format: uint64, scale: 0.01', ALL_SET],
    ['Huawei', 'signed_max, unsigned_max', 'holding', 37113, 'format: int32', [0x7fff, 0xffff]],
  ])('%s: no_value [%s], %s %d', async (_, codes, table, address, keys, words) => {
    const root = `modbus: { no_value: [${codes}] }\nvalue: { type: number, modbus: { ${table}: ${address}, ${keys} } }`;
    const rig = await startEmulated(root);
    await rig.change({ [address]: words }, rig.device[table]);
    expect((await rig.get('value')).error.message).toMatch('no value');
    await rig.change({ [address]: words.map(() => 0) }, rig.device[table]);
    expect(rig.history.value).toEqual(['0', '', '0']);
  });

  test("but not in Huawei's alarm words", async () => {
    const root =
      'modbus: { no_value: [unsigned_max] }\nvalue: { type: number, modbus: { holding: 32008, no_value: [] } }';
    expect((await startEmulated(root, { holding: { 32008: 0xffff } })).states.value).toBe('65535');
  });
});

describe('one value from several registers', () => {
  test("SolarEdge's scale registers, of which one serves several values", async () => {
    const rig = await startEmulated(`
modbus: { no_value: [signed_min, unsigned_max] }
properties:
  power: { type: number, formula: raw * 10 ** power_sf, modbus: { holding: 40083, format: int16 } }
  power_sf: { type: number, internal: true, modbus: { holding: 40084, format: int16 } }
  phase: { type: number, formula: raw * 10 ** power_sf, modbus: { holding: 40082, format: int16 } }
  frequency: { type: number, formula: raw * 10 ** frequency_sf, modbus: { holding: 40085 } }
  frequency_sf: { type: number, internal: true, modbus: { holding: 40086, format: int16 } }`);
    for (const words of [
      [23650, -1],
      [23650, -2],
      [4800, 0],
      [4800, 0x8000],
    ])
      await rig.change({ 40082: [100, ...words, 50030, -3] });
    expect(rig.history).toEqual({
      power: ['0', '2365', '236.5', '4800', ''],
      phase: ['0', '10', '1', '100', ''],
      frequency: ['0', '50.03'],
    });
    expect(new Set(rig.device.requests).size).toBe(1);
  });

  const internal = (keys: string) => `{ type: number, internal: true, modbus: { ${keys} } }`;
  test.each([
    [
      "Deye's multiplier",
      `{ factor: ${internal('holding: 54')}, value: { type: number, formula: raw * factor, modbus: { holding: 169 } } }`,
      { holding: { 54: 10, 169: 875 } },
      '8750',
    ],
    [
      "Deye's words apart",
      `{ low: ${internal('holding: 78')}, high: ${internal('holding: 80')},
         value: { type: number, formula: (high << 16 | low) * 0.1 } }`,
      { holding: { 78: [5, 5000, 1] } },
      '6554.1',
    ],
    [
      "Deye's essential load",
      `{ inverter: ${internal('holding: 175, format: int16')}, grid: ${internal('holding: 169, format: int16')},
         aux: ${internal('holding: 166, format: int16')}, value: { type: number, formula: inverter + grid - aux } }`,
      { holding: { 175: 2000, 169: -350, 166: 0 } },
      '1650',
    ],
    [
      "Growatt's battery power",
      `{ discharge: ${internal('input: 1009, format: uint32, scale: 0.1')},
         charge: ${internal('input: 1011, format: uint32, scale: 0.1')},
         value: { type: number, formula: discharge - charge } }`,
      { input: { 1009: [0, 0, 0, 8500] } },
      '-850',
    ],
    ['BCD', '{ value: { type: number, modbus: { holding: 0, format: bcd16 } } }', { holding: { 0: 0x1234 } }, '1234'],
  ])('%s', async (_, properties, registers, value) => {
    expect((await startEmulated(`properties: ${properties}`, registers)).states).toEqual({ value });
  });
});

describe('times and clocks', () => {
  test('Deye keeps hours times 100 plus minutes', async () => {
    const rig = await startEmulated(
      `
value:
  type: time
  formula: time(floor(raw / 100), raw % 100)
  write_formula: floor(value / 60) * 100 + value % 60
  modbus: { holding: 250 }`,
      { holding: { 250: 530 } },
    );
    expect((await rig.set('', '23:30')).targets).toMatchObject([{ status: 'confirmed', value: '23:30' }]);
    for (const wrong of ['12:75', 1275]) expect((await rig.set('', wrong)).error.code).toBe('invalid_value');
    expect({ held: rig.device.holding.get(250), writes: rig.device.writes.length }).toEqual({ held: 2330, writes: 1 });
    await rig.change({ 250: 1275 });
    expect(rig.history.value).toEqual(['05:30', '23:30', '']);
  });

  const pair = (address: number) => `{ type: number, internal: true, modbus: { holding: ${address} } }`;
  const clock = (first: number, second: number, third: number) => `
properties:
  ym: ${pair(first)}
  dh: ${pair(second)}
  ms: ${pair(third)}
  value:
    type: timestamp
    formula: date(2000 + (ym >> 8), ym & 0xFF, dh >> 8, dh & 0xFF, ms >> 8, ms & 0xFF)`;
  test.each([
    ['Deye', clock(22, 23, 24), { 22: [0x1a0c, 0x1315, 0x2800] }, '2026-12-19T21:40:00Z'],
    ['Epever', clock(0x9015, 0x9014, 0x9013), { 36883: [0x2800, 0x1315, 0x1a0c] }, '2026-12-19T21:40:00Z'],
    [
      'Growatt',
      'value: { type: time, formula: "time(raw >> 8, raw & 0xFF)", modbus: { holding: 1100 } }',
      { 1100: 5947 },
      '23:59',
    ],
    [
      'Huawei',
      'value: { type: timestamp, modbus: { holding: 32091, format: uint32 } }',
      { 32091: [25069, 6645] },
      '2022-01-23T09:03:49Z',
    ],
  ])('%s (%#)', async (_, root, holding, value) => {
    expect((await startEmulated(root, { holding })).states).toEqual({ value });
  });
});

describe('bit lists and open code lists', () => {
  test("Huawei's alarms", async () => {
    const root =
      'value: { type: flags, bits: { 0: string_voltage_high, 8: grid_voltage_low }, modbus: { holding: 32008 } }';
    const rig = await startEmulated(root, { holding: { 32008: 257 } });
    await rig.change({ 32008: 0 });
    expect(rig.history.value).toEqual(['["string_voltage_high","grid_voltage_low"]', '[]']);
  });

  test("Deye's faults", async () => {
    const root = `
value:
  type: flags
  bits: { other: "F{bit + 1}" }
  modbus: { holding: 103, format: uint64, word_order: little }`;
    const rig = await startEmulated(root, { holding: { 103: [0, 0, 0x0004, 0x8000] } });
    expect(rig.states.value).toBe('["F35","F64"]');
  });

  test("Huawei's status, with a code that is not listed", async () => {
    const rig = await startEmulated(`
value:
  type: enum
  options: [standby, on_grid, unlisted]
  modbus: { holding: 32089, map: { standby: [0, 1, 2, 3], on_grid: 0x200 }, other: unlisted }`);
    for (const status of [2, 0x200, 0x301]) await rig.change({ 32089: status });
    expect(rig.history.value).toEqual(['standby', 'on_grid', 'unlisted']);
  });
});
