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
  async function heating() {
    const top = 'interlocks: { heat: { only: heater, while: flow = ON } }';
    const rig = await startEmulated(root, { top, holding: { 30: 2 } });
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

  test('refuses an ON together with the write that breaks it', async () => {
    const rig = await heating();
    expect(code(await rig.set('', { heater: 'ON', pump: 'OFF' }))).toBe('interlock');
  });
});
