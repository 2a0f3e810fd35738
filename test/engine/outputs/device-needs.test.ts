import { describe, expect, test } from 'vitest';
import { frames, startEmulated } from '../../support/modbus-emulator.js';
import { code } from '../../support/test-bench.js';

/** The values that were written to register 0 since the last call. */
const written = (rig) =>
  rig.device.writes.splice(0).flatMap((pdu) => (pdu.startsWith('060000') ? Number.parseInt(pdu.slice(6), 16) : []));

describe('repeat', () => {
  const root = (more = 'repeat: 10s') => `
properties:
  limit: { type: number, safe: 0, modbus: { holding: 0 }, ${more} }
  gate: { type: boolean, modbus: { holding: 10 } }
  slow: { type: number, settle: 2s, modbus: { holding: 20 } }
actions:
  reset: { modbus: { holding: 30, value: 1 }, affects: limit }
  off: { modbus: { holding: 31, value: 1 }, affects: limit, safe: true }`;
  async function repeating(more?: string, options = {}, command: unknown = 16) {
    const rig = await startEmulated(root(more), { holding: { 10: 1 }, ...options });
    await rig.set('limit', command);
    written(rig);
    return rig;
  }

  test('starts only with a command, and not with a start or a fall-back', async () => {
    const rig = await startEmulated(root(), { holding: { 0: 6 } });
    await rig.wait(30_000);
    await rig.set('bridge/safe', 'all');
    await rig.wait(30_000);
    expect(written(rig)).toEqual([0]);
    await rig.set('limit', 16);
    await rig.wait(35_000);
    expect({ written: written(rig), events: rig.events }).toEqual({ written: [16, 16, 16, 16], events: [] });
  });

  test.each([
    ['a newer command', 'limit', 6, [6, 6, 6]],
    ['a ramp', 'limit', { value: 17, ramp: '100ms' }, [17, 17, 17]],
    ['a fall-back', 'bridge/safe', 'all', [0, 0, 0]],
    ['a safe action', 'off', 'go', [0, 0]],
    ['an action that affects it', 'reset', 'go', []],
  ])('gives way to %s, even while it waits in the queue', async (_, address, value, expected) => {
    const rig = await repeating();
    await rig.wait(9000);
    rig.send('slow', 1);
    await rig.wait(1500);
    await rig.set(address, value);
    await rig.wait(22_000);
    expect(written(rig)).toEqual(expected);
  });

  test.each([
    ['bridge/safe', 'all'],
    ['off', 'go'],
  ])('does not start with a command that is still on the wire when %s comes', async (address, value) => {
    const rig = await startEmulated(root());
    rig.send('limit', 16);
    await rig.wait(5);
    await rig.set(address, value);
    await rig.wait(15_000);
    expect(written(rig).filter(Boolean)).toEqual([16]);
  });

  test('goes on after a command that the device refuses, but not after such an OFF', async () => {
    const rig = await repeating();
    for (const [command, repeated] of [
      [99, 16],
      [0, 0],
    ]) {
      rig.device.beforeRequest = (function_) => (function_ === 6 ? 3 : undefined);
      await rig.set('limit', command);
      rig.device.beforeRequest = () => undefined;
      await rig.wait(10_500);
      expect(written(rig)).toEqual([repeated]);
    }
  });

  test.each([
    ['for', 'repeat: 10s', { value: 16, for: '25s' }],
    ['max_on', 'repeat: 10s, max_on: 25s', 16],
  ])('does not make %s longer', async (_, more, command) => {
    const rig = await repeating(more, {}, command);
    await rig.wait(25_100);
    expect(written(rig)).toEqual([16, 16, 0]);
  });

  test('repeats what a toggle has set', async () => {
    const rig = await startEmulated('value: { type: boolean, repeat: 10s, modbus: { holding: 0 } }');
    await rig.set('', 'toggle');
    await rig.wait(21_000);
    expect(written(rig)).toEqual([1, 1, 1]);
  });

  test('ends when an interlock refuses it, and says so', async () => {
    const rig = await repeating(undefined, { top: 'interlocks: { gate: { only: limit, while: gate = ON } }' });
    await rig.change({ 0: 0, 10: 0 });
    await rig.wait(10_000);
    await rig.change({ 10: 1 });
    await rig.wait(30_000);
    expect(written(rig)).toEqual([]);
    expect(rig.events).toMatchObject([{ event: 'repeat', reason: 'limit is no longer kept at 16', ok: false }]);
  });

  test('is tried sooner after a failure, which is reported once, as is its success', async () => {
    const rig = await repeating();
    rig.device.onWrite = () => 6;
    await rig.wait(16_000);
    expect(written(rig)).toEqual([16, 16, 16]);
    rig.device.onWrite = () => undefined;
    await rig.wait(13_000);
    expect(written(rig)).toEqual([16, 16]);
    expect(rig.events.map(({ ok }) => ok)).toEqual([false, true]);
  });

  test('keeps its pace on a device that holds another value', async () => {
    const rig = await repeating();
    rig.device.onWrite = () => void rig.device.set({ 0: 10 });
    await rig.wait(25_000);
    expect({ written: written(rig), events: rig.events }).toEqual({ written: [16, 16], events: [] });
  });

  test.each([
    ['its link is reopened', 'repeat: 10s, timeout: 1s', [16, 16]],
    ['repeat is removed', 'label: Limit', []],
    ['the value no longer fits', 'repeat: 10s, max: 10', []],
  ])('after a reload in which %s', async (_, more, expected) => {
    const rig = await repeating();
    await rig.reload(root(more));
    await rig.wait(25_000);
    expect(written(rig)).toEqual(expected);
  });

  test('ends with the bridge', async () => {
    const rig = await repeating();
    await rig.clock.until(rig.engine.stop());
    await rig.wait(25_000);
    expect({ written: written(rig), events: rig.events }).toEqual({ written: [], events: [] });
  });

  test('is started by restore, even where the device holds the value already', async () => {
    const entries = [['limit@unit 1 holding 0@lan', '16']];
    const storage = { load: (name) => ({ entries: name === 'values' ? entries : [] }), save() {}, markOutdated() {} };
    const rig = await startEmulated(root('repeat: 10s, restore: true'), { holding: { 0: 16 }, storage });
    await rig.wait(21_000);
    expect(written(rig)).toEqual([16, 16, 16]);
  });
});

