import { describe, expect, test } from 'vitest';
import { action, code, number, relay, startBench } from '../../support/test-bench.js';

describe('the value to restore', () => {
  const spec = {
    a: {
      properties: { lamp: relay(0, { restore: true }), level: number(0, { restore: true }) },
      actions: { off: action(9, 'lamp', { safe: true }), reset: action(10, 'level') },
    },
  };

  test.each([
    ['a/lamp', 'OFF'],
    ['a/lamp', 'toggle'],
    ['a/lamp', { value: 'ON', for: '1h' }],
    ['a/off', 'go'],
    ['bridge/safe', 'all'],
  ])('is not that of an ON which was sent together with %s %j', async (address, value) => {
    const bench = await startBench(spec);
    await bench.all(bench.send('a/lamp', 'ON'), bench.send(address, value));
    bench.press('a/lamp', false);
    await bench.restart();
    await bench.wait(5000);
    expect(bench.holds('a/lamp')).toBe(false);
  });

  test('is that of the newest command that did not fail', async () => {
    const bench = await startBench(spec);
    await bench.all(
      bench.send('a/level', 1),
      bench.send('a/level', 2),
      bench.send('a/level', { value: 3, expires: '1ms' }),
    );
    expect(bench.stored('values')).toEqual({ level: '2' });
    await bench.cutPower('a');
    expect(bench.holds('a/level')).toBe(2);
  });

  test('is not an older one after a write that may have acted', async () => {
    const bench = await startBench({ a: { ...spec.a, retries: 0 } });
    await bench.set('a/level', 1);
    bench.line('a').on('request', (frame) => frame[1] === 6 && bench.faults('a').upcoming.push('lost-reply'));
    expect((await bench.set('a/level', 2)).targets[0].status).toBe('unknown');
    expect(bench.stored('values')).toEqual({ level: '2' });
  });

  test('is on the disk before the device has it', async () => {
    const bench = await startBench(spec);
    await bench.set('a/level', 1);
    const seen = [];
    bench.line('a').on('request', (frame) => frame[1] === 6 && seen.push(bench.stored('values')));
    await bench.set('a/level', 2);
    await bench.set('a/reset');
    expect(seen).toEqual([{ level: '2' }, {}]);
  });

  test('is forgotten by a safe action even if that fails, and kept by any other that fails', async () => {
    const bench = await startBench(spec);
    await bench.set('a', { lamp: true, level: 5 });
    bench.faults('a').upcoming = ['power-cycle'];
    await bench.wait(2500);
    expect((await bench.all(bench.send('a/off'), bench.send('a/reset'))).map(code)).toEqual(['offline', 'offline']);
    await bench.wait(15_000);
    expect({ lamp: bench.holds('a/lamp'), level: bench.holds('a/level') }).toEqual({ lamp: false, level: 5 });
  });

  test('is not written over a command that is on its way as the device comes online', async () => {
    const bench = await startBench({ a: { ...spec.a, link: { open_delay: '1s' } } });
    await bench.set('a/level', 1);
    bench.press('a/level', 0);
    bench.forget();
    await bench.restart();
    bench.engine.once('availability', () => bench.send('a/level', { value: 10, ramp: '300ms' }));
    await bench.wait(5000);
    expect({ level: bench.holds('a/level'), events: bench.events }).toEqual({ level: 10, events: [] });
  });
});

