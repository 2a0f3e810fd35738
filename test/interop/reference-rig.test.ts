import { describe, expect, test } from 'vitest';
import { runBridge } from '../support/processes.js';
import { REFERENCE_FILE } from '../support/rigs.js';
import { mosquitto, mosquittoClients, serialDevice } from './peers.js';

// The main job with none of our own parts at either end: Mosquitto's clients, the bridge as a process, a pty, pymodbus.

describe.each([
  ['the embedded broker', '311'],
  ['the embedded broker', '5'],
  ['Mosquitto', '311'],
  ['Mosquitto', '5'],
])('on %s, with MQTT %s clients', (brokerName, version) => {
  async function setUp(beforeBridge = async (_clients) => {}) {
    const device = await serialDevice();
    const broker = brokerName === 'Mosquitto' ? await mosquitto() : undefined;
    if (broker) await beforeBridge(mosquittoClients(broker.port, version));
    const bridge = await runBridge([REFERENCE_FILE, ...(broker ? ['--mqtt-url', broker.url] : [])], {
      env: device.env,
    });
    const clients = mosquittoClients(bridge.port, version);
    const subscriber = await clients.subscribe();
    const command = async (topic, payload) => {
      const before = subscriber.results().length;
      await clients.publish(topic, payload);
      await expect.poll(() => subscriber.results().length).toBe(before + 1);
      return subscriber.results()[before];
    };
    return { device, bridge, command, ...clients, ...subscriber };
  }

  test('commands set registers, and a late subscriber gets the state', async () => {
    const { device, command, retained } = await setUp();
    expect(await command('rig/device/0/sub/1/entity/2/set', '42')).toMatchObject({ ok: true });
    expect(await command('rig/entity/8/set', '7')).toMatchObject({ ok: true });
    expect(await command('rig/sub/3/enable/set', 'ON')).toMatchObject({ ok: true });
    await expect.poll(device.writes).toEqual([
      [1, 'hr', 6, [42]],
      [2, 'hr', 0, [7]],
      [2, 'co', 1, [1]],
    ]);
    expect(await retained('rig/device/0/sub/1/entity/2/state')).toBe('42');
    expect(await retained('rig/device/1/sub/0/entity/0/state')).toBe('7');
    expect(await retained('rig/entity/8/state')).toBe('7');
  });

  test('a change on the device shows, a clamped write is a mismatch, and reset refreshes its entities', async () => {
    const { device, command, on } = await setUp();
    device.poke(2, 'ir', 0, [0xff33]);
    await expect.poll(() => on('rig/device/1/temperature/state').at(-1)).toBe('-20.5');
    expect(await command('rig/entity/5/set', '1000')).toMatchObject({
      error: { code: 'mismatch' },
      targets: [{ status: 'mismatch', value: 900 }],
    });
    expect(on('rig/entity/5/state')).toEqual(['0', '900']);
    await command('rig/entity/3-7/set', '[3, 4, 5, 6, 7]');
    await command('rig/sub/1/reset/set', 'go');
    expect([3, 4, 5, 6, 7].map((index) => on(`rig/entity/${index}/state`).at(-1))).toEqual(['3', '0', '0', '0', '0']);
  });

  test('neither start-up nor a bad command writes anything', async () => {
    const { device, bridge, command, results } = await setUp((clients) =>
      clients.publish('rig/entity/0/set', '9', '-r'),
    );
    for (const [topic, payload, code] of [
      ['rig/entity/16/set', '1', 'unknown_address'],
      ['rig/entity/0/set', 'high', 'invalid_value'],
      ['rig/entity/7-9/set', '[1, 2, 1001]', 'invalid_value'],
    ]) {
      expect((await command(topic, payload)).error.code).toBe(code);
    }
    await command('rig/get', '');
    expect(results().filter((result) => result.error?.code === 'invalid_value')).toHaveLength(2);
    expect(device.writes()).toEqual([]);
    expect(bridge.logs().filter((line) => line.code === 'retained_command')).toHaveLength(
      brokerName === 'Mosquitto' ? 1 : 0,
    );
  });
});
