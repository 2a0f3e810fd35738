import { describe, expect, test } from 'vitest';
import { rtuFrame } from '../../../src/drivers/modbus/rtu.js';
import { hex, oneDevice, toHex } from '../../support/rigs.js';
import { buildRig } from '../../support/simulated-rig.js';

/** A device that knows only the given frames, so that our own simulator has no say. */
async function scripted(source, script: Record<string, string>) {
  const sent = [];
  const rig = buildRig(source, () => async (events) => ({
    write(bytes) {
      sent.push(toHex(bytes));
      const reply = script[toHex(bytes)];
      if (reply) rig.clock.at(rig.clock.now() + 1, () => events.data(hex(reply)));
    },
    close: async () => {},
  }));
  await rig.start();
  return { ...rig, sent };
}

const entities = (count, value, node = {}, link = {}) =>
  oneDevice({ poll: 'off', ...node, children: { entity: { count, value } } }, link);

describe("frames from makers' manuals and captures", () => {
  test('Waveshare relays: read 8, switch one, switch all, and an exception', async () => {
    const rig = await scripted(entities(8, { type: 'boolean', confirm: 'ack', modbus: { coil: 'entity' } }), {
      '01 01 00 00 00 08 3D CC': '01 01 01 41 91 B8',
      '01 05 00 00 FF 00 8C 3A': '01 05 00 00 FF 00 8C 3A',
      '01 0F 00 00 00 08 01 FF BE D5': '01 0F 00 00 00 08 54 0D',
      '01 05 00 00 00 00 CD CA': '01 85 03 02 91',
    });
    expect([0, 1, 6, 7].map((index) => rig.state(`entity/${index}`))).toEqual([true, false, true, false]);
    expect(await rig.set('entity/0', 'ON')).toMatchObject({ ok: true });
    expect(await rig.set('entity/all', 'ON')).toMatchObject({ ok: true });
    expect((await rig.set('entity/0', 'OFF')).error).toEqual({
      code: 'device_error',
      message: expect.stringContaining('exception 3'),
    });
  });

  test('Waveshare 32 relays: coil 11 is on, in reversed bytes', async () => {
    const source = entities(32, { type: 'boolean', modbus: { coil: 'entity' } }, { modbus: { reversed_coils: 32 } });
    const rig = await scripted(source, { '01 01 00 00 00 20 3D D2': '01 01 04 00 00 08 00 FC 11' });
    expect(rig.events.filter((event) => event.value === true).map((event) => event.path)).toEqual(['entity/11']);
    expect((await rig.get('entity/11')).targets[0].value).toBe(true);
  });

  test('Waveshare analog outputs: read 8, write one, write three', async () => {
    const rig = await scripted(entities(8, { type: 'number', confirm: 'ack', modbus: { holding: 'entity' } }), {
      '01 03 00 00 00 08 44 0C': `01 03 10 ${'03 E8 '.repeat(8)} C1 91`,
      '01 06 00 01 13 88 D5 5C': '01 06 00 01 13 88 D5 5C',
    });
    expect(rig.state('entity/7')).toBe(1000);
    expect(await rig.set('entity/1', '5000')).toMatchObject({ ok: true });
    await rig.set('entity/2-4', '2000');
    expect(rig.sent).toContain('01 10 00 02 00 03 06 07 D0 07 D0 07 D0 84 0E');
  });

  test('Eastron SDM120: a float, high word first, without its noise', async () => {
    const rig = await scripted(oneDevice({ value: { type: 'number', modbus: { input: 0, format: 'float32' } } }), {
      '01 04 00 00 00 02 71 CB': '01 04 04 43 66 33 34 1B 38',
    });
    expect(rig.state('')).toBe(230.2);
  });

  test('PZEM-004T: scaled values, low word first, in one frame', async () => {
    const at = (input, scale, format = 'uint16') => ({ type: 'number', modbus: { input, scale, format } });
    const properties = {
      ...{ volts: at(0, 0.1), amps: at(1, 0.001, 'uint32'), watts: at(3, 0.1, 'uint32'), energy: at(5, 1, 'uint32') },
      ...{ hertz: at(7, 0.1), factor: at(8, 0.01), alarm: { type: 'boolean', modbus: { input: 9 } } },
    };
    const rig = await scripted(oneDevice({ modbus: { word_order: 'little' }, properties }), {
      '01 04 00 00 00 0A 70 0D': '01 04 14 08 D1 00 6C 00 00 00 F4 00 00 00 26 00 00 01 F4 00 64 00 00 51 34',
    });
    expect(Object.keys(properties).map(rig.state)).toEqual([225.7, 0.108, 24.4, 38, 50, 1, false]);
  });
});

test('an acknowledgement that names another value is never published as the value asked for', async () => {
  const frames = (...pdus) => pdus.map((pdu) => toHex(rtuFrame(1, hex(pdu))));
  const script = Object.fromEntries([frames('06 0000 03E8', '06 0000 0384'), frames('03 0000 0001', '03 02 0384')]);
  for (const [access, value] of [
    ['read_write', 900],
    ['write', undefined],
  ]) {
    const rig = await scripted(
      oneDevice({ value: { type: 'number', access, confirm: 'ack', modbus: { holding: 0 } } }),
      script,
    );
    expect((await rig.set('', '1000')).targets).toMatchObject([{ status: 'mismatch', value }]);
    expect(rig.state('')).toBe(value);
  }
});

describe('examples from the Modbus Application Protocol Specification, over TCP', () => {
  const tcp = { serial: undefined, tcp: '127.0.0.1:502', protocol: 'modbus-tcp' };

  test('section 6.2: 22 discrete inputs from address 196', async () => {
    const rig = await scripted(entities(22, { type: 'boolean', modbus: { discrete: '196 + entity' } }, {}, tcp), {
      '00 01 00 00 00 06 01 02 00 C4 00 16': '00 01 00 00 00 06 01 02 03 AC DB 35',
    });
    const bits = Array.from({ length: 22 }, (_, index) => Number(rig.state(`entity/${index}`)));
    expect(bits.join('')).toBe('00110101' + '11011011' + '101011');
  });

  test('section 6.11: 10 coils from address 19', async () => {
    const rig = await scripted(
      entities(10, { type: 'boolean', access: 'write', modbus: { coil: '19 + entity' } }, {}, tcp),
      {
        '00 01 00 00 00 09 01 0F 00 13 00 0A 02 CD 01': '00 01 00 00 00 06 01 0F 00 13 00 0A',
      },
    );
    expect(await rig.set('entity/all', [1, 0, 1, 1, 0, 0, 1, 1, 1, 0])).toMatchObject({ ok: true });
  });
});
