import { describe, expect, test } from 'vitest';
import { frames, startEmulated, written } from '../../support/modbus-emulator.js';
import { code } from '../../support/test-bench.js';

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

  test('a write that is never confirmed leaves an earlier timer running', async () => {
    const rig = await motor(', max_on: 1h');
    await rig.set('position', { value: 1, for: '10s' });
    rig.send('position', 99);
    await rig.wait(11_100);
    expect(written(rig)).toEqual([1, 99, 0]);
  });

  test('a write that is called off while it is on the wire does not wait', async () => {
    const rig = await motor();
    const move = rig.send('position', 30);
    await rig.wait(5);
    const reload = rig.reload(root(', timeout: 1s'));
    await reload;
    expect(code(await move)).toBe('offline');
  });

  test('goes on waiting when a write to another value is called off', async () => {
    const rig = await motor();
    const move = rig.send('position', 5);
    await rig.wait(1000);
    await rig.clock.until(Promise.all([rig.send('lamp', 1), rig.send('lamp', 2), rig.send('bridge/safe', 'lamp')]));
    expect(code(await rig.clock.until(move))).toBe('ok');
  });

  test('has no timer unless it has max_on', async () => {
    const rig = await motor();
    rig.send('position', 30);
    await rig.wait(1000);
    expect(rig.engine.outputs.listTimers()).toEqual([]);
  });

  test.each([
    ['block', 'holding: 0, block: [0, 1]', 'holding: 1, block: [0, 1]', { 0: 1 }, '10 0000 0002 04 0000 0007'],
    ['register', 'holding: 0, mask: 0x000F', 'holding: 0, mask: 0x00F0', { 0: 1 }, '06 0000 0070'],
  ])('is not undone by a write to a neighbour in its %s', async (_, valve, speed, holding, frame) => {
    const source = `
properties:
  valve: { type: number, confirm_within: 20s, modbus: { ${valve} } }
  speed: { type: number, modbus: { ${speed} } }
  other: { type: number, confirm_within: 20s, modbus: { holding: 9 } }`;
    const rig = await startEmulated(source, { holding });
    rig.device.onWrite = () => undefined;
    rig.send('', { valve: 0, other: 3 });
    await rig.wait();
    await rig.set('speed', 7);
    expect(rig.device.writes.slice(2)).toEqual(frames(frame));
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

  test('writes in a fall-back, and after an action that may still move the value', async () => {
    const rig = await startEmulated(root().replace('commit: {', '$& affects: value,'));
    await rig.set('bridge/safe', 'all');
    await rig.set('commit');
    await rig.set('', 0);
    expect(written(rig)).toEqual([0, 0]);
  });

  test('goes by what the wire holds, and not by a formula that rounds it', async () => {
    const rig = await startEmulated(root(', formula: round(raw / 1000), write_formula: value * 1000'), {
      holding: { 0: 400 },
    });
    for (const _ of [1, 2]) await rig.set('', 0);
    expect(written(rig)).toEqual([0]);
  });

  test('does not skip a value with repeat', async () => {
    const rig = await startEmulated(root(', repeat: 1s'));
    await rig.set('', 0);
    await rig.wait(1100);
    expect(written(rig)).toEqual([0, 0]);
  });
});
