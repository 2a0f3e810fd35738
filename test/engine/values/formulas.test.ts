import { describe, expect, test } from 'vitest';
import { frames, startEmulated } from '../../support/modbus-emulator.js';
import { seeded } from '../../support/rigs.js';
import { code } from '../../support/test-bench.js';

const scaled = (scaleAt: number, more = '') => `
properties:
  sf: { type: number, internal: true, modbus: { holding: ${scaleAt}, format: int16 } }
  power: { type: number, formula: raw * 10 ** sf, write_formula: value / 10 ** sf, modbus: { holding: 0 } ${more} }
  double: { type: number, formula: power * 2 }`;

describe('while a device changes a value and its scale together, no state is a mix', () => {
  test.each([
    ['in one frame', 1, false],
    ['in two frames', 1000, false],
    ['in a frame that the device refuses', 5, true],
  ])('%s', async (_, scaleAt, refusesGaps) => {
    const random = seeded(scaleAt);
    const held = new Set(['']);
    let step = 0;
    const rig = await startEmulated(scaled(scaleAt), {
      prepare(device) {
        // Each true value is a whole number with four digits of its own, so no mix can equal one.
        const change = () => {
          const [digits, exponent] = [1000 + ++step, step % 3];
          device.set({ 0: digits, [scaleAt]: exponent });
          held.add(String(digits * 10 ** exponent));
        };
        change();
        device.beforeRequest = (_code, _address, count) => {
          if (random() < 0.3) change();
          return refusesGaps && count > 1 ? 2 : undefined;
        };
      },
    });
    for (let round = 0; round < 200; round++) {
      await rig.wait(random() * 1500);
      if (random() < 0.3) await rig.get(random() < 0.5 ? 'power' : 'double');
    }
    expect(rig.history.power.filter((state) => !held.has(state))).toEqual([]);
    expect(rig.history.double.filter((state) => state && !held.has(String(Number(state) / 2)))).toEqual([]);
    expect(new Set(rig.history.power).size).toBeGreaterThan(30);
  });
});

describe('inputs in two frames', () => {
  const root = `
properties:
  near: { type: number, modbus: { holding: 0 } }
  noisy: { type: number, modbus: { holding: 1 } }
  far: { type: number, modbus: { holding: 1000 } }
  sum: { type: number, formula: near + far }`;
  const counting = (...addresses: number[]) => ({
    prepare(device) {
      device.beforeRequest = () => void addresses.map((at) => device.set({ [at]: device.requests.length }));
    },
  });

  test('cost one more frame, whatever else changes in them', async () => {
    const rig = await startEmulated(root, { holding: { 0: 1, 1000: 2 }, ...counting(1) });
    expect({ sum: rig.states.sum, frames: rig.device.requests.length }).toEqual({ sum: '3', frames: 3 });
  });

  test('give a value while only one of them keeps changing', async () => {
    const rig = await startEmulated(root, { holding: { 1000: 500 }, ...counting(0) });
    expect(Number(rig.states.sum)).toBe(500 + Number(rig.states.near));
  });

  test('give unknown, with the reason, while both do', async () => {
    const rig = await startEmulated(root, counting(0, 1000));
    expect(rig.device.requests.length).toBe(8);
    expect((await rig.get('sum')).error.message).toMatch('kept changing');
    expect(rig.states.near).not.toBe('');
    await rig.reload();
    expect(rig.states.sum ?? '').toBe('');
    rig.device.beforeRequest = () => undefined;
    await rig.wait();
    expect(Number(rig.states.sum)).toBe(Number(rig.states.near) + Number(rig.states.far));
  });

  test('leave one frame working if the device refuses the other', async () => {
    const rig = await startEmulated(root, { holding: { 0: 7 } });
    rig.device.beforeRequest = (_code, address) => (address === 1000 ? 2 : undefined);
    await rig.wait();
    expect(rig.states).toMatchObject({ near: '7', far: '', sum: '' });
    expect((await rig.get('sum')).error.message).toMatch('refused');
  });

  test('are not unknown for one lost frame', async () => {
    const rig = await startEmulated(root, { holding: { 0: 7 } });
    rig.device.isDead = true;
    await rig.wait(700);
    rig.device.isDead = false;
    await rig.wait(5000);
    expect(rig.history.sum.slice(rig.history.sum.indexOf('7'))).toEqual(['7']);
  });
});

