import { describe, expect, test } from 'vitest';
import { HealthMeter } from '../../../src/engine/health.js';
import { frames, startEmulated } from '../../support/modbus-emulator.js';
import { memberAt } from '../../support/rigs.js';
import { action, code, number, relay, startBench } from '../../support/test-bench.js';

const recordsOf = ({ engine }) => engine.outputs.records.all().map(({ key }) => key.split('@')[0].split('/').at(-1));

describe('a record is kept only while something is wanted of its output', () => {
  test('so commands, ramps, timers and fall-backs that are over leave none', async () => {
    const properties = { lamp: relay(0), level: number(0, { safe: 0 }), kept: number(1, { restore: true }) };
    const bench = await startBench({ a: { properties, actions: { reset: action(9, ['lamp', 'level']) } } });
    await bench.set('a', { lamp: 'ON', level: 5, kept: 1 });
    expect(recordsOf(bench)).toEqual(['kept']);
    await bench.set('a/level', { value: 50, ramp: '500ms', for: '1s' });
    await bench.wait(2000);
    await bench.all(bench.send('a/reset'), bench.send('bridge/safe', 'all'));
    expect(recordsOf(bench)).toEqual(['kept']);
    expect(bench.engine.outputs.pipeline.waiting.size).toBe(0);
  });

  test('so a repeat that a reload has taken away leaves none', async () => {
    const spec = (repeat) => ({ a: { properties: { level: number(0, { repeat }) } } });
    const bench = await startBench(spec('5s'));
    await bench.set('a/level', 1);
    await bench.clock.until(bench.reload(spec(undefined)));
    await bench.wait(6000);
    expect(recordsOf(bench)).toEqual([]);
  });
});

describe('the disk', () => {
  const spec = { a: { properties: { lamp: relay(0, { restore: true }), valve: relay(1), fan: relay(2) } } };
  const countSaves = ({ engine }) => {
    const saves = [];
    const { storage } = engine.outputs.store;
    const { save } = storage;
    storage.save = (name, table) => {
      saves.push(name);
      save(name, table);
    };
    return saves;
  };

  test('holds the safe value for a timed one with restore', async () => {
    const bench = await startBench(spec);
    await bench.set('a/lamp', { value: 'ON', for: '1h' });
    expect(bench.stored('values')).toEqual({ lamp: 'OFF' });
  });

  test('is written once for a timer on a fast device, and not for a plain command or a stop', async () => {
    const rig = await startEmulated('value: { type: boolean, confirm: ack, modbus: { holding: 0 } }', {
      storage: { load: () => ({ entries: [] }), save() {}, markOutdated() {} },
    });
    const saves = countSaves(rig);
    await rig.set('', 'ON');
    await rig.set('', { value: 'ON', for: '1h' });
    await rig.clock.until(rig.engine.stop());
    expect(saves).toEqual(['timers']);
  });

  test('is not written by a start that finds its timers as they were', async () => {
    const bench = await startBench(spec);
    await bench.set('a/valve', { value: 'ON', for: '1h' });
    bench.fillDisk();
    await bench.restart(1000);
    expect(bench.engine.outputs.storageProblem).toBeUndefined();
  });

  test('when full, changes the result only of a write whose value it should hold', async () => {
    const bench = await startBench(spec);
    bench.fillDisk();
    expect(await bench.set('a/lamp', 'OFF')).toMatchObject({ ok: true, warning: expect.stringContaining('stored') });
    expect((await bench.set('a/fan', 'ON')).warning).toBeUndefined();
    bench.faults('a').rates = { exception: 1 };
    expect((await bench.set('a/lamp', 'OFF')).error.message).toMatch('refused');
  });
});

describe('a write that fails', () => {
  const root =
    'poll: off\nproperties: { level: { type: number, modbus: { holding: 0 } }, slow: { type: number, settle: 1s, modbus: { holding: 50 } } }';

  test('by a refusal is counted in health, and its value is read again', async () => {
    const rig = await startEmulated(root);
    rig.device.onWrite = () => 4;
    rig.device.requests.length = 0;
    await rig.set('level', 1);
    await rig.wait();
    expect(rig.device.requests.map((pdu) => pdu.slice(0, 2))).toEqual(['06', '03']);
    const [device] = new HealthMeter(rig.engine, rig.clock).report().links.lan.devices;
    expect(device).toMatchObject({ errors: 1, last_error: expect.stringContaining('refused') });
  });

  test('before its first byte costs no read, and is no error of the device', async () => {
    const rig = await startEmulated(
      `${root.replace('level: { type: number,', '$& formula: raw, write_formula: value / slow,')}`,
    );
    rig.device.requests.length = 0;
    expect(code(await rig.set('level', 1))).toBe('invalid_value');
    await rig.wait();
    expect(rig.device.requests).toHaveLength(1);
    expect(new HealthMeter(rig.engine, rig.clock).report().links.lan.errors).toBe(0);
  });
});

