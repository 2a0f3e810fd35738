import { describe, expect, test } from 'vitest';
import { frames, startEmulated } from '../../support/modbus-emulator.js';
import { code } from '../../support/test-bench.js';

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