describe('before and after', () => {
  const root = (unlock = '') => `
actions:
  unlock: { modbus: { holding: 100, value: code }, args: { code: { type: number, default: 7 } } ${unlock} }
  commit: { modbus: { holding: 101, value: 1 }, settle: 300ms }
properties:
  status: { type: number, poll: off, modbus: { holding: 50 } }
children:
  entity:
    count: 2
    value: { type: number, safe: 0, before: unlock, after: commit, poll: 20ms, modbus: { holding: entity } }`;
  const [UNLOCK, COMMIT] = frames('06 0064 0007', '06 0065 0001');
  const refusing = (rig, refused: number) => {
    rig.device.onWrite = (address, words) => (address === refused ? 4 : void rig.device.set({ [address]: words }));
  };

  test('run round each write of a group, with no other frame in between', async () => {
    const rig = await startEmulated(root(', settle: 200ms'));
    expect(code(await rig.set('entity/all', [5, 6]))).toBe('ok');
    for (const write of frames('06 0000 0005', '06 0001 0006')) {
      const at = rig.device.requests.indexOf(write);
      expect(rig.device.requests.slice(at - 1, at + 2)).toEqual([UNLOCK, write, COMMIT]);
    }
  });

  test('keep their own settle times, and run for a fall-back too', async () => {
    const rig = await startEmulated(root(', settle: 200ms'));
    const start = rig.clock.now();
    await rig.set('bridge/safe', 'entity/0');
    expect(rig.device.writes).toEqual([UNLOCK, '0600000000', COMMIT]);
    expect(rig.clock.now() - start).toBeCloseTo(550, -2);
  });

  test.each([
    [100, 'failed', 1, 'unlock, which runs before the write, failed'],
    [0, 'failed', 2, 'refused to write'],
    [101, 'unknown', 3, 'commit, which runs after the write, failed'],
  ])('stop at a refusal of register %d', async (refused, status, count, message) => {
    const rig = await startEmulated(root());
    refusing(rig, refused);
    const [target] = (await rig.set('entity/0', 5)).targets;
    expect({ status: target.status, count: rig.device.writes.length }).toEqual({ status, count });
    expect(target.error.message).toMatch(message);
  });

  test('a refused write may have acted if its before affects other values', async () => {
    const rig = await startEmulated(root(', affects: status'));
    refusing(rig, 0);
    rig.device.set({ 50: 1 });
    expect((await rig.set('entity/0', 5)).targets).toMatchObject([{ status: 'unknown' }]);
    await rig.wait();
    expect(rig.states.status).toBe('1');
  });

  test('a write that expires during before is not sent', async () => {
    const rig = await startEmulated(root(', settle: 1s'));
    expect(code(await rig.set('entity/0', { value: 5, expires: '500ms' }))).toBe('expired');
    expect(rig.device.writes).toEqual([UNLOCK]);
  });

  test('a write that has gone out gets its after, even if it expires meanwhile', async () => {
    const rig = await startEmulated(root().replace('safe: 0,', 'settle: 1s,'));
    const start = rig.clock.now();
    expect(code(await rig.set('entity/0', { value: 5, expires: '500ms' }))).toBe('ok');
    expect(rig.device.writes.at(-1)).toBe(COMMIT);
    expect(rig.clock.now() - start).toBeCloseTo(2050, -2);
  });
});

