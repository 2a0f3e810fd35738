import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { DataDirectory } from '../../src/engine/storage/data-directory.js';
import { scratchFolder } from '../support/processes.js';
import { captureLog, configOf, oneDevice, REFERENCE } from '../support/rigs.js';
import { buildRig, startRig } from '../support/simulated-rig.js';

const RESTORING = REFERENCE.replace('max: 1000,', 'max: 1000, restore: true,').replace(
  'type: boolean,',
  'type: boolean, restore: true,',
);

async function directory(folder = scratchFolder(), simulated = false) {
  const { log, lines } = captureLog();
  const storage = await DataDirectory.open(folder, log, simulated);
  onTestFinished(storage.close);
  return { storage, folder, lines };
}
const scene = (rig, verb, name, payload = 'go') => rig.clock.until(rig.send(verb)(`scene/${name}`, payload));

test('a scene is saved, survives a restart, is recalled and is deleted', async () => {
  const { storage } = await directory();
  const first = await startRig(`${REFERENCE}scenes: { calm: { entity/all: 0 } }`, { storage });
  await first.set('entity/7-8', [7, 8]);
  await first.set('mode', 'run');
  for (const [name, payload] of [
    ['all', 'ON'],
    ['part', 'device/1'],
  ])
    expect(await scene(first, 'save', name, payload)).toMatchObject({ ok: true });
  for (const verb of ['save', 'delete']) expect((await scene(first, verb, 'calm')).error.code).toBe('read_only');

  const second = await startRig(REFERENCE, { storage });
  expect([second.engine.scenes.list().map(({ name, values }) => [name, values]), second.state('mode')]).toEqual([
    [
      ['all', 21],
      ['part', 10],
    ],
    'run',
  ]);
  expect((await scene(second, 'recall', 'part', '')).error.code).toBe('invalid_value');
  await scene(second, 'recall', 'part');
  expect(['entity/7', 'entity/8'].map(second.holds)).toEqual([0, 8]);
  await scene(second, 'delete', 'part');
  expect((await scene(second, 'recall', 'part')).error).toEqual({
    code: 'unknown_address',
    message: expect.stringContaining('there are all'),
  });

  const narrower = await startRig(REFERENCE.replace('max: 1000', 'max: 7'), { storage });
  expect([(await scene(narrower, 'recall', 'all')).error.code, narrower.written]).toEqual(['invalid_value', []]);
});

test.each(['sub 0', 'sub0', 'device_1'])('%j is taken for a slip, and does not save the whole rig', async (word) => {
  const rig = await startRig(REFERENCE);
  expect((await scene(rig, 'save', 'a', word)).error.message).toMatch(/write (sub\/0|device\/1)$/);
});

test('a scene is not saved with holes in it', async () => {
  const rig = await startRig(REFERENCE);
  rig.faults(2).dead = true;
  await rig.clock.advance(10_000);
  expect([(await scene(rig, 'save', 'a')).error.code, (await scene(rig, 'save', 'a', 'device/0')).ok]).toEqual([
    'offline',
    true,
  ]);
});

test('the first stored format opens', async () => {
  const folder = scratchFolder();
  const files = {
    scenes: [['old', [['device/0/sub/0/entity/0', '5']]]],
    values: [
      ['mode', 'service'],
      ['gone/0', '1'],
    ],
    timers: [['device/0/sub/0/enable', 0]],
  };
  for (const [name, entries] of Object.entries(files))
    writeFileSync(join(folder, `${name}.json`), JSON.stringify({ version: 1, entries }));
  const rig = buildRig(REFERENCE, undefined, await directory(folder));
  await rig.start();
  expect(rig.state('mode')).toBe('service');
  await scene(rig, 'recall', 'old');
  await rig.set('mode', 'run');
  expect(rig.written).toEqual([
    ['device/0/sub/0/enable', false],
    ['device/0/sub/0/entity/0', 5],
  ]);
  expect(readFileSync(join(folder, 'values.json'), 'utf8')).toMatch('gone/0');
});

