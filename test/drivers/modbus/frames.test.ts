import { describe, expect, test } from 'vitest';
import { rtuFrame } from '../../../src/drivers/modbus/rtu.js';
import { hex, oneDevice, toHex } from '../../support/rigs.js';
import { scriptedRig as scripted } from '../../support/scripted-rig.js';

const entities = (count, value, node = {}, link = {}) =>
  oneDevice({ poll: 'off', ...node, children: { entity: { count, value } } }, link);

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