describe('confirm_within', () => {
  const root = (more = '') => `
properties:
  position: { type: number, safe: 0, confirm_within: 40s, poll: off, modbus: { holding: 0 } ${more} }
  lamp: { type: number, modbus: { holding: 10 } }
actions:
  stop: { modbus: { holding: 20, value: 1 }, affects: position }`;
  /** A motor that moves one step a second towards the last value that it was sent. */
  async function motor(more?: string) {
    const rig = await startEmulated(root(more));
    let goal = 0;
    rig.device.onWrite = (address, [word]) => {
      if (address === 0) goal = word;
      else if (address === 20) goal = rig.device.holding.get(0);
      else rig.device.set({ [address]: word });
      return undefined;
    };
    const step = () => {
      const position = rig.device.holding.get(0) ?? 0;
      rig.device.set({ 0: position + Math.sign(goal - position) });
      rig.clock.at(rig.clock.now() + 1000, step);
    };
    step();
    return rig;
  }
  const timed = async (rig, work) => {
    const start = rig.clock.now();
    const result = await rig.clock.until(work);
    return { seconds: Math.round((rig.clock.now() - start) / 1000), code: code(result), ...result.targets[0] };
  };

  test.each(['', ', confirm: ack'])(
    'confirms when a read shows the value, with the line free meanwhile%s',
    async (more) => {
      const rig = await motor(more);
      const move = rig.send('position', 5);
      expect(await timed(rig, rig.send('lamp', 1))).toMatchObject({ seconds: 0, code: 'ok' });
      expect(await timed(rig, move)).toMatchObject({ seconds: 5, status: 'confirmed', value: 5 });
      expect(rig.history.position.join('')).toBe('0012345');
      expect(written(rig)).toEqual([5]);
      rig.device.requests.length = 0;
      await rig.wait(5000);
      expect(rig.device.requests).not.toContain('0300000001');
    },
  );

  test('is a mismatch once the time is up', async () => {
    const rig = await motor();
    expect(await timed(rig, rig.send('position', 100))).toMatchObject({ seconds: 40, code: 'mismatch', value: 40 });
  });

  test.each([
    ['superseded', (rig) => rig.send('position', 1)],
    ['superseded', (rig) => rig.send('stop', 'go')],
    ['superseded', (rig) => rig.send('bridge/safe', 'all')],
    ['offline', (rig) => rig.reload(root(', timeout: 1s'))],
    ['offline', (rig) => rig.engine.stop()],
  ])('is cut short with %s, as a write that has acted (%#)', async (expected, interrupt) => {
    const rig = await motor();
    const move = rig.send('position', 30);
    await rig.wait(3000);
    const interruption = interrupt(rig);
    expect(await timed(rig, move)).toMatchObject({ seconds: 0, code: expected, status: 'acknowledged' });
    await rig.clock.until(interruption);
  });

  test('ends when the device goes offline', async () => {
    const rig = await motor();
    const move = rig.send('position', 30);
    await rig.wait(3000);
    rig.device.isDead = true;
    expect(await timed(rig, move)).toMatchObject({ seconds: expect.closeTo(4, -1), code: 'offline' });
  });

  test('does not make max_on longer', async () => {
    const rig = await motor(', max_on: 5s');
    rig.send('position', 30);
    await rig.wait(6100);
    expect(written(rig)).toEqual([30, 0]);
  });

  test('a fall-back that is still on its way does not undo a newer command', async () => {
    const rig = await motor();
    await rig.set('position', 20);
    const safe = rig.send('bridge/safe', 'all');
    await rig.wait(10_000);
    expect([code(await rig.set('position', 25)), code(await safe)]).toEqual(['ok', 'ok']);
    await rig.wait(10_000);
    expect(written(rig)).toEqual([20, 0, 25]);
  });

  test('with skip_equal, a command to stay is written while the device is about to leave', async () => {
    const rig = await motor(', skip_equal: true');
    await rig.wait(100);
    await rig.clock.until(Promise.all([rig.send('position', 30), rig.send('position', 0)]));
    expect(written(rig)).toEqual([30, 0]);
  });
});

