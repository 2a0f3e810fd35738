import { describe, expect, test } from 'vitest';
import { startEmulated } from '../../support/modbus-emulator.js';
import { configOf } from '../../support/rigs.js';
import { action, code, number, relay, rigFile, startBench } from '../../support/test-bench.js';

describe('a fall-back that overtakes a command for a value that it affects', () => {
  const spec = (more) => ({
    a: {
      properties: {
        enable: relay(0, { affects: 'level' }),
        level: number(0, { safe: 0, ...more }),
        slow: number(1, { settle: '1s' }),
      },
    },
  });
  async function overtake(bench, command) {
    bench.simulator.on('written', ({ definition }) => definition.name === 'enable' && bench.press('a/level', 5));
    bench.send('a/slow', 1);
    await bench.wait(100);
    bench.forget();
    await bench.all(bench.send('a/level', command), bench.send('bridge/safe', 'name/a/enable'));
    expect(bench.written).toEqual(['enable=false', 'level=50']);
  }

  test("leaves that command's timer running", async () => {
    const bench = await startBench(spec({}));
    await bench.set('a/level', { value: 20, for: '60s' });
    await overtake(bench, { value: 50, for: '2s' });
    await bench.wait(3000);
    expect(bench.holds('a/level')).toBe(0);
  });

  test("leaves that command's value to be restored", async () => {
    const bench = await startBench(spec({ restore: true }));
    await overtake(bench, 50);
    expect(bench.stored('values')).toEqual({ level: '50' });
  });
});

describe('values with restore that affect each other', () => {
  const mode = number(0, { restore: true, affects: 'range' });
  const range = number(1, { restore: true, affects: 'level' });
  const level = number(2, { restore: true });

  test.each([
    { mode, range, level },
    { level, range, mode },
    { range, level, mode },
  ])('all come back, the cause before its effect, after each power cut', async (properties) => {
    const bench = await startBench({ a: { properties } });
    for (const [name, value] of Object.entries({ mode: 2, range: 3, level: 50 })) await bench.set(`a/${name}`, value);
    for (const _ of [1, 2]) {
      bench.forget();
      await bench.cutPower('a');
      expect(bench.written).toEqual(['mode=2', 'range=3', 'level=50']);
    }
  });

  test('keep the safe value that one fall-back has given them all', async () => {
    const brake = relay(0, { safe: 'ON', restore: true });
    const bench = await startBench({ a: { properties: { brake, motor: relay(1, { affects: 'brake' }) } } });
    await bench.set('bridge/safe', 'all');
    await bench.cutPower('a');
    expect(bench.holds('a/brake')).toBe(true);
  });
});

test('outputs that an interlock would send to safe for ever are refused', () => {
  const blind = (coil, affects) => relay(coil, { access: 'write', affects });
  const spec = (last) => ({
    a: { properties: { x: blind(0, 'y'), y: blind(1, 'z'), z: blind(2, last), gate: relay(3) } },
    interlocks: { gate: { only: ['a/x', 'a/y', 'a/z'], while: 'a/gate = ON' } },
  });
  expect(() => configOf(rigFile(spec('x')))).toThrow("can't be read and affect each other");
  expect(configOf(rigFile(spec(undefined))).rig.rules.interlocks).toHaveLength(1);
});

describe('a value on another device that an action affects', () => {
  const spec = (more = {}) => ({
    a: {
      children: { unit: { count: 1, unit_id: 2, properties: { lamp: relay(0, { poll: 'off' }) } } },
      actions: { off: action(9, 'unit', { safe: true, ...more }) },
    },
  });

  test('is read only after the settle time', async () => {
    const bench = await startBench(spec({ settle: '2s' }));
    await bench.set('a/unit/0/lamp', 'ON');
    const states = [];
    bench.engine.on('state', (_, value) => states.push({ value, after: bench.clock.now() - bench.writtenAt.off }));
    await bench.set('a/off');
    expect(states).toEqual([{ value: false, after: expect.closeTo(2050, -2.5) }]);
  });

  test('is left alone if the action has failed', async () => {
    const bench = await startBench(spec());
    bench.faults('a').upcoming = ['exception', 'exception'];
    const states = [];
    bench.engine.on('state', (_, value) => states.push(value));
    expect(code(await bench.set('a/off'))).toBe('device_error');
    expect(states).toEqual([]);
  });
});

test('affects can name sibling nodes', async () => {
  const rig = await startEmulated(`
poll: off
children:
  entity:
    - value: { type: number, affects: [entity/1, right], modbus: { holding: 0 } }
    - value: { type: number, modbus: { holding: 1 } }
    - { name: right, value: { type: number, modbus: { holding: 2 } } }
    - value: { type: number, modbus: { holding: 3 } }`);
  rig.device.onWrite = () => void rig.device.set({ 0: [1, 1, 1, 1] });
  await rig.set('entity/0', 1);
  expect(Object.values(rig.states)).toEqual(['1', '1', '1', '0']);
});
