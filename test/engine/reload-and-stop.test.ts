import { describe, expect, test } from 'vitest';
import { configFrom } from '../../src/config/load-config.js';
import { Engine } from '../../src/engine/engine.js';
import { portTransport } from '../../src/link/port-transport.js';
import { captureLog } from '../support/rigs.js';
import { code, number, relay, startBench } from '../support/test-bench.js';
import { VirtualClock } from '../support/virtual-clock.js';

const heating = (link = {}) => ({
  a: { properties: { pump: relay(0), lamp: relay(1), valve: relay(2), level: number(1, { safe: 0 }) }, link },
  b: { properties: { heater: relay(0), slow: number(0, { settle: '1s' }) } },
  held: { dial: { type: 'number', default: 0 } },
  interlocks: { heat: { only: 'b/heater', while: 'a/pump = ON' } },
});
const REOPENED = heating({ gap: '9ms' });

describe('a reload that reopens a link', () => {
  test('gives bridge/safe its result, still takes the output to safe, and lets the bridge stop', async () => {
    const bench = await startBench(heating());
    await bench.set('a/pump', 'ON');
    await bench.set('b/heater', 'ON');
    bench.send('b/slow', 1);
    await bench.wait(100);
    const results = await bench.all(bench.send('bridge/safe', 'all'), bench.reload(REOPENED));
    expect(results.map(code)).toEqual(['offline', 'ok']);
    await bench.wait(3000);
    expect(bench.written.filter((entry) => /^(pump|heater)=false/.test(entry))).toEqual(['heater=false', 'pump=false']);
    await bench.clock.until(bench.engine.stop());
    expect(bench.clock.pending).toBe(0);
  });

  test('ends the timer of a write that is on the wire, and takes no new one meanwhile', async () => {
    const bench = await startBench(heating());
    const timed = { value: 'ON', for: '1h' };
    const first = bench.send('a/lamp', timed);
    await bench.clock.when(() => bench.holds('a/lamp'));
    const reload = bench.reload(REOPENED);
    await bench.wait(1);
    const results = await bench.all(first, reload, bench.send('a/valve', timed));
    expect({ codes: results.map(code), written: bench.written, timers: bench.timers() }).toEqual({
      codes: ['ok', 'ok', 'offline'],
      written: ['lamp=true', 'lamp=false'],
      timers: [],
    });
    expect(code(await bench.set('a/valve', timed))).toBe('ok');
  });

  test('does not end a timer that a write on the wire has replaced', async () => {
    const bench = await startBench(heating());
    await bench.set('a/lamp', { value: 'ON', for: '1h' });
    const on = bench.send('a/lamp', 'ON');
    await bench.clock.when(() => bench.written.length === 2);
    expect((await bench.all(on, bench.reload(REOPENED))).map(code)).toEqual(['ok', 'ok']);
    expect(bench.holds('a/lamp')).toBe(true);
  });

  test('ends the ramps on it and on held values, and leaves the other link alone', async () => {
    const bench = await startBench(heating());
    const ramps = ['a/level', 'dial', 'b/slow'].map((address) => bench.send(address, { value: 100, ramp: '3s' }));
    await bench.wait(500);
    await bench.clock.until(bench.reload(REOPENED));
    expect((await bench.all(...ramps)).map(({ error }) => error?.message)).toEqual([
      'it was reloaded',
      'it was reloaded',
      undefined,
    ]);
  });
});

test('a reload ends the timer of an output that loses its safe value, on a link that keeps running', async () => {
  const bench = await startBench({ a: { properties: { lamp: relay(0), fan: relay(1) } } });
  await bench.set('a', { lamp: true, fan: true, for: '1h' });
  await bench.clock.until(bench.reload({ a: { properties: { lamp: relay(0, { safe: 'keep' }), fan: relay(1) } } }));
  expect({ lamp: bench.holds('a/lamp'), timers: bench.timers().map(({ path }) => path) }).toEqual({
    lamp: false,
    timers: ['device/0/fan'],
  });
});

