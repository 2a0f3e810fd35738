import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/client/index.js';
import { action, openRig, property } from '../../src/index.js';

const held = (value: number) => ({ type: 'number', default: value });

describe.each(['in process', 'over MQTT'])('%s', (where) => {
  async function open(root: object) {
    const local = await openRig({ web: false, mqtt: { mirror: false }, rig: root }, { logLevel: 'silent' });
    onTestFinished(local.bridge.close);
    if (where === 'in process') return local;
    const client = await connect((await local.bridge.serve({ brokerPort: 0 })).brokerUrl, { timeout: 30_000 });
    onTestFinished(client.bridge.close);
    return client;
  }

  const temperature = property({ type: 'number', valid: [0, 100] }, { read: ({ at }) => (at.device ? -127 : 21) });
  const RACKS = {
    properties: { days: { type: 'flags', options: ['mon', 'tue'], default: ['tue'] }, unset: { type: 'text' } },
    children: {
      device: {
        count: 2,
        name: 'rack-{device}',
        properties: { temperature },
        actions: { reset: action({}, () => {}) },
        children: { entity: [{ value: held(1) }, { hidden: true }, { value: held(3), properties: { gain: held(2) } }] },
      },
    },
  };
  const entity = [{ value: 1 }, {}, { value: 3, gain: 2 }];
  const $errors = { 'device/1/temperature': { code: 'device_error', message: expect.stringContaining('-127') } };

  test('get() of a subtree nests its values, and names those that have failed', async () => {
    const rig = await open(RACKS);
    const [good, bad] = [21, undefined].map((temperature) => ({ temperature, entity }));
    expect(await rig.name('rack-0').get()).toStrictEqual(good);
    expect(await rig.get()).toStrictEqual({ days: ['tue'], unset: undefined, device: [good, bad], $errors });
    expect(await rig.device('all').get({ expires: '2s' })).toStrictEqual([good, { ...bad, $errors }]);
    expect(await rig.device([0]).get()).toStrictEqual([good]);
    await expect(rig.device(2).get()).rejects.toMatchObject({ name: 'CommandError', code: 'unknown_address' });
    await expect(rig.get({ expires: '0ms' })).rejects.toMatchObject({ code: 'expired' });
  });

  test('a plain get() of a kind that has default properties never gives an object', async () => {
    const rig = await open({
      children: {
        slot: [
          { value: held(3), properties: { gain: held(2) } },
          { name: 'bare', properties: { gain: held(4) } },
        ],
      },
    });
    expect(await rig.slot(0).get()).toBe(3);
    await expect(rig.slot(1).get()).rejects.toMatchObject({ code: 'unknown_address' });
    expect(await rig.slot('all').get({ subtree: true })).toEqual([{ value: 3, gain: 2 }, { gain: 4 }]);
    expect(await rig.name('bare').get()).toEqual({ gain: 4 });
  });

  test('a group has a length and addresses, and a loop gives its members in the order written', async () => {
    const rig = await open(RACKS);
    const group = await rig.device('1-0').entity('all');
    const addresses = ['device/1/entity/0', 'device/1/entity/2', 'device/0/entity/0', 'device/0/entity/2'];
    expect({ length: group.length, addresses: group.addresses }).toEqual({ length: 4, addresses });
    expect([...group].map((channel) => channel.address)).toEqual(addresses);
    let level = 10;
    for await (const channel of group) await channel.set(level++);
    expect(await rig.entity('all').get()).toEqual([12, 13, 10, 11]);
    const [first] = rig.device('all').temperature;
    expect([first.address, await first.get()]).toEqual(['device/0/temperature', 21]);
    expect(`${rig.entity(5)}`).toBe('device/1/entity/2');
    expect(() => [...rig.entity('0-99')]).toThrow('entity 99 does not exist');
    expect(() => group.map(String)).toThrow('write [...group].map');
  });

  test("a rig's own length, address and then stay its own", async () => {
    const names = ['length', 'address', 'addresses', 'then', 'constructor'];
    const properties = Object.fromEntries(names.map((name, at) => [name, held(at)]));
    const pipes = (await open({ children: { pipe: { count: 2, properties } } })).pipe('all');
    await pipes.length.set([7, 8]);
    const [, second] = pipes;
    expect([await pipes.addresses.get(), await second.address.get()]).toEqual([[2, 2], 1]);
    expect(Object.entries(await second.get())).toEqual(names.map((name, at) => [name, at || 8]));
    expect([[...pipes].length, String(second)]).toEqual([2, 'pipe/1']);
  });
});

test('a read of more values than one result lists is complete', async () => {
  const rig = await openRig({
    rig: {
      properties: { level: held(5), pulse: property({ type: 'boolean' }, { write: () => {} }) },
      children: { entity: [{ count: 10_001, value: held(1) }, { hidden: true }, { value: held(2) }] },
    },
  });
  onTestFinished(rig.bridge.close);
  const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each);
  const { entity, ...own } = await rig.get();
  expect({ own, sum: sum(entity.map(({ value = 0 }) => value)) }).toEqual({ own: { level: 5 }, sum: 10_003 });
  expect(sum(await rig.entity('all').get())).toBe(10_003);
});