describe('a ramp', () => {
  const spec = {
    a: {
      properties: {
        level: number(0, { safe: 0 }),
        other: number(1, { safe: 0, max_on: '1s' }),
        range: number(2, { affects: 'level' }),
      },
      actions: { zero: action(9, 'level'), off: action(10, 'level', { safe: true }) },
    },
  };

  test.each([
    ['a/zero', 'go'],
    ['a/off', 'go'],
    ['a/range', 2],
    ['a/range', { value: 2, ramp: '100ms' }],
  ])('ends at %s %j, which affects it', async (address, value) => {
    const bench = await startBench(spec);
    const ramp = bench.send('a/level', { value: 100, ramp: '5s' });
    await bench.wait(1000);
    await bench.set(address, value);
    const after = bench.holds('a/level');
    await bench.wait(6000);
    expect({ ramp: code(await ramp), level: bench.holds('a/level') }).toEqual({ ramp: 'superseded', level: after });
  });

  test('ends at a newer ramp, and is not ended by the steps of an older one', async () => {
    const bench = await startBench(spec);
    const ramps = [bench.send('a/level', { value: 100, ramp: '2s' }), bench.send('a/level', { value: 50, ramp: '1s' })];
    expect({ codes: (await bench.all(...ramps)).map(code), level: bench.holds('a/level') }).toEqual({
      codes: ['superseded', 'ok'],
      level: 50,
    });
    expect(code(await bench.set('a', { range: 10, level: 20, ramp: '1s' }))).toBe('ok');
  });

  test('is not ended by an older timer, however slow it is', async () => {
    const bench = await startBench(spec);
    await bench.set('a/level', { value: 10, for: '1s' });
    expect(code(await bench.set('a/level', { value: 11, ramp: '20s' }))).toBe('ok');
    await bench.wait(5000);
    expect({ level: bench.holds('a/level'), timers: bench.timers() }).toEqual({ level: 11, timers: [] });
  });

  test('is cut short by its own max_on, and not by that of another output in its command', async () => {
    const bench = await startBench(spec);
    const start = bench.clock.now();
    const { targets } = await bench.set('a', { level: 100, other: 100, ramp: '5s' });
    expect(targets.map(({ status }) => status)).toEqual(['confirmed', 'failed']);
    expect(bench.writtenAt['other=0'] - start).toBeCloseTo(1100, -2.5);
    await bench.wait(5000);
    expect(bench.holds('a/level')).toBe(100);
  });

  test('ends at the first step that fails', async () => {
    const bench = await startBench({ a: { ...spec.a, poll: 'off' } });
    const ramp = bench.send('a/level', { value: 100, ramp: '5s' });
    await bench.wait(1050);
    bench.line('a').on('request', (frame) => frame[1] === 6 && bench.faults('a').upcoming.push('exception'));
    expect(await bench.clock.when(() => bench.engine.stats.count > 0)).toBeLessThan(300);
    expect(code(await ramp)).toBe('device_error');
  });

  test.each([
    ['uint32', {}, '10000051', '10000060'],
    ['uint32', {}, '4000000009', '4000000001'],
    ['uint64', {}, '18446744073709551000', '18446744073709551009'],
    ['float64', {}, '1000.0000001', '1000.0000009'],
    ['uint16', { step: 10 }, '14', '40'],
  ])('of a %s %j from %s to %s takes steps between its ends', async (format, more, from, to) => {
    const bench = await startBench({
      a: { properties: { level: { type: 'number', modbus: { holding: 0, format }, ...more } } },
    });
    const exact = (text: string) => (format === 'float64' ? Number(text) : BigInt(text));
    bench.press('a/level', format === 'uint64' ? BigInt(from) : Number(from));
    await bench.wait(1500);
    expect(code(await bench.set('a/level', { value: to, ramp: '5s' }))).toBe('ok');
    const steps = [from, ...bench.written.map((entry) => entry.split('=')[1])].map(exact);
    const rising = steps.toSorted((x, y) => Number(x - y));
    expect(steps).toEqual(exact(from) < exact(to) ? rising : rising.toReversed());
    expect(new Set(steps).size).toBeGreaterThan(3);
  });
});

describe('a timer', () => {
  const spec = {
    a: {
      properties: {
        lamp: relay(0),
        valve: relay(1, { max_on: '2s' }),
        level: number(0, { safe: 0, simulate: { start: 70 } }),
        slow: number(1, { settle: '500ms' }),
      },
      actions: {
        preset: action(9, 'level'),
        pause: action(10, 'lamp'),
        off: action(11, ['lamp', 'valve'], { safe: true }),
      },
    },
  };
  const clog = (bench, count: number) => Array.from({ length: count }, (_, value) => bench.send('a/slow', value));

  test('waits for a newer ON that is stuck in the queue', async () => {
    const bench = await startBench(spec);
    await bench.set('a/lamp', { value: 'ON', for: '500ms' });
    clog(bench, 7);
    expect(code(await bench.set('a/lamp', 'ON'))).toBe('ok');
    await bench.wait(5000);
    expect(bench.written).not.toContain('lamp=false');
  });

  test.each([
    ['it has max_on', 'valve', 'ON'],
    ['that command is an OFF', 'lamp', 'OFF'],
  ])('waits only a second for a newer command where %s', async (_, name, value) => {
    const bench = await startBench(spec);
    await bench.set(`a/${name}`, { value: 'ON', for: '500ms' });
    clog(bench, 8);
    expect(code(await bench.set(`a/${name}`, value))).toBe('superseded');
    await bench.wait(1000);
    expect(bench.writtenAt[`${name}=false`] - bench.writtenAt[`${name}=true`]).toSatisfy(
      (time) => time > 1500 && time < 2200,
    );
  });

  test('is not held up for ever by a stream of commands that fail', async () => {
    const bench = await startBench(spec);
    await bench.set('a/lamp', { value: 'ON', for: '500ms' });
    clog(bench, 9);
    for (let sent = 0; sent < 40; sent++) {
      bench.send('a/lamp', { value: 'ON', expires: '300ms' });
      await bench.wait(100);
    }
    expect(bench.holds('a/lamp')).toBe(false);
  });

  test('of an older ON stays when a newer OFF is turned away first', async () => {
    const bench = await startBench(spec);
    clog(bench, 1);
    const commands = [
      bench.send('a/lamp', { value: 'ON', for: '2s' }),
      bench.send('a/lamp', { value: 'OFF', expires: '10ms' }),
    ];
    expect((await bench.all(...commands)).map(code)).toEqual(['ok', 'expired']);
    await bench.wait(3000);
    expect(bench.holds('a/lamp')).toBe(false);
  });

  test('is not started by a command that was never sent', async () => {
    const bench = await startBench(spec);
    await bench.set('a/lamp', 'ON');
    clog(bench, 1);
    await bench.set('a/lamp', { value: 'ON', for: '1s', expires: '10ms' });
    await bench.wait(5000);
    expect({ lamp: bench.holds('a/lamp'), stored: bench.stored('timers') }).toEqual({ lamp: true, stored: {} });
  });

  test.each([
    ['no timer', 'ON'],
    ['a longer one', { value: 'ON', for: '1h' }],
  ])('outlasts a newer command with %s whose reply is lost', async (_, value) => {
    const bench = await startBench({ a: { ...spec.a, poll: 'off', retries: 0 } });
    await bench.set('a/lamp', { value: 'ON', for: '2s' });
    bench.faults('a').upcoming = ['lost-reply'];
    expect(code(await bench.set('a/lamp', value))).toBe('timeout');
    await bench.wait(3000);
    expect(bench.holds('a/lamp')).toBe(false);
  });

  test('for max_on counts from the first byte, however long the read-back takes', async () => {
    const bench = await startBench({ a: { properties: { valve: relay(1, { max_on: '2s', settle: '1500ms' }) } } });
    await bench.set('a/valve', 'ON');
    await bench.wait(3000);
    expect(bench.writtenAt['valve=false'] - bench.writtenAt['valve=true']).toBeCloseTo(2000, -2);
  });

  test('ends with an action that sets another value, or that is seen to switch off', async () => {
    const bench = await startBench(spec);
    await bench.set('a', { level: 50, lamp: true, for: '2s' });
    await bench.all(bench.send('a/preset'), bench.send('a/off'));
    expect(bench.timers()).toEqual([]);
    await bench.wait(5000);
    expect(bench.holds('a/level')).toBe(70);
  });

  test('outlasts an action that changes nothing, only pauses the output, or does not switch off as it says', async () => {
    const bench = await startBench(spec);
    await bench.set('a', { level: 70, lamp: true, valve: true, for: '2s' });
    await bench.all(bench.send('a/preset'), bench.send('a/pause'));
    bench.simulator.once('written', () => ['a/lamp', 'a/valve'].map((address) => bench.press(address, true)));
    await bench.set('a/off');
    await bench.wait(3000);
    expect(['a/level', 'a/lamp', 'a/valve'].map(bench.holds)).toEqual([0, false, false]);
  });

  test('does not call off a waiting "all off"', async () => {
    const bench = await startBench(spec);
    await bench.set('a/lamp', 'ON');
    await bench.set('a/valve', { value: 'ON', for: '100ms' });
    clog(bench, 4);
    expect({ off: code(await bench.set('a/off')), lamp: bench.holds('a/lamp') }).toEqual({ off: 'ok', lamp: false });
  });
});

