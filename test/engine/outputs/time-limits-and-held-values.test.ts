import { describe, expect, test } from 'vitest';
import { code, number, relay, startBench } from '../../support/test-bench.js';

describe('a pump goes off although its heater is dead', () => {
  const spec = (link = {}) => ({
    a: { properties: { pump: relay(0) } },
    b: { properties: { heater: relay(0) }, link },
    interlocks: { heat: { only: 'b/heater', while: 'a/pump = ON' } },
    fall_back: { on_shutdown: true },
  });
  async function withDeadHeater(link, after) {
    const bench = await startBench(spec(link), { settle: 10_000 });
    await bench.set('a/pump', 'ON');
    await bench.set('b/heater', 'ON');
    bench.faults('b').dead = true;
    await bench.wait(20_000);
    await after(bench);
    return bench;
  }
  const restart = async (bench) => {
    await bench.restart();
    await bench.wait(200);
  };

  test('at once, after a reload that has reopened nothing', async () => {
    const bench = await withDeadHeater({ open_delay: '2s' }, (each) => each.clock.until(each.reload()));
    await bench.wait(10);
    const start = bench.clock.now();
    expect(code(await bench.set('a/pump', 'OFF'))).toBe('ok');
    expect(bench.clock.now() - start).toBeLessThan(200);
  });

  test.each(['5s', '1s'])('just after a start, within an expires of %s', async (expires) => {
    const bench = await withDeadHeater({ open_delay: '6s' }, restart);
    expect(code(await bench.set('a/pump', { value: 'OFF', expires }))).toBe('ok');
  });

  test('at a stop just after a start', async () => {
    const bench = await withDeadHeater({ open_delay: '6s' }, restart);
    await bench.clock.until(bench.engine.stop());
    expect(bench.holds('a/pump')).toBe(false);
  });
});

test('a chain of interlocks ends in its order, although the link of its last output opens late', async () => {
  const spec = {
    a: { properties: { pump: relay(0), fan: relay(1) } },
    b: { properties: { heater: relay(0) }, link: { open_delay: '8s' } },
    interlocks: { air: { only: 'a/fan', while: 'a/pump = ON' }, heat: { only: 'b/heater', while: 'a/fan = ON' } },
  };
  const bench = await startBench(spec, { settle: 10_000 });
  await bench.set('a/pump', { value: 'ON', for: '5s' });
  await bench.all(bench.send('a/fan', 'ON'), bench.send('b/heater', 'ON'));
  bench.forget();
  await bench.restart(10_000);
  await bench.wait(15_000);
  expect(bench.written).toEqual(['heater=false', 'fan=false', 'pump=false']);
});

describe('max_on counts from the first byte', () => {
  const spec = (more) => ({ a: { properties: { valve: relay(0, more) }, poll: 'off', link: { echo: false } } });

  test('of a write whose only try gets no reply', async () => {
    const bench = await startBench(spec({ max_on: '10s', retries: 0, timeout: '2s' }));
    bench.faults('a').upcoming = ['lost-reply'];
    await bench.set('a/valve', 'ON');
    await bench.wait(15_000);
    expect(bench.writtenAt['valve=false'] - bench.writtenAt['valve=true']).toBeCloseTo(10_000, -2.5);
  });

  test('but an OFF is tried again however long that takes', async () => {
    const bench = await startBench(spec({ max_on: '1s', timeout: '1s' }));
    bench.faults('a').upcoming = ['silence'];
    expect(code(await bench.set('a/valve', 'OFF'))).toBe('ok');
  });

  test('and a write is not tried again once it has run out', async () => {
    const bench = await startBench(spec({ max_on: '1s', timeout: '1s' }));
    bench.faults('a').upcoming = ['lost-reply'];
    await bench.set('a/valve', 'ON');
    await bench.wait(10_000);
    expect(bench.written).toEqual(['valve=true', 'valve=false']);
  });
});

