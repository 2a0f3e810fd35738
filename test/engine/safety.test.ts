import { describe, expect, test } from 'vitest';
import { configOf } from '../support/rigs.js';
import { buildRig, startRig } from '../support/simulated-rig.js';
import { HEATER, PUMP, SOURCE } from './interlocked-rig.js';

const code = (result) => result.error?.code ?? 'ok';
const values = (rig) =>
  rig.written.map(([path, value]) => `${path.replace(/^device\/(\d)\/(entity\/)?/, '$1.')}=${value}`);

describe('at most one on', () => {
  test('holds for every address form, for groups, and against a command in flight', async () => {
    const rig = await startRig(SOURCE);
    await rig.clock.advance(500);
    expect((await rig.all([rig.queue('entity/0', 'ON'), rig.queue('entity/2', 'ON')])).map(code)).toEqual([
      'ok',
      'interlock',
    ]);
    for (const [address, payload] of [
      ['packed/0x10', 'ON'],
      ['device/0/entity/1', 'toggle'],
      ['entity/2-3', 'ON'],
      ['device/1/pulse', 'go'],
    ]) {
      expect(code(await rig.set(address, payload))).toBe('interlock');
    }
    expect((await rig.set('entity/2', 'ON')).error.message).toBe(
      'interlock motor needs device/0/entity/0 = OFF, and it is ON',
    );
    await rig.set('device/0/all_off', 'go');
    expect(code(await rig.set('entity/1-2', 'ON'))).toBe('interlock');
    expect(values(rig)).toEqual(['0.0=true', '0.all_off=1']);
  });

  test('lets OFF and ON be sent together, with the dead time between them', async () => {
    const rig = await startRig(SOURCE);
    await rig.set('entity/0', 'ON');
    const times = [];
    rig.simulator.on('written', () => times.push(rig.clock.now()));
    expect(code(await rig.set('entity/2,0', ['ON', 'OFF']))).toBe('ok');
    expect(values(rig).slice(1)).toEqual(['0.0=false', '1.0=true']);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(500);
  });

  test('never lets a waiting ON run after a newer OFF, or after its expiry', async () => {
    const rig = await startRig(SOURCE);
    expect((await rig.all([rig.queue('entity/0', 'ON'), rig.queue('entity/0', 'OFF')])).map(code)).toEqual([
      'superseded',
      'ok',
    ]);
    expect(code(await rig.set('entity/0', { value: true, expires: '100ms' }))).toBe('expired');
    await rig.clock.advance(2000);
    expect(values(rig)).toEqual(['0.0=false']);
  });

  test('is blocked by an output that may have acted, or is offline', async () => {
    const rig = await startRig(SOURCE.replace('poll: 300ms', 'retries: 0'));
    await rig.clock.advance(500);
    rig.line.once('request', () => rig.faults(1).upcoming.push('lost-reply'));
    expect((await rig.set('entity/0', 'ON')).targets[0].status).toBe('unknown');
    expect((await rig.set('entity/2', 'ON')).error.message).toMatch('is not known');
    await rig.set('entity/0', 'OFF');
    rig.faults(1).dead = true;
    await rig.clock.advance(5000);
    expect([code(await rig.set('entity/2', 'ON')), code(await rig.set('entity/2', 'OFF'))]).toEqual([
      'interlock',
      'ok',
    ]);
  });
});

