import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HealthMeter } from '../../../src/engine/health.js';
import { code, number, relay, startBench } from '../../support/test-bench.js';

const SPEC = {
  a: {
    properties: {
      valve: relay(0, { max_on: '3s' }),
      lamp: relay(1, { restore: true }),
      fan: relay(2),
      level: number(0, { restore: true }),
    },
  },
  held: { flag: { type: 'boolean', default: 'OFF' } },
};

describe('after a crash', () => {
  test.each([
    ['alone', () => {}],
    ['after bridge/safe', (bench) => bench.send('bridge/safe', 'all')],
    ['after an OFF', (bench) => bench.send('a/valve', 'OFF')],
  ])('as the coil closes, an ON that was sent %s still ends', async (_, before) => {
    const bench = await startBench(SPEC);
    before(bench);
    bench.send('a/valve', 'ON');
    await bench.clock.when(() => bench.holds('a/valve'));
    await bench.restart();
    expect(await bench.clock.when(() => !bench.holds('a/valve'))).toBeCloseTo(2900, -2.5);
  });

  test('a timer was on the disk before the first byte of its command', async () => {
    const bench = await startBench({ a: { ...SPEC.a, poll: 'off', link: { echo: false } } });
    const seen = [];
    bench.line('a').once('request', () => seen.push(Object.keys(bench.stored('timers'))));
    await bench.set('a/valve', 'ON');
    expect(seen).toEqual([['valve']]);
  });

  test('a timer that counts from a late start is not cut short', async () => {
    const bench = await startBench({ a: { properties: { fan: relay(2, { settle: '1s' }) } } });
    await bench.set('a/fan', { value: 'ON', for: '5s' });
    await bench.restart();
    expect(await bench.clock.when(() => !bench.holds('a/fan'))).toBeCloseTo(4900, -2.5);
  });

  test('a fall-back that had not been sent is made', async () => {
    const bench = await startBench(SPEC);
    await bench.set('a/fan', 'ON');
    bench.faults('a').dead = true;
    bench.send('bridge/safe', 'all');
    await bench.restart();
    bench.faults('a').dead = false;
    await bench.wait(1000);
    expect(bench.holds('a/fan')).toBe(false);
  });

  test('a timed value that the bridge holds comes back, and ends on time', async () => {
    const bench = await startBench(SPEC);
    await bench.set('flag', { value: 'ON', for: '2s' });
    await bench.restart();
    expect(await bench.clock.when(() => !bench.state('flag'))).toBeCloseTo(1900, -2);
  });

  test.each([
    [-7_200_000, 0],
    [-1_800_000, 0],
    [-20_000, 3000],
    [-500, 2400],
    [0, 1900],
    [1_800_000, 0],
  ])('with the calendar off by %d ms, a timer of 3 s has %d ms left', async (offset, left) => {
    const bench = await startBench(SPEC);
    await bench.set('a/fan', { value: 'ON', for: '3s' });
    await bench.wait(1000);
    bench.calendarOffset = offset;
    await bench.restart();
    // The calendar is put right just after the start.
    bench.calendarOffset = 0;
    expect(await bench.clock.when(() => !bench.holds('a/fan'))).toBeCloseTo(left, -2.5);
  });

  test('with a wrong calendar, a timer does not start anew at each further crash', async () => {
    const bench = await startBench(SPEC);
    await bench.set('a/fan', { value: 'ON', for: '3s' });
    bench.calendarOffset = -30_000;
    for (const _ of [1, 2, 3]) await bench.restart(2000);
    await bench.wait(200);
    expect(bench.holds('a/fan')).toBe(false);
  });

  test('a timer that was stored with no time of its own gets no more than its max_on', async () => {
    const entries = [['device/0/valve@unit 1 coil 0@a', 1_800_007_200_000]];
    const prepare = (bench) => {
      bench.press('a/valve', true);
      writeFileSync(join(bench.folder, 'timers.json'), JSON.stringify({ version: 1, entries }));
    };
    const bench = await startBench(SPEC, { prepare });
    expect(bench.writtenAt['valve=false']).toBeCloseTo(3000, -2.5);
  });

  test('a timer whose output has lost its safe value moves nothing, and says so', async () => {
    const bench = await startBench(SPEC);
    await bench.set('a/fan', { value: 'ON', for: '1s' });
    bench.spec = { a: { properties: { fan: relay(2, { safe: 'keep' }) } } };
    await bench.restart();
    await bench.wait(3000);
    expect({ written: bench.written, timers: bench.timers() }).toMatchObject({
      written: ['fan=true'],
      timers: [{ path: 'device/0/fan', failing: true, reason: 'its output no longer has a safe value' }],
    });
  });
});