describe('a value that the bridge holds', () => {
  const arm = { type: 'boolean', default: 'ON' };

  test.each([
    ['a reload', (bench) => bench.reload()],
    ['a stop', (bench) => bench.engine.stop()],
  ])('stays OFF if %s comes while the OFF waits for a dependant', async (_, interrupt) => {
    const bench = await startBench({
      a: { properties: { heater: relay(0), slow: number(0, { settle: '1s' }) } },
      held: { arm },
      interlocks: { armed: { only: 'a/heater', while: 'arm = ON' } },
    });
    await bench.set('a/heater', 'ON');
    bench.send('a/slow', 1);
    await bench.wait(100);
    const [result] = await bench.all(bench.send('arm', 'OFF'), interrupt(bench));
    await bench.restart();
    expect({ result: code(result), arm: bench.state('arm') }).toEqual({ result: 'ok', arm: false });
  });

  test('does not go back to its default after an OFF that a full disk could not take', async () => {
    const bench = await startBench({ held: { arm }, a: { properties: { lamp: relay(0) } } });
    await bench.set('arm', 'ON');
    bench.fillDisk();
    await bench.set('arm', 'OFF');
    bench.kill();
    bench.freeDisk();
    for (const _ of [1, 2]) {
      await bench.restart();
      expect(bench.state('arm')).toBe(false);
    }
  });

  test.each([
    ['a restart', 'ON', (bench) => bench.restart()],
    ['a reload', { value: 'ON', for: '1h' }, (bench) => bench.clock.until(bench.reload())],
  ])('leaves nothing to a relay that takes its place at %s', async (_, command, change) => {
    const spec = (lamp) => ({ a: { properties: { lamp, other: relay(1) } } });
    const bench = await startBench(spec(relay(0, { restore: true })));
    bench.spec = spec({ type: 'boolean' });
    await bench.restart();
    await bench.set('a/lamp', command);
    bench.spec = spec(relay(0, { restore: true }));
    await change(bench);
    await bench.cutPower('a');
    expect({ written: bench.written, timers: bench.timers() }).toEqual({ written: [], timers: [] });
  });
});

describe('after a stop has begun', () => {
  test('no restore follows a device that comes online', async () => {
    const bench = await startBench({
      a: { properties: { lamp: relay(0, { restore: true }) }, link: { open_delay: '500ms' } },
      b: { properties: { valve: relay(0, { settle: '2s' }) } },
      fall_back: { on_shutdown: true, subtree: 'name/b' },
    });
    await bench.set('a/lamp', 'ON');
    bench.press('a/lamp', false);
    await bench.restart();
    await bench.wait(200);
    await bench.clock.until(bench.engine.stop());
    expect(bench.holds('a/lamp')).toBe(false);
  });

  test('nothing is left on the clock, even with a full disk', async () => {
    const bench = await startBench({ a: { properties: { lamp: relay(0, { restore: true }) } } });
    bench.fillDisk();
    await bench.set('a/lamp', 'OFF');
    await bench.clock.until(bench.engine.stop());
    await bench.wait(10_000);
    expect(bench.clock.pending).toBe(0);
  });
});

describe('timers', () => {
  const spec = (more = {}) => ({ a: { properties: { valve: relay(0), lamp: relay(1, { restore: true }), ...more } } });

  test('are announced when they change, and only then', async () => {
    const bench = await startBench(spec());
    let announcements = 0;
    bench.engine.on('timers', () => announcements++);
    await bench.set('a/valve', { value: 'ON', for: '1h' });
    await bench.set('a/lamp', 'ON');
    expect(announcements).toBe(1);
  });

  test('are not stored again by a start that changes nothing', async () => {
    const bench = await startBench(spec());
    await bench.set('a/valve', { value: 'ON', for: '1h' });
    bench.fillDisk();
    await bench.restart(1000);
    await bench.wait(2000);
    expect(code(await bench.set('a/valve', { value: 'ON', for: '2h' }))).toBe('ok');
  });

  test('do not run after a stop, even one that a write on the wire starts', async () => {
    const bench = await startBench(spec());
    const on = bench.send('a/valve', { value: 'ON', for: '1s' });
    await bench.clock.when(() => bench.holds('a/valve'));
    await bench.all(on, bench.engine.stop());
    await bench.wait(5000);
    expect(bench.events).toEqual([]);
  });

  test('that are failing are tried again as soon as their device is back', async () => {
    const bench = await startBench(spec());
    await bench.set('a/valve', { value: 'ON', for: '2s' });
    bench.faults('a').dead = true;
    await bench.wait(20_300);
    bench.faults('a').dead = false;
    await bench.clock.when(() => bench.engine.availability.isOnline(bench.engine.rig.links[0].devices[0]));
    expect(await bench.clock.when(() => !bench.holds('a/valve'))).toBeLessThan(60);
  });

  test('of a link that is reloaded end, while a command for an output with no timer goes through', async () => {
    const bench = await startBench(spec({ slow: number(0, { settle: '1s' }) }));
    await bench.set('a/valve', { value: 'ON', for: '1h' });
    bench.send('a/slow', 1);
    await bench.wait(100);
    const [lamp] = await bench.all(bench.send('a/lamp', 'ON'), bench.reload(spec()));
    expect(lamp.error?.message).not.toBe('its link is being reloaded');
    expect(bench.holds('a/valve')).toBe(false);
  });
});

