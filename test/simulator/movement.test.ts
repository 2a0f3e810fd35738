import { expect, test } from 'vitest';
import { configOf, oneDevice } from '../support/rigs.js';
import { startRig } from '../support/simulated-rig.js';

const reading = (input: number, simulate: object, keys = {}) => ({
  type: 'number',
  modbus: { input, format: 'int16', scale: 0.1 },
  simulate,
  ...keys,
});
const OUTPUTS = {
  voltage: { type: 'number', modbus: { holding: 0 }, simulate: { start: 12 } },
  output: { type: 'boolean', modbus: { coil: 0 } },
};

test('a reading follows its siblings, and readings build on each other', async () => {
  const measured = reading(0, { formula: 'output ? voltage : 0' });
  const current = reading(1, { formula: 'measured / 4' });
  const isHigh = { type: 'boolean', modbus: { discrete: 0 }, simulate: { formula: 'current > 2' } };
  const rig = await startRig(oneDevice({ properties: { ...OUTPUTS, measured, current, is_high: isHigh } }));
  const read = async () => {
    await rig.get('');
    return ['measured', 'current', 'is_high'].map(rig.state);
  };
  expect(await read()).toEqual([0, 0, false]);
  await rig.set('output', 'ON');
  expect(await read()).toEqual([12, 3, true]);
  await rig.set('voltage', '6');
  expect(await read()).toEqual([6, 1.5, false]);
});

test('a reading follows another device at once, even one that is not polled and follows it in turn', async () => {
  const measured = reading(0, { formula: 'on * voltage', inputs: { on: 'name/supply/output' } });
  const echo = reading(1, { formula: 'seen', inputs: { seen: 'device/1' } });
  const device = [
    { name: 'supply', unit_id: 1, poll: 'off', properties: { ...OUTPUTS, measured, echo } },
    { unit_id: 2, value: reading(0, { formula: 'volts / 2 + device', inputs: { volts: 'name/supply/measured' } }) },
  ];
  const rig = await startRig(oneDevice({ children: { device } }));
  rig.press('device/0/output', true);
  await rig.get('device/1');
  expect(rig.state('device/1')).toBe(7);
});

test('noise stays within its bound, and drift takes its period', async () => {
  const properties = { noisy: reading(0, { start: 50, noise: 1 }), wave: reading(1, { drift: [0, 10], period: '8s' }) };
  const rig = await startRig(oneDevice({ properties }, { poll: '200ms' }));
  await rig.clock.advance(8000);
  const range = (name) => [Math.min, Math.max].map((pick) => Math.round(pick(...rig.published(name))));
  expect({ noisy: range('noisy'), wave: range('wave') }).toEqual({ noisy: [49, 51], wave: [0, 10] });
});

test('a result outside valid is unknown, and a formula with no result keeps the last value', async () => {
  const properties = {
    probe: reading(0, { formula: 'seconds > 2 and seconds < 4 ? -127 : 20' }, { valid: [0, 100] }),
    stuck: reading(1, { formula: 'seconds > 2 ? unknown : 7' }),
  };
  const rig = await startRig(oneDevice({ properties }));
  await rig.clock.advance(6000);
  expect({ probe: rig.published('probe'), stuck: rig.state('stuck') }).toEqual({ probe: [undefined, 20], stuck: 7 });
});

test('a result stops at the limit of its register', async () => {
  const value = { type: 'number', modbus: { input: 0 }, simulate: { formula: 'seconds < 2 ? 70000 : -1' } };
  const rig = await startRig(oneDevice({ value }));
  expect(rig.state('')).toBe(65_535);
  await rig.clock.advance(4000);
  expect(rig.state('')).toBe(0);
});

test.each([
  [{ formula: 'voltag' }, /simulate\.formula.*voltag/s],
  [{ formula: 'drift' }, /simulate\.formula.*drift/s],
  [{ formula: 'voltage > 1' }, /it gives a boolean, where the type is number/],
  [{ period: '5s' }, /no effect without drift/],
  [{ noise: 1 }, /add start, drift or formula/],
  [{ inputs: { a: 'voltage' } }, /no effect without formula/],
  [{ formula: 'a', inputs: { a: 'name/nobody' } }, /its input a: no node is named/],
  [{ formula: 'a', inputs: { a: 'mode' } }, /is of type text/],
  [{ formula: 'a', inputs: { a: 'slot/all' } }, /is a group/],
])('simulate: %j is refused', (simulate, message) => {
  const properties = { ...OUTPUTS, mode: { type: 'text' }, wrong: reading(0, simulate) };
  const children = { slot: { count: 2, value: { type: 'number' } } };
  expect(() => configOf(oneDevice({ properties, children }))).toThrow(message);
});