describe('a derived value', () => {
  const root = (formula = 'volts * amps * factor') => `
properties:
  volts: { type: number, valid: [0, 300], modbus: { holding: 0 } }
  amps: { type: number, internal: true, modbus: { holding: 1 } }
  factor: { type: number, default: 1 }
  watts: { type: number, formula: ${formula} }
  scaled: { type: number, formula: raw * factor, modbus: { holding: 2 } }
  ohms: { type: number, formula: volts / amps, precision: 1 }
  half: { type: number, formula: factor / 2 }`;
  const start = () => startEmulated(root(), { holding: { 0: [230, 3, 10] } });

  test('follows its inputs, of which an internal one has no state and no address', async () => {
    const rig = await start();
    expect(rig.states).toEqual({ volts: '230', watts: '690', scaled: '10', ohms: '76.7' });
    expect(code(await rig.get('amps'))).toBe('unknown_address');
    await rig.set('factor', 2);
    expect(rig.states).toMatchObject({ watts: '1380', scaled: '20', half: '1' });
    expect(code(await rig.set('watts', 1))).toBe('read_only');
  });

  test('is read afresh and published by a get', async () => {
    const rig = await start();
    rig.device.set({ 1: 1 });
    expect((await rig.get('watts')).targets).toMatchObject([{ status: 'confirmed', value: 230 }]);
    expect((await rig.get('half')).targets).toMatchObject([{ status: 'confirmed', value: 0.5 }]);
    expect(rig.history.half).toEqual(['0.5']);
  });

  test('is unknown with an unknown input, which is logged once and named as the reason', async () => {
    const rig = await start();
    await rig.change({ 0: 301 });
    expect(rig.states).toMatchObject({ volts: '', watts: '', ohms: '' });
    expect(rig.lines.filter(({ level }) => level >= 40).map(({ path }) => path)).toEqual(['volts']);
    expect((await rig.get('watts')).error.message).toMatch('301 is outside its valid range of 0 to 300');
    await rig.change({ 0: 300 });
    expect(rig.states.watts).toBe('900');
  });

  test('is unknown after a division by zero', async () => {
    const rig = await start();
    await rig.change({ 0: [301, 0] });
    await rig.change({ 0: 230 });
    expect(rig.states).toMatchObject({ watts: '0', ohms: '' });
    expect(rig.lines.at(-1)).toMatchObject({ path: 'ohms', msg: expect.stringContaining('divides by zero') });
    expect((await rig.get('ohms')).error.message).toBe('its formula divides by zero');
  });

  test('is unknown while its device is offline, even if a held input changes', async () => {
    const rig = await start();
    rig.device.isDead = true;
    await rig.wait(10_000);
    await rig.set('factor', 2);
    expect(rig.states).toMatchObject({ volts: '230', scaled: '10', watts: '', ohms: '', half: '1' });
    expect(code(await rig.get('watts'))).toBe('offline');
    rig.device.isDead = false;
    await rig.wait(15_000);
    expect(rig.states).toMatchObject({ scaled: '20', watts: '1380' });
  });

  test('takes a new formula at a reload with no gap, and still goes offline with its device', async () => {
    const rig = await start();
    rig.history.watts = [];
    await rig.reload(root('volts * amps * factor + 1'));
    await rig.change({ 1: 1 });
    rig.device.isDead = true;
    await rig.wait(10_000);
    expect(rig.history.watts).toEqual(['691', '231', '']);
  });
});