test('a stored value is dropped once its output has no restore', async () => {
  const spec = (restore) => ({ a: { properties: { lamp: relay(0, { restore }), fan: relay(1, { restore: true }) } } });
  const bench = await startBench(spec(true));
  await bench.set('a', { lamp: 'ON', fan: 'ON' });
  bench.spec = spec(false);
  await bench.restart();
  expect(bench.stored('values')).toEqual({ fan: 'ON' });
});

describe('a toggle', () => {
  test.each([
    ['with a timer', {}, { value: 'toggle', for: '1s' }],
    ['of an output with max_on', { max_on: '1s' }, 'toggle'],
  ])('%s to OFF leaves no timer', async (_, more, command) => {
    const bench = await startBench(
      { a: { properties: { valve: relay(0, more) } } },
      { prepare: (each) => each.press('a/valve', true) },
    );
    await bench.set('a/valve', command);
    expect({ valve: bench.holds('a/valve'), timers: bench.timers() }).toEqual({ valve: false, timers: [] });
  });

  test('with a timer follows one that is still under way', async () => {
    const bench = await startBench({ a: { properties: { lamp: relay(0) } } });
    await bench.all(...['toggle', 'toggle', { value: 'toggle', for: '1s' }].map((each) => bench.send('a/lamp', each)));
    await bench.wait(2000);
    expect(bench.written).toEqual(['lamp=true', 'lamp=false', 'lamp=true', 'lamp=false']);
  });

  test('with a timer is refused while the state is not known', async () => {
    const bench = await startBench({ a: { properties: { lamp: relay(0, { access: 'write' }) } } });
    expect(code(await bench.set('a/lamp', { value: 'toggle', for: '1s' }))).toBe('invalid_value');
  });

  test('is restored as the value that it has set', async () => {
    const bench = await startBench({ a: { properties: { lamp: relay(0, { restore: true }) } } });
    await bench.set('a/lamp', 'toggle');
    expect(bench.stored('values')).toEqual({ lamp: 'ON' });
  });
});

test('a ramp from a small number to one beyond 2^53 has steps in between', async () => {
  const total = { type: 'number', modbus: { holding: 0, format: 'uint64' } };
  const bench = await startBench({ a: { properties: { total } } });
  await bench.set('a/total', { value: '18000000000000000001', ramp: '1s' });
  expect(bench.written.length).toBeGreaterThan(5);
  expect(bench.holds('a/total')).toBe(18000000000000000001n);
});

test('a reload has its result only when the old links are closed and the new ones started', async () => {
  const spec = (timeout) => ({ a: { properties: { slow: number(0, { settle: '1s' }) }, link: { timeout } } });
  const bench = await startBench(spec('100ms'));
  const slow = bench.send('a/slow', 1);
  await bench.wait(100);
  const order = [];
  await bench.all(
    bench.reload(spec('200ms')).then(() => order.push('reload')),
    slow.then(() => order.push('command')),
  );
  expect(order).toEqual(['command', 'reload']);
});
