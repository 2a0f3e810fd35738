import { expect, test } from 'vitest';
import { describeRig } from '../../src/contract/rig-info.js';
import { configOf, oneDevice, registers } from '../support/rigs.js';

const described = (source) => JSON.parse(JSON.stringify(describeRig(configOf(source).rig)));

test('repetition stays folded, so a large rig has a small description', () => {
  const info = described(registers(64, 1024));
  expect(info.counts).toEqual({ device: 64, entity: 65_536 });
  expect(info.rig.children.device).toMatchObject([{ count: 64, children: { entity: [{ count: 1024 }] } }]);
  expect(JSON.stringify(info).length).toBeLessThan(500);
});

test('unlike siblings keep their order', () => {
  const { rig } = described({
    rig: { children: { device: { count: 3, children: { entity: { count: 'device / 2 + 1' } } } } },
  });
  expect(rig.children.device.map(({ count, children }) => [count, children.entity[0].count])).toEqual([
    [2, 1],
    [1, 2],
  ]);
});

test('each property says where its state comes from, and what range it takes', () => {
  const properties = {
    held: { type: 'text' },
    volts: { type: 'number', unit: 'V', max: 30, modbus: { holding: 0, scale: 0.01 } },
    relay: { type: 'boolean', access: 'write', modbus: { coil: 0 } },
  };
  expect(described(oneDevice({ properties })).rig.properties).toEqual({
    held: { type: 'text', access: 'read_write', source: 'bridge' },
    volts: {
      type: 'number',
      unit: 'V',
      min: 0,
      max: 30,
      step: 0.01,
      access: 'read_write',
      source: 'hardware',
      confirm: 'read',
    },
    relay: { type: 'boolean', access: 'write', source: 'assumed', safe: false, confirm: 'ack' },
  });
});