describe('a broadcast and a command for one of the values that it affects', () => {
  const spec = {
    a: { properties: { slow: number(1, { settle: '500ms' }) } },
    b: { properties: { lamp: relay(0), slow: number(1, { settle: '500ms' }) } },
    root: { link: 'a', actions: { off: action(9, 'device', { safe: true }), reset: action(10, 'device') } },
  };

  test.each([
    ['a/slow', 'off', 'go', 'b/lamp', 'ON', true],
    ['b/slow', 'b/lamp', 'ON', 'off', 'go', false],
  ])('keep their order while %s clogs one queue', async (slow, first, firstValue, second, secondValue, final) => {
    const bench = await startBench(spec);
    const results = await bench.all(
      bench.send(slow, 1),
      bench.send(first, firstValue),
      bench.send(second, secondValue),
    );
    expect({ codes: results.map(code), lamp: bench.holds('b/lamp') }).toEqual({
      codes: ['ok', 'ok', 'ok'],
      lamp: final,
    });
  });

  test('where the command expires while it waits, it says for what', async () => {
    const bench = await startBench(spec);
    bench.send('a/slow', 1);
    bench.send('off');
    expect((await bench.set('b/lamp', { value: 'ON', expires: '100ms' })).error).toEqual({
      code: 'expired',
      message: 'it expired while it waited for an earlier command',
    });
  });

  test('where both go to safe, neither waits', async () => {
    const bench = await startBench(spec);
    await bench.all(bench.send('a/slow', 1), bench.send('off'), bench.send('b/lamp', 'OFF'));
    expect(bench.written.filter((entry) => !entry.startsWith('slow'))).toEqual(['lamp=false', 'off']);
  });

  test('the value is not relied on until it has been read again', async () => {
    const bench = await startBench({
      ...spec,
      root: { ...spec.root, actions: { reset: action(10, 'device', { settle: '1s' }) } },
    });
    await bench.set('b/lamp', 'ON');
    const reset = bench.send('reset');
    bench.faults('b').latency = 90;
    await bench.clock.when(() => bench.written.includes('reset'));
    const lamp = [...bench.engine.properties()].find(({ definition }) => definition.name === 'lamp');
    await bench.clock.when(() => bench.engine.quality.known(lamp) !== true);
    expect(bench.engine.quality.known(lamp)).toBeUndefined();
    await bench.clock.until(reset);
    expect(bench.engine.quality.known(lamp)).toBe(false);
  });
});