test('on a fast link, only writes that cannot hide each other share a read-back', async () => {
  const root = (more) => `
poll: off
properties:
  first: { type: number, modbus: { holding: 20 } }
  second: { type: number, modbus: { holding: 10 }, ${more} }
  third: { type: number, modbus: { holding: 0 } }`;
  const codesFor = async (more) => {
    const rig = await startEmulated(root(more));
    rig.device.latency = 0;
    rig.device.requests.length = 0;
    await rig.set('', { first: 1, second: 2, third: 3 });
    return rig.device.requests.map((pdu) => pdu[1]).join('');
  };
  expect(await codesFor('unit: V')).toBe('6663');
  for (const more of ['affects: first', 'settle: 1ms']) expect(await codesFor(more)).toBe('636363');
  expect(await codesFor('skip_equal: true')).toBe('6336363');
});

describe('the guard', () => {
  const motor = (more = {}) => ({
    a: { properties: { up: relay(0), down: relay(1), side: relay(2), slow: number(0, { settle: '2s' }) } },
    interlocks: { long: { one_of: ['a/up', 'a/down'], dead_time: '2s' }, ...more },
  });

  test.each([
    ['first', { short: { one_of: ['a/up', 'a/side'], dead_time: '500ms' } }],
    ['last', { longer: { one_of: ['a/up', 'a/side'], dead_time: '3s' } }],
  ])('waits for the longest dead time, when that is the %s', async (which, more) => {
    const bench = await startBench(motor(more));
    await bench.set('a', { down: 'ON', side: 'ON' });
    await bench.set('a', { down: 'OFF', side: 'OFF', up: 'ON' });
    expect(bench.writtenAt['up=true'] - bench.writtenAt['side=false']).toBeCloseTo(
      which === 'first' ? 2050 : 3050,
      -2.3,
    );
  });

  test('says what a write has expired behind, and what stands in the way of an output', async () => {
    const bench = await startBench(motor());
    const obstacle = () => bench.engine.outputs.obstacleTo(memberAt(bench.engine.rig, 'name/a/up'))?.message;
    await bench.set('a/down', 'ON');
    expect(obstacle()).toMatch('interlock long needs');
    await bench.set('a/down', 'OFF');
    expect(obstacle()).toBeUndefined();
    expect((await bench.set('a/up', { value: 'ON', expires: '1s' })).error.message).toMatch('waited for an interlock');
  });

  test("lets a held value go to safe after a dependant's link has had its time to open", async () => {
    const bench = await startBench({
      a: { properties: { heater: relay(0) } },
      held: { arm: { type: 'boolean', default: 'ON' } },
      interlocks: { armed: { only: 'a/heater', while: 'arm = ON' } },
    });
    await bench.set('a/heater', 'ON');
    bench.faults('a').dead = true;
    await bench.wait(10_000);
    bench.send('arm', 'OFF');
    expect(await bench.clock.when(() => bench.state('arm') === false)).toBeLessThan(100);
  });

  test('applies an interlock that a reload adds, without waiting for a reading', async () => {
    const spec = { a: { poll: 'off', properties: { pump: relay(0), heater: relay(1) } } };
    const bench = await startBench(spec);
    await bench.set('a/heater', 'ON');
    await bench.clock.until(
      bench.reload({ ...spec, interlocks: { heat: { only: 'a/heater', while: 'a/pump = ON' } } }),
    );
    await bench.wait(500);
    expect(bench.holds('a/heater')).toBe(false);
  });

  test('starts no fall-back once the bridge has stopped sending', async () => {
    const root = `
properties:
  gate: { type: boolean, modbus: { holding: 0 } }
  heater: { type: boolean, modbus: { holding: 10 } }
  slow: { type: number, settle: 1s, affects: gate, modbus: { holding: 20 } }`;
    const rig = await startEmulated(root, {
      top: 'interlocks: { gate: { only: heater, while: gate = ON } }',
      holding: { 0: 1 },
    });
    rig.send('slow', 1);
    await rig.wait(100);
    rig.device.set({ 0: 0 });
    const stopped = rig.engine.stop();
    await rig.wait(100);
    rig.engine.values.take([{ property: memberAt(rig.engine.rig, 'heater'), value: true }], false);
    await rig.clock.until(stopped);
    expect({ writes: rig.device.writes, events: rig.events }).toEqual({ writes: frames('06 0014 0001'), events: [] });
  });
});