describe('write_formula', () => {
  test('uses the scale that the device holds just before the write', async () => {
    const rig = await startEmulated(scaled(1), { holding: { 0: [100, 0] } });
    rig.device.set({ 1: -1 });
    expect((await rig.set('power', 236.54)).targets).toMatchObject([{ status: 'confirmed', value: 236.5 }]);
    expect(rig.device.writes).toEqual(frames('06 0000 093D'));
    expect(rig.states.double).toBe('473');
  });

  test('writes nothing if an input is refused, or if the result does not fit or is not finite', async () => {
    const rig = await startEmulated(scaled(1), { holding: { 1: -2 } });
    expect(code(await rig.set('power', 1000))).toBe('invalid_value');
    rig.device.set({ 1: -400 });
    expect(code(await rig.set('power', 1))).toBe('invalid_value');
    rig.device.beforeRequest = () => 4;
    expect((await rig.set('power', 1)).error.message).toMatch('sf must be read first');
    expect(rig.device.writes).toEqual([]);
  });

  test('is a mismatch if the scale changes under the write', async () => {
    const rig = await startEmulated(scaled(1));
    rig.device.onWrite = (_address, [word]) => void rig.device.set({ 0: [word, 1] });
    expect((await rig.set('power', 5)).targets).toMatchObject([{ status: 'mismatch', value: 50 }]);
  });

  test.each([
    ['formula: raw / 10, write_formula: value * 100', 5],
    ['formula: raw, write_formula: "min(value, 50)"', 80],
    ['write_formula: value * 10', 5],
  ])('is a mismatch with %s, which reads back as another value', async (keys, value) => {
    const rig = await startEmulated(`value: { type: number, ${keys}, modbus: { holding: 0 } }`);
    expect((await rig.set('', value)).targets).toMatchObject([{ status: 'mismatch', value: 50 }]);
  });

  test('is confirmed within the digits of a float', async () => {
    const keys = 'formula: raw * 3, write_formula: value / 3, modbus: { holding: 0, format: float32 }';
    expect(code(await (await startEmulated(`value: { type: number, ${keys} }`)).set('', 1))).toBe('ok');
  });

  test('comes after its inputs in a scene', async () => {
    const rig = await startEmulated(
      `
properties:
  out: { type: number, formula: raw / k, write_formula: value * k, modbus: { holding: 0 } }
  k: { type: number, modbus: { holding: 1 } }`,
      { holding: { 0: [100, 10] } },
    );
    await rig.clock.until(rig.send('scene/one', 'all', 'save'));
    await rig.set('k', 100);
    await rig.clock.until(rig.send('scene/one', 'go', 'recall'));
    expect(rig.states).toEqual({ out: '10', k: '10' });
  });

  test('with confirm: ack, still shows what is read', async () => {
    const rig = await startEmulated(scaled(1, ', confirm: ack'));
    rig.device.onWrite = () => void rig.device.set({ 0: 4 });
    expect((await rig.set('power', 5)).targets).toMatchObject([{ status: 'acknowledged', value: 5 }]);
    expect(rig.states).toEqual({ power: '4', double: '8' });
  });

  test('confirms a value before its scale is written', async () => {
    const rig = await startEmulated(scaled(1).replace('internal: true, ', ''));
    expect(code(await rig.set('', { power: 5, sf: 1 }))).toBe('ok');
    expect(rig.states.power).toBe('50');
  });

  test('that needs no sibling refuses a whole group before anything is sent', async () => {
    const rig = await startEmulated(`
properties:
  plain: { type: number, modbus: { holding: 0 } }
  period: { type: number, formula: 1000 / raw, write_formula: 1000 / value, modbus: { holding: 1 } }`);
    expect(code(await rig.set('', { plain: 1, period: 0 }))).toBe('invalid_value');
    expect(rig.device.writes).toEqual([]);
  });
});

test('held inputs that one command sets reach a formula together', async () => {
  const rig = await startEmulated(`
properties:
  lamp: { type: number, modbus: { holding: 0 } }
  a: { type: number, default: 1 }
  b: { type: number, default: 1 }
  difference: { type: number, formula: a - b }`);
  await rig.set('', { a: 5, b: 5 });
  expect(rig.history.difference).toEqual(['0']);
});