describe('only while', () => {
  async function warm() {
    const rig = await startRig(SOURCE);
    expect(code(await rig.set(HEATER, 'ON'))).toBe('interlock');
    expect(code(await rig.clock.until(rig.send('recall')('scene/warm', 'go')))).toBe('ok');
    expect(values(rig)).toEqual(['3.0=true', '2.power=40', '2.0=true']);
    rig.forget();
    return rig;
  }

  test.each([
    [PUMP, 'OFF', '3.0=false'],
    ['device/3/all_off', 'go', '3.all_off=1'],
  ])('%s %s sends the dependants to safe first', async (address, payload, last) => {
    const rig = await warm();
    expect(code(await rig.set(address, payload))).toBe('ok');
    expect(values(rig)).toEqual(['2.0=false', '2.power=0', last]);
  });

  test.each([
    ['a reading', (rig) => rig.press('device/3/temperature', 80)],
    ['an input going offline', (rig) => Object.assign(rig.faults(4), { dead: true })],
    ['a value that the bridge holds', (rig) => rig.queue('mode', 'idle')],
  ])('%s sends them to safe, and that is reported', async (_, cause) => {
    const rig = await warm();
    cause(rig);
    await rig.clock.advance(3000);
    expect(values(rig)).toEqual(['2.0=false', '2.power=0']);
    expect(rig.reports).toMatchObject(Array(2).fill({ event: 'safe', reason: 'interlock heat', ok: true }));
  });

  test('going to safe is allowed even when a dependant cannot follow; that one is tried until it holds', async () => {
    const rig = await warm();
    rig.faults(3).dead = true;
    expect(code(await rig.set(PUMP, 'OFF'))).toBe('ok');
    await rig.clock.advance(60_000);
    rig.faults(3).dead = false;
    await rig.clock.advance(10_000);
    expect([rig.holds(HEATER), rig.holds('device/2/power')]).toEqual([false, 0]);
    expect(rig.reports.map((report) => report.ok)).toEqual([false, false, ...rig.reports.slice(2).map(() => true)]);
    expect(rig.engine.outputs.listTimers().length).toBe(0);
  });

  test('start-up leaves a running rig alone if its conditions hold, and stops it if not', async () => {
    for (const pump of [true, false]) {
      const rig = buildRig(SOURCE);
      rig.press(HEATER, true);
      rig.press(PUMP, pump);
      await rig.start();
      await rig.clock.advance(2000);
      expect(values(rig)).toEqual(pump ? [] : ['2.0=false']);
    }
  });
});

describe('timers', () => {
  const FREE = 'entity/7';

  test('"for" returns to safe after that long, and a newer command replaces the timer', async () => {
    const rig = await startRig(SOURCE);
    await rig.set(FREE, { value: 'ON', for: '10s' });
    expect(await rig.clock.when(() => !rig.holds(FREE))).toBeCloseTo(10_000, -2.3);
    await rig.set(FREE, { value: 'ON', for: '1s' });
    await rig.set(FREE, { value: 'ON', for: '5s' });
    expect(await rig.clock.when(() => !rig.holds(FREE))).toBeCloseTo(5000, -2.3);
    await rig.all([rig.queue(FREE, { value: 'ON', for: '1s' }), rig.queue(FREE, 'ON')]);
    await rig.clock.advance(60_000);
    expect(rig.holds(FREE)).toBe(true);
  });

  test('a newer command that fails leaves the timer running, and one that may have acted gets its own', async () => {
    const rig = await startRig(SOURCE.replace('poll: 300ms', 'poll: off, retries: 0'));
    await rig.set(FREE, { value: 'ON', for: '2s' });
    rig.faults(4).upcoming = ['exception'];
    expect(code(await rig.set(FREE, 'ON'))).toBe('device_error');
    await rig.clock.advance(3000);
    expect(rig.holds(FREE)).toBe(false);
    rig.faults(4).upcoming = ['lost-reply'];
    await rig.set(FREE, { value: 'ON', for: '2s' });
    expect(rig.holds(FREE)).toBe(true);
    await rig.clock.advance(3000);
    expect(rig.holds(FREE)).toBe(false);
  });

  test('max_on bounds any command, and "for" needs a safe value', async () => {
    const rig = await startRig(SOURCE.replace('type: boolean,', 'type: boolean, max_on: 3s,'));
    for (const payload of ['ON', 'toggle', { value: true, for: '1h' }]) {
      await rig.set(FREE, payload);
      expect(await rig.clock.when(() => !rig.holds(FREE))).toBeCloseTo(3000, -2.3);
      await rig.clock.advance(100);
    }
    expect((await rig.set('device/0/trim', { value: 1, for: '1s' })).error.message).toMatch('safe value');
  });
});