describe('restore', () => {
  async function powerCycle(rig) {
    rig.faults(1).upcoming = ['power-cycle'];
    await rig.clock.advance(15_000);
  }

  test('writes the last commanded values back after a power cycle, and after a restart', async () => {
    const { storage } = await directory();
    const rig = await startRig(RESTORING, { storage });
    await rig.set('entity/1', '5');
    await powerCycle(rig);
    expect([rig.holds('entity/1'), rig.written.length, rig.reports]).toMatchObject([
      5,
      2,
      [{ event: 'restore', ok: true }],
    ]);
    const next = buildRig(RESTORING, undefined, { storage });
    await next.start();
    await next.clock.advance(1000);
    expect(next.written).toEqual([['device/0/sub/0/entity/1', 5]]);
  });

  test('leaves a device alone whose link a reload has only reopened', async () => {
    const slower = RESTORING.replace('protocol:', 'gap: 9ms\n    protocol:');
    const rig = await startRig(RESTORING, { reread: async () => configOf(slower).rig });
    await rig.set('entity/1', '5');
    rig.press('entity/1', 0);
    const [link] = rig.engine.rig.links;
    const reloads = ['once', 'again'].map((word) => rig.queue('bridge/reload', word));
    expect(await rig.all(reloads)).toMatchObject([{ ok: true }, { ok: true }]);
    await rig.clock.advance(5000);
    expect([rig.engine.rig.links.includes(link), rig.online('device/0'), rig.written.length]).toEqual([false, true, 1]);
    const { device } = rig.member('entity/1');
    rig.simulator.line(device.link).faultsOf(device).upcoming = ['power-cycle'];
    await rig.clock.advance(15_000);
    expect(rig.holds('entity/1')).toBe(5);
  });

  test('does not bring back a value from before it was switched off', async () => {
    const { storage } = await directory();
    await (await startRig(RESTORING, { storage })).set('entity/1', '100');
    await (await startRig(REFERENCE, { storage })).set('entity/1', '200');
    const next = buildRig(RESTORING, undefined, { storage });
    await next.start();
    await next.clock.advance(1000);
    expect(next.written).toEqual([]);
  });

  test('reports a value that no longer fits, and does not write it', async () => {
    const { storage } = await directory();
    await (await startRig(RESTORING, { storage })).set('entity/1', '30');
    const next = buildRig(RESTORING.replace('max: 1000', 'max: 10'), undefined, { storage });
    await next.start();
    expect([next.written, next.reports]).toMatchObject([[], [{ event: 'restore', error: { code: 'invalid_value' } }]]);
  });

  test("never takes a simulation's values or timers for the real ones, or loses those to it", async () => {
    const folder = scratchFolder();
    const run = async (simulated, commands) => {
      const { storage } = await directory(folder, simulated);
      const rig = buildRig(RESTORING, undefined, { storage });
      await rig.start();
      await rig.clock.advance(1000);
      const found = [
        rig.holds('entity/1'),
        rig.holds('entity/2'),
        rig.engine.outputs.listTimers().map(({ path }) => path),
      ];
      for (const [address, payload] of Object.entries(commands)) await rig.set(address, payload);
      await storage.close();
      return found;
    };
    const timed = { value: 'ON', for: '1h' };
    await run(false, { 'entity/1': '5', 'sub/0/enable': timed });
    await run(true, { 'entity/1-2': '90', 'sub/0/enable': 'OFF', 'sub/1/enable': timed });
    expect(await run(true, { 'entity/2': '91' })).toEqual([90, 90, ['device/0/sub/1/enable']]);
    expect(await run(false, {})).toEqual([5, 0, ['device/0/sub/0/enable']]);
  });

  test('never brings back a timed ON, one that an action ended, or one whose OFF failed', async () => {
    const rig = await startRig(RESTORING);
    await rig.set('sub/0/enable', { value: 'ON', for: '1h' });
    await rig.set('sub/1/enable', 'ON');
    await rig.set('entity/0', '5');
    await rig.set('sub/0/reset', 'go');
    rig.faults(1).upcoming = ['power-cycle'];
    await rig.clock.when(() => !rig.online('device/0'));
    expect((await rig.set('sub/1/enable', 'OFF')).error.code).toBe('offline');
    rig.forget();
    await rig.clock.advance(15_000);
    expect([rig.online('device/0'), rig.written]).toEqual([true, []]);
  });
});