test('a stored value follows its output through a renamed path and then a move', async () => {
  const wired = (name: string) => ({ a: { properties: { [name]: relay(0, { restore: true }) } } });
  const bench = await startBench(wired('lamp'));
  await bench.set('a/lamp', 'ON');
  await bench.clock.until(bench.reload(wired('light')));
  expect(bench.stored('values')).toEqual({ light: 'ON' });
  await bench.cutPower('a');
  expect(bench.holds('a/lamp')).toBe(true);
});

describe('a stop', () => {
  test('answers a reload whose file never loads, and that reload changes nothing afterwards', async () => {
    const bench = await startBench(heating());
    const { reread } = bench;
    let finishLoading: () => void;
    bench.reread = () => new Promise((resolve) => (finishLoading = resolve)).then(reread);
    const [before, reload] = [bench.engine.rig, bench.reload(REOPENED)];
    await bench.wait(1);
    await bench.clock.until(bench.engine.stop());
    expect(code(await reload)).toBe('offline');
    finishLoading();
    await bench.wait(5000);
    expect({ isSameRig: bench.engine.rig === before, alarms: bench.clock.pending }).toEqual({
      isSameRig: true,
      alarms: 0,
    });
  });

  test('ends a ramp and a write that waits, and refuses new commands', async () => {
    const bench = await startBench({
      ...heating(),
      interlocks: { one: { one_of: ['a/pump', 'a/lamp'], dead_time: '1h' } },
    });
    const commands = [
      bench.send('a/level', { value: 100, ramp: '1h' }),
      bench.send('a/lamp', { value: 'ON', expires: '2h' }),
    ];
    const stop = bench.engine.stop();
    const [, ...results] = await bench.all(stop, ...commands, bench.send('dial', 1));
    expect(results.map(({ error }) => error.message)).toEqual(Array(3).fill('the bridge is stopping'));
  });

  test('is not held up by a driver module that hangs, and its command may have acted', async () => {
    const never = () => new Promise(() => {});
    const { rig } = await configFrom({
      links: { own: { protocol: { read: () => 0, write: never }, timeout: '1h' } },
      rig: { link: 'own', value: { type: 'number', driver: {} } },
    });
    const clock = new VirtualClock();
    const engine = new Engine({ rig, clock, log: captureLog().log, transportFor: portTransport });
    engine.start();
    const command = engine.execute({ verb: 'set', address: '', topic: '', payload: { value: 1 } });
    await clock.advance(100);
    await clock.until(engine.stop());
    expect(clock.now()).toBeLessThan(5000);
    expect((await command).targets).toMatchObject([{ status: 'unknown', error: { code: 'offline' } }]);
  });
});

test('a listener that throws in the midst of a write costs that command its certainty, not its result', async () => {
  const bench = await startBench({ a: { properties: { lamp: relay(0) }, poll: 'off' } });
  bench.engine.once('state', () => {
    throw new Error('a bug');
  });
  expect((await bench.set('a/lamp', 'ON')).targets).toMatchObject([{ status: 'unknown' }]);
  expect(code(await bench.set('a/lamp', 'OFF'))).toBe('ok');
});

test('a confined user is told only of the scenes within reach', async () => {
  const password = `scrypt:${'a'.repeat(22)}:${'a'.repeat(43)}`;
  const bench = await startBench({
    ...heating(),
    users: { guest: { password, role: 'control', subtree: 'name/a' } },
    scenes: { own: { 'a/lamp': 'ON' }, secret: { 'b/slow': 1 } },
  });
  await bench.all(bench.send('scene/hidden', 'all', 'save'), bench.send('scene/mine', 'name/a', 'save'));
  const asGuest = (verb, name) =>
    bench.engine.execute({ verb, address: `scene/${name}`, topic: '', payload: { value: 'go' }, caller: 'guest' });
  const results = await bench.all(
    asGuest('recall', 'x'),
    asGuest('delete', 'x'),
    asGuest('recall', 'hidden'),
    asGuest('delete', 'secret'),
  );
  expect(results.map(({ error }) => error.message)).toEqual([
    ...Array(2).fill('there is no scene "x": there are own, mine'),
    ...Array(2).fill('guest may only reach device/0'),
  ]);
});