describe('a ramp', () => {
  const POWER = 'device/0/power';

  test('moves a number steadily, and with "for" then stays and returns', async () => {
    const rig = await startRig(SOURCE);
    const start = rig.clock.now();
    expect((await rig.set(POWER, { value: 100, ramp: '2s', for: '1s' })).targets).toMatchObject([
      { status: 'confirmed', value: 100 },
    ]);
    expect(rig.clock.now() - start).toBeCloseTo(2000, -2.5);
    const steps = rig.written.map(([, value]) => value);
    expect([steps.length > 8, steps]).toEqual([true, steps.toSorted((a, b) => a - b)]);
    expect(await rig.clock.when(() => rig.holds(POWER) === 0)).toBeCloseTo(1000, -2.5);
  });

  test.each([
    [POWER, '7', 7],
    ['bridge/safe', 'device/0', 0],
  ])('is interrupted by %s', async (address, payload, final) => {
    const rig = await startRig(SOURCE);
    const ramp = rig.queue(POWER, { value: 100, ramp: '10s' });
    await rig.clock.advance(3000);
    await rig.set(POWER, '101');
    await rig.clock.advance(2000);
    expect(rig.holds(POWER)).toBeGreaterThan(45);
    await rig.set(address, payload);
    await rig.clock.advance(10_000);
    expect([code(await ramp), rig.holds(POWER)]).toEqual(['superseded', final]);
  });
});

describe('falling back', () => {
  async function running(fallBack = '{}') {
    const rig = await startRig(`${SOURCE}fall_back: ${fallBack}`);
    await rig.set('entity/3,7', 'ON');
    return Object.assign(rig, { on: () => ['entity/3', 'entity/7'].map(rig.holds) });
  }

  test('by command goes ahead of the queue, cancels what waits, and keeps to its subtree', async () => {
    const rig = await running();
    rig.forget();
    const waiting = Array.from({ length: 20 }, (_, value) => rig.queue('device/1/trim', `${value + 1}`));
    const outside = rig.queue('device/3/trim', '9');
    expect(code(await rig.set('bridge/safe', 'device/1'))).toBe('ok');
    expect(new Set((await rig.all(waiting)).slice(1).map(code))).toEqual(new Set(['superseded']));
    expect([code(await rig.clock.until(outside)), rig.on()]).toEqual(['ok', [false, true]]);
    for (const payload of ['', 'devise/1', 'PRESS'])
      expect((await rig.set('bridge/safe', payload)).targets).toBeUndefined();
  });

  test('happens on a stop, a lost broker or a missed heartbeat only if asked for', async () => {
    const plain = await running();
    plain.engine.setBrokerConnected(false);
    await plain.clock.advance(60_000);
    await plain.clock.until(plain.engine.stop());
    expect(plain.on()).toEqual([true, true]);

    const stopping = await running('{ on_shutdown: true, subtree: device/1 }');
    await stopping.clock.until(stopping.engine.stop());
    expect([stopping.on(), stopping.clock.pending]).toEqual([[false, true], 0]);

    for (const [setting, keepAlive] of [
      ['{ broker_lost: 5s }', (rig) => [true, false].map((connected) => rig.engine.setBrokerConnected(connected))],
      ['{ heartbeat: 5s }', (rig) => rig.queue('bridge/heartbeat', 'tick')],
    ]) {
      const rig = await running(setting);
      for (const _ of [1, 2, 3]) {
        keepAlive(rig);
        await rig.clock.advance(4000);
      }
      expect(rig.on()).toEqual([true, true]);
      await rig.clock.advance(2000);
      expect([rig.on(), rig.reports.length]).toEqual([[false, false], 1]);
    }
  });
});

test.each([
  ['entity/0-2', 'entity/0-9', 'entity 9 does not exist'],
  ['entity/0-2', 'device/all/trim', 'no safe value'],
  ['entity/0-2', 'entity/0', 'fewer than two'],
  ['mode = run', 'mode > run', 'not a number'],
  ['mode = run', 'mode is run', 'not a condition'],
  ['entity/6 = ON', 'entity/4 = ON', 'depends on itself'],
  ['power: 40', 'power: 400', 'out of range'],
  ['trim: { type: number,', 'trim: { type: number, max_on: 1s,', 'without a safe value'],
])('check finds %j turned into %j', (good, bad, message) =>
  expect(() => configOf(SOURCE.replace(good, bad))).toThrow(message),
);