describe('skip_equal', () => {
  const root = (more = '') => `
skip_equal: true
value: { type: number, safe: 0, modbus: { holding: 0 } ${more} }
actions: { commit: { modbus: { holding: 9, value: 1 } } }`;

  test('goes by a fresh read, and publishes the state as any command does', async () => {
    const rig = await startEmulated(root(), { holding: { 0: 5 } });
    expect((await rig.set('', 5)).targets).toMatchObject([{ status: 'confirmed', value: 5 }]);
    expect({ written: written(rig), states: rig.history.value }).toEqual({ written: [], states: ['5', '5'] });
    rig.device.set({ 0: 6 });
    for (const value of [5, 5, 7, 7]) await rig.set('', value);
    expect(written(rig)).toEqual([5, 7]);
  });

  test('skips with confirm: ack too', async () => {
    const rig = await startEmulated(root(', confirm: ack'));
    for (const value of [5, 5]) await rig.set('', value);
    expect(written(rig)).toEqual([5]);
  });

  test('still starts a timer', async () => {
    const rig = await startEmulated(root(), { holding: { 0: 5 } });
    await rig.set('', { value: 5, for: '1s' });
    await rig.wait(1100);
    expect(written(rig)).toEqual([0]);
  });

  test('writes if the read fails, or if the commit of the last write did', async () => {
    const rig = await startEmulated(root(', after: commit'), { holding: { 0: 5 } });
    rig.device.beforeRequest = (function_) => (function_ === 3 ? 4 : undefined);
    await rig.set('', 5);
    rig.device.beforeRequest = (_function, address) => (address === 9 ? 4 : undefined);
    await rig.set('', 6);
    rig.device.beforeRequest = () => undefined;
    for (const _ of [1, 2]) await rig.set('', 6);
    expect(written(rig)).toEqual([5, 6, 6]);
  });

  test('does not skip a value with repeat', async () => {
    const rig = await startEmulated(root(', repeat: 1s'));
    await rig.set('', 0);
    await rig.wait(1100);
    expect(written(rig)).toEqual([0, 0]);
  });
});

describe('a warning', () => {
  const root = `
actions:
  pulse: { modbus: { holding: 0, value: ms }, args: { ms: { type: number, default: 100 } } }
  move: { modbus: { holding: 1, value: steps }, args: { steps: { type: number } } }
  beep: { modbus: { holding: 2, value: 1 } }`;

  test.each([
    [
      'pulse',
      500,
      'the number 500 was ignored, since pulse ran with its defaults: send {"ms": 500} to set an argument',
    ],
    ['pulse', { value: 500 }, expect.stringContaining('the number 500 was ignored')],
    ['beep', 3, 'the number 3 was ignored, since beep takes no arguments'],
    ['bridge/safe', 'all', expect.stringContaining('nothing was moved')],
    ['pulse', { ms: 500 }, undefined],
    ['pulse', 'go', undefined],
    ['move', 500, undefined],
  ])('for %s %j', async (address, value, expected) => {
    const { ok, warning } = await (await startEmulated(root)).set(address, value);
    expect({ ok, warning }).toEqual({ ok: true, warning: expected });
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