describe('the data directory', () => {
  test.each(['{"version": 1, "entries": [["a"', '', '{"version": 1, "entries": [["a", 5]]}'])(
    'sets a damaged file aside, whole: %j',
    async (text) => {
      const { storage, folder, lines } = await directory();
      writeFileSync(join(folder, 'scenes.json'), text);
      const rig = await startRig(REFERENCE, { storage });
      expect(await scene(rig, 'save', 'a')).toMatchObject({ ok: true });
      expect([lines[0].msg, readFileSync(lines[0].file, 'utf8')]).toEqual([expect.stringContaining('set aside'), text]);
    },
  );

  test('refuses a newer format, and leaves it as it is', async () => {
    const { storage, folder } = await directory();
    writeFileSync(join(folder, 'timers.json'), '{"version": 2}');
    expect(() => buildRig(REFERENCE, undefined, { storage })).toThrow('newer rigbridge');
    expect(readdirSync(folder).sort()).toEqual(['lock', 'timers.json']);
  });

  test('when full, fails the commands that need it, and never a move to safe', async () => {
    const { storage, folder } = await directory();
    const rig = await startRig(RESTORING, { storage });
    await rig.set('sub/0/enable', { value: 'ON', for: '1s' });
    const full = ['scenes', 'values', 'timers'].map((name) => join(folder, `${name}.json.new`));
    for (const file of full) symlinkSync('/dev/full', file);
    const results = [
      await scene(rig, 'save', 'a'),
      await rig.set('mode', 'run'),
      await rig.set('sub/1/enable', { value: 'ON', for: '1s' }),
    ];
    expect(results.map((result) => result.error.message)).toEqual(Array(3).fill(expect.stringContaining('ENOSPC')));
    expect([rig.engine.scenes.list(), rig.state('mode'), rig.holds('sub/1/enable')]).toEqual([[], 'idle', false]);
    await rig.clock.advance(2000);
    expect([rig.holds('sub/0/enable'), (await rig.set('sub/2/enable', 'OFF')).ok]).toEqual([false, true]);
    for (const file of full) rmSync(file);
    expect(await scene(rig, 'save', 'a')).toMatchObject({ ok: true });
  });

  test('serves one bridge at a time, however long its path', async () => {
    const { storage, folder } = await directory(join(scratchFolder(), 'x'.repeat(150)));
    await expect(directory(folder)).rejects.toThrow('another bridge is using');
    await storage.close();
    await directory(folder);
  });
});

describe('a reload', () => {
  const source = (changes = {}, top = {}) => ({
    ...top,
    links: { a: { serial: '/dev/a', protocol: 'modbus-rtu' }, b: { serial: '/dev/b', protocol: 'modbus-rtu' } },
    rig: {
      properties: { note: { type: 'text' } },
      children: {
        device: ['a', 'b'].map((link) => ({
          link,
          children: {
            entity: { count: 2, value: { type: 'number', safe: 0, modbus: { holding: 'entity' } }, ...changes[link] },
          },
        })),
      },
    },
  });
  async function reloadable() {
    let next = source();
    const rig = await startRig(next, { reread: async () => configOf(next).rig });
    const reload = (changed) => {
      next = changed;
      return rig.queue('bridge/reload', 'now');
    };
    return { ...rig, reload };
  }

  test('during traffic loses no command on an untouched link, which keeps its port and its timers', async () => {
    const rig = await reloadable();
    await rig.set('note', 'kept');
    await rig.set('entity/1', { value: 9, for: '20s' });
    const [scheduler] = rig.engine.schedulers.values();
    const results = [];
    for (let value = 1; value <= 60; value++) {
      results.push(rig.queue('device/0/entity/0', `${value}`));
      if (value % 20 === 10) results.push(rig.reload(source({ a: { label: `Take ${value}` }, b: { count: value } })));
      await rig.clock.advance(15);
    }
    expect((await rig.all(results)).filter((result) => !result.ok)).toEqual([]);
    expect(rig.written.slice(1).map(([, value]) => value)).toEqual(Array.from({ length: 60 }, (_, at) => at + 1));
    expect([rig.engine.schedulers.get(scheduler.link), scheduler.failures]).toEqual([scheduler, 0]);
    expect([rig.member('entity/0').node.label, rig.state('note'), (await rig.set('entity/51', '3')).ok]).toEqual([
      'Take 50',
      'kept',
      true,
    ]);
    await rig.clock.advance(20_000);
    expect(rig.holds('entity/1')).toBe(0);
  });

  test('of a bad file leaves the rig as it is', async () => {
    const rig = await reloadable();
    const before = rig.engine.rig;
    expect((await rig.clock.until(rig.reload(source({ b: { cuont: 1 } })))).error.message).toMatch(
      /nothing was changed.*did you mean "count"/s,
    );
    expect([rig.engine.rig === before, (await rig.set('entity/3', '1')).ok]).toEqual([true, true]);
  });

  test('ends a timer whose link changes, and brings new interlocks into force', async () => {
    const rig = await reloadable();
    await rig.set('entity/0', '1');
    await rig.set('entity/3', { value: 9, for: '1h' });
    await rig.clock.until(rig.reload(source({ b: { count: 1 } }, { interlocks: { x: { one_of: 'entity/0-1' } } })));
    expect([rig.written.at(-1), (await rig.set('entity/1', '1')).error.code]).toEqual([
      ['device/1/entity/1', 0],
      'interlock',
    ]);
  });
});