describe('while the disk is full', () => {
  async function full() {
    const bench = await startBench(SPEC);
    await bench.set('a', { lamp: true, level: 1 });
    await bench.set('flag', 'ON');
    bench.fillDisk();
    bench.forget();
    return bench;
  }
  const problemOf = (bench) => new HealthMeter(bench.engine, bench.clock).report().storage_problem;

  test('an OFF holds, is reported as not stored, and is stored as soon as there is room', async () => {
    const bench = await full();
    expect(await bench.set('a/lamp', 'OFF')).toMatchObject({ ok: true, warning: expect.stringContaining('make room') });
    await bench.cutPower('a');
    expect({ lamp: bench.holds('a/lamp'), problem: problemOf(bench) }).toEqual({
      lamp: false,
      problem: expect.stringContaining('the values could not be stored'),
    });
    expect(bench.lines.filter(({ level }) => level === 50).map(({ msg }) => msg)).toEqual([
      expect.stringContaining('could not be stored'),
    ]);
    bench.freeDisk();
    await bench.wait(1100);
    expect({ ...bench.stored('values'), problem: problemOf(bench) }).toEqual({ lamp: 'OFF', level: '1', flag: 'ON' });
    expect(readdirSync(bench.folder).sort()).toEqual(['lock', 'values.json']);
  });

  test('a new value to restore is sent and holds, and its result says that it was not stored', async () => {
    const bench = await full();
    expect(await bench.set('a/level', 2)).toMatchObject({
      error: { code: 'device_error' },
      targets: [{ status: 'confirmed', value: 2 }],
    });
    await bench.cutPower('a');
    expect(bench.holds('a/level')).toBe(2);
  });

  test('a ramp still runs to its end', async () => {
    const bench = await full();
    expect((await bench.set('a/level', { value: 50, ramp: '1s' })).targets).toMatchObject([{ value: 50 }]);
  });

  test('what has been replaced does not come back after a restart, and all else does', async () => {
    const bench = await full();
    await bench.all(bench.send('a/lamp', 'OFF'), bench.send('flag', 'OFF'));
    for (const _ of [1, 2]) {
      bench.press('a/level', 0);
      await bench.restart();
      await bench.wait(2000);
      await bench.set('a/fan', { value: 'ON', for: '1s' });
      expect([bench.holds('a/lamp'), bench.state('flag'), bench.holds('a/level')]).toEqual([false, false, 1]);
    }
    bench.freeDisk();
    await bench.set('a/lamp', 'ON');
    bench.press('a/lamp', false);
    await bench.restart();
    await bench.wait(2000);
    expect(bench.holds('a/lamp')).toBe(true);
  });

  test('a command that fails leaves the stored value in force', async () => {
    const bench = await full();
    bench.send('a/fan', 'ON');
    expect(code(await bench.set('a/level', { value: 2, expires: '1ms' }))).toBe('expired');
    bench.press('a/level', 0);
    await bench.restart();
    await bench.wait(2000);
    expect(bench.holds('a/level')).toBe(1);
  });

  test('a command with a timer switches nothing on, but its OFF and other commands work', async () => {
    const bench = await full();
    const { targets } = await bench.set('a', { fan: true, valve: true, lamp: false });
    expect(targets.map(({ status }) => status)).toEqual(['failed', 'failed', 'confirmed']);
    expect(await bench.set('a/fan', 'ON')).toEqual({ topic: 'a/fan', ok: true, targets: [expect.anything()] });
    expect(bench.written).toEqual(['lamp=false', 'fan=true']);
  });

  test('an ON can be repeated, since its earlier timer is on the disk', async () => {
    const bench = await startBench(SPEC);
    await bench.set('a/valve', 'ON');
    bench.fillDisk();
    await bench.wait(1000);
    expect([code(await bench.set('a/valve', 'ON')), code(await bench.set('a/valve', 'ON'))]).toEqual(['ok', 'ok']);
  });

  test('a stop makes a last try', async () => {
    const bench = await full();
    await bench.set('a/lamp', 'OFF');
    bench.freeDisk();
    await bench.clock.until(bench.engine.stop());
    expect({ lamp: bench.stored('values').lamp, alarms: bench.clock.pending }).toEqual({ lamp: 'OFF', alarms: 0 });
  });
});

test('a command for a plain output does not touch the disk', async () => {
  const bench = await startBench(SPEC);
  await bench.set('a/fan', 'ON');
  await bench.set('a/fan', 'OFF');
  expect(readdirSync(bench.folder)).toEqual(['lock']);
});
