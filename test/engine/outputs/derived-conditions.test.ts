import { describe, expect, test } from 'vitest';
import { frames, startEmulated } from '../../support/modbus-emulator.js';
import { code } from '../../support/test-bench.js';

describe('an interlock on a derived value', () => {
  const root = `
properties:
  pump: { type: boolean, modbus: { holding: 0 } }
  spare: { type: boolean, modbus: { holding: 10 } }
  heater: { type: boolean, modbus: { holding: 20 } }
  pressure: { type: number, valid: [0, 10], modbus: { holding: 30 } }
  pumping: { type: boolean, internal: true, formula: pump or spare }
  flow: { type: boolean, formula: pumping and pressure > 1 }`;
  async function heating(source = root) {
    const top = 'interlocks: { heat: { only: heater, while: flow = ON } }';
    const rig = await startEmulated(source, { top, holding: { 30: 2 } });
    expect(code(await rig.set('heater', 'ON'))).toBe('interlock');
    expect(code(await rig.set('', { heater: 'ON', pump: 'ON' }))).toBe('ok');
    expect(rig.device.writes.splice(0)).toEqual(frames('06 0000 0001', '06 0014 0001'));
    return rig;
  }

  test.each([1, 11])('trips when an input is read as %d', async (pressure) => {
    const rig = await heating();
    await rig.change({ 30: pressure });
    expect(rig.states.heater).toBe('OFF');
  });

  test('sends the dependant to safe before a write that will break it', async () => {
    const rig = await heating();
    await rig.set('pump', 'OFF');
    expect(rig.device.writes).toEqual(frames('06 0014 0000', '06 0000 0000'));
  });

  test('leaves the dependant alone for writes that keep it true', async () => {
    const rig = await heating();
    await rig.set('', { spare: 'ON', pump: 'OFF' });
    expect(rig.states).toMatchObject({ pump: 'OFF', heater: 'ON' });
  });

  test.each([
    ['comes after it', (rig) => rig.set('', { pump: 'OFF', spare: 'ON' })],
    [
      'is refused',
      (rig) => {
        rig.device.onWrite = (address, words) => (address === 10 ? 4 : void rig.device.set({ [address]: words }));
        return rig.set('', { spare: 'ON', pump: 'OFF' });
      },
    ],
  ])('does not count on a write that would keep it true, but %s', async (_, send) => {
    const rig = await heating();
    await send(rig);
    expect(rig.device.writes.filter((pdu) => pdu.endsWith('0000'))).toEqual(frames('06 0014 0000', '06 0000 0000'));
  });

  test('waits only so long for a slow write that would keep it true', async () => {
    const rig = await heating(root.replace('spare: { type: boolean,', '$& confirm_within: 1m, poll: off,'));
    rig.device.onWrite = (address, words) => void (address === 10 || rig.device.set({ [address]: words }));
    rig.send('spare', 'ON');
    const start = rig.clock.now();
    await rig.set('pump', 'OFF');
    expect(rig.clock.now() - start).toBeCloseTo(1550, -2.3);
    expect(rig.device.writes.slice(1)).toEqual(frames('06 0014 0000', '06 0000 0000'));
  });

  test('lets an ON wait while an input goes off and on again', async () => {
    const rig = await heating();
    await rig.set('heater', 'OFF');
    const results = await rig.clock.until(
      Promise.all([rig.send('pump', 'OFF'), rig.send('pump', 'ON'), rig.send('heater', 'ON')]),
    );
    expect(results.map(code)).toEqual(['ok', 'ok', 'ok']);
  });

  test('refuses an ON together with the write that breaks it', async () => {
    const rig = await heating();
    expect(code(await rig.set('', { heater: 'ON', pump: 'OFF' }))).toBe('interlock');
  });
});

test('a derived condition blocks while a write may have changed an input', async () => {
  const root = `
properties:
  pump: { type: boolean, modbus: { holding: 0 } }
  armed: { type: boolean, default: ON }
  heater: { type: boolean, modbus: { holding: 200 } }
  flow: { type: boolean, formula: pump and armed }`;
  const rig = await startEmulated(root, {
    top: 'interlocks: { heat: { only: heater, while: flow = ON } }',
    holding: { 0: 1 },
  });
  rig.device.beforeRequest = (functionCode, address) => (functionCode === 3 && address === 0 ? 6 : undefined);
  await rig.set('pump', 'OFF');
  const [, result] = await rig.clock.until(Promise.all([rig.send('armed', 'ON'), rig.send('heater', 'ON')]));
  expect(code(result)).toBe('interlock');
});

test('a condition on one flag holds whatever the other flags are', async () => {
  const root = `
properties:
  alarms: { type: flags, options: [hot, door], modbus: { holding: 0 } }
  heater: { type: boolean, modbus: { holding: 1 } }`;
  const rig = await startEmulated(root, { top: 'interlocks: { heat: { only: heater, while: alarms != hot } }' });
  const results = [];
  for (const bits of [0, 1, 2, 3]) {
    await rig.change({ 0: bits });
    results.push(code(await rig.set('heater', 'ON')));
  }
  expect(results).toEqual(['ok', 'interlock', 'ok', 'interlock']);
});

test('a fall-back that a formula keeps from reading as safe fails, and is tried once a second', async () => {
  const root = `
properties:
  factor: { type: number, modbus: { holding: 1 } }
  level: { type: number, safe: 5, formula: raw * factor, write_formula: value / factor, modbus: { holding: 0 } }
  gate: { type: boolean, modbus: { holding: 2 } }`;
  const rig = await startEmulated(root, {
    top: 'interlocks: { gate: { only: level, while: gate = ON } }',
    holding: { 1: 3 },
  });
  await rig.wait(5000);
  expect(rig.device.writes.length).toBeLessThan(7);
  expect(rig.events).toMatchObject([{ event: 'safe', error: { code: 'mismatch' } }]);
});