describe('what is stored stays with its output when the rig file changes', () => {
  const wired = (coils: number[], link = 'bus') => ({
    links: { [link]: { serial: '/dev/ttyUSB0', protocol: 'modbus-rtu' } },
    rig: {
      link,
      children: { entity: coils.map((coil) => ({ value: { type: 'boolean', restore: true, modbus: { coil } } })) },
    },
  });
  async function restarted(source, storage) {
    const rig = buildRig(source, undefined, { storage });
    await rig.start();
    await rig.clock.advance(5000);
    return rig;
  }

  test.each([
    ['a sibling is put before it', wired([5, 4]), ['entity/1']],
    ['its link is renamed', wired([4], 'line'), ['entity/0']],
    ['it is wired elsewhere', wired([5]), []],
  ])('%s', async (_, next, paths) => {
    const { storage, folder } = await directory();
    const first = await startRig(wired([4]), { storage });
    await first.set('entity/0', 'ON');
    await scene(first, 'save', 'lit');
    expect(JSON.parse(readFileSync(join(folder, 'values.json'), 'utf8')).entries).toEqual([
      ['entity/0@unit 1 coil 4@bus', 'ON'],
    ]);
    const second = await restarted(next, storage);
    expect(second.written).toEqual(paths.map((path) => [path, true]));
    second.forget();
    expect((await scene(second, 'recall', 'lit')).ok).toBe(paths.length > 0);
    expect(second.written).toEqual(paths.map((path) => [path, true]));
  });

  test('a timer ends its own output after a restart, and one whose output is gone ends no other', async () => {
    const { storage } = await directory();
    const first = await startRig(wired([3, 4]), { storage });
    await first.set('entity/all', { value: 'ON', for: '3s' });
    const second = await restarted(wired([5, 6, 4]), storage);
    expect(second.written).toEqual([['entity/2', false]]);
    expect(second.engine.outputs.listTimers()).toMatchObject([{ path: 'entity/0@unit 1 coil 3@bus', failing: true }]);
  });

  test('a fall-back that keeps failing follows its output through a reload', async () => {
    const rig = await startRig(wired([0]), { reread: async () => configOf(wired([5, 0])).rig });
    await rig.set('entity/0', { value: 'ON', for: '1s' });
    rig.faults().dead = true;
    await rig.clock.advance(3000);
    rig.forget();
    await rig.set('bridge/reload', 'now');
    await rig.clock.advance(5000);
    expect([rig.written, rig.engine.outputs.listTimers().length]).toEqual([[['entity/1', false]], 0]);
  });
});

describe('a ramp that is cut short', () => {
  const source = (max = 100) => oneDevice({ value: { type: 'number', min: 0, max, safe: 0, modbus: { holding: 0 } } });

  test('leaves an earlier timer running, while one that arrives ends it', async () => {
    const rig = await startRig(source());
    await rig.set('', { value: 10, for: '3s' });
    const ramp = rig.queue('', { value: 20, ramp: '5s' });
    await rig.clock.advance(1000);
    rig.faults().dead = true;
    await rig.clock.advance(3000);
    rig.faults().dead = false;
    await rig.clock.advance(30_000);
    expect([(await ramp).ok, rig.holds('')]).toEqual([false, 0]);
    await rig.set('', { value: 10, for: '3s' });
    await rig.set('', { value: 20, ramp: '5s' });
    await rig.clock.advance(30_000);
    expect(rig.holds('')).toBe(20);
  });

  test('by a narrower range does not jump to its end', async () => {
    const rig = await startRig(source(), { reread: async () => configOf(source(3)).rig });
    const ramp = rig.queue('', { value: 8, ramp: '2s' });
    await rig.clock.advance(300);
    await rig.set('bridge/reload', 'now');
    expect([(await rig.clock.until(ramp)).error.code, rig.holds('')]).toEqual(['invalid_value', 1]);
  });

  test('says by what', async () => {
    const rig = await startRig(source());
    const ramp = rig.queue('', { value: 8, ramp: '2s' });
    await rig.set('bridge/safe', 'all');
    expect((await rig.clock.until(ramp)).error.message).toMatch('fall-back to safe');
  });
});

test('a declared scene that its interlock would refuse is a mistake in the rig file', () => {
  const rules = 'interlocks: { one: { one_of: sub/0-1/enable } }\nscenes: { both: { sub/0-1/enable: ON } }';
  expect(() => configOf(REFERENCE + rules)).toThrow('interlock one would refuse it');
});
