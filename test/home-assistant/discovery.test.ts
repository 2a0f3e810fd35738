import { describe, expect, test } from 'vitest';
import { Topics } from '../../src/contract/topics.js';
import { discoveryFor, idFor } from '../../src/home-assistant/discovery.js';
import { INVERTERS } from '../support/inverters.js';
import { freePort } from '../support/processes.js';
import { configOf, oneDevice, REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';
import { DEMO, homeAssistantBehaviour } from './behaviour.js';
import { homeAssistant } from './stand-in.js';
import { brokenRules } from './validate.js';

const withDiscovery = (root) => ({ home_assistant: true, ...oneDevice(root) });
function configs(source) {
  const found = discoveryFor(configOf(source).rig, {
    topics: new Topics('rig', true),
    prefix: 'homeassistant',
    version: '1',
    simulated: false,
  });
  return [...found].map(([topic, json]) => ({ platform: topic.split('/')[1], ...JSON.parse(json) }));
}

describe('on the embedded broker', () => {
  homeAssistantBehaviour((source) => serveRig(source));

  test('Home Assistant carries on when the bridge, and its broker with it, restarts', async () => {
    const brokerPort = await freePort();
    const first = await serveRig(DEMO, { brokerPort });
    const hass = await homeAssistant(first.brokerUrl);
    const entity = () => hass.entity('switch.rig_sub_3_enable');
    await expect.poll(() => entity()?.available).toBe(true);
    await first.stop();
    await expect.poll(() => entity().available).toBe(false);
    const second = await serveRig(DEMO, { brokerPort });
    await expect.poll(() => entity().available).toBe(true);
    await entity().operate(true);
    await expect.poll(() => [entity().state, second.written]).toEqual(['on', [['device/1/sub/1/enable', true]]]);
  });
});

test('the tree shows as devices, each reached through its parent', async () => {
  const hass = await homeAssistant((await serveRig(DEMO)).brokerUrl);
  const root = 'Demo rig (simulated)';
  await expect.poll(hass.devices).toEqual({
    [root]: undefined,
    'Rack 0': root,
    'Rack 1': root,
    'Card 0': 'Rack 0',
    'Card 1': 'Rack 0',
    'Card 2': 'Rack 1',
    'Card 3': 'Rack 1',
  });
});

test('discovery is off unless it is set', async () => {
  const watcher = await watch((await serveRig(REFERENCE)).brokerUrl, {}, '#');
  await watcher.sees('rig/bridge/status', 'online');
  await watcher.caughtUp();
  expect(watcher.messages.filter(({ topic }) => !/^(rig|fence)\//.test(topic))).toEqual([]);
});

test('a meter fits the energy dashboard', () => {
  const byName = Object.fromEntries(
    configs(withDiscovery({ profile: 'pzem-004t' })).map((config) => [config.name, config]),
  );
  expect(byName.Energy).toMatchObject({
    platform: 'sensor',
    device_class: 'energy',
    state_class: 'total_increasing',
    unit_of_measurement: 'Wh',
  });
  expect(byName.Power).toMatchObject({ device_class: 'power', state_class: 'measurement' });
  expect(byName['Power factor'].device_class).toBe('power_factor');
});

test('unique ids survive new names and labels, and ids never collide', () => {
  const ids = (source) => configs(source).map((config) => config.unique_id);
  expect(ids(DEMO.replaceAll('Rack', 'Shelf').replace('rack{', 'shelf{'))).toEqual(ids(DEMO));
  expect(new Set(['lab/a', 'lab-a', 'lab_a', 'lab.a', 'labäa'].map(idFor)).size).toBe(5);
});

test('the rig file overrides or hides anything', () => {
  const value = (holding, home_assistant, unit?) => ({ type: 'number', unit, modbus: { holding }, home_assistant });
  const properties = {
    shown: value(
      0,
      { platform: 'sensor', name: 'Tank', icon: 'mdi:cup', device_class: 'none', extra: { expire_after: 5 } },
      'V',
    ),
    hidden: value(1, false),
    leak: value(2, undefined, '\u00b5A'),
  };
  const children = {
    sub: [
      { home_assistant: false, value: value(3) },
      { home_assistant: { device: true, suggested_area: 'Shed' }, value: value(4) },
    ],
  };
  const [, shown, leak, own, ...rest] = configs(withDiscovery({ properties, children }));
  expect(shown).toMatchObject({ platform: 'sensor', name: 'Tank', icon: 'mdi:cup', expire_after: '5' });
  expect([shown.device_class, shown.command_topic, rest]).toEqual([undefined, undefined, []]);
  expect(leak).toMatchObject({ device_class: 'current', unit_of_measurement: '\u03bcA', min: 0, max: 65_535, step: 1 });
  expect(own).toMatchObject({ name: null, device: { name: 'Sub 1', suggested_area: 'Shed' } });
});

test('lights dim and switch, text stays text, and a withdrawn state becomes unknown', async () => {
  const properties = {
    lamp: { type: 'boolean', modbus: { coil: 0 }, home_assistant: { platform: 'light', brightness: 'level' } },
    level: { type: 'number', max: 100, modbus: { holding: 0 }, home_assistant: false },
    strip: { type: 'number', max: 255, modbus: { holding: 1 }, home_assistant: { platform: 'light' } },
    note: { type: 'text' },
    mode: { type: 'enum', options: ['idle', 'run'], poll: '50ms', modbus: { input: 0 } },
  };
  const served = await serveRig(withDiscovery({ properties }));
  const hass = await homeAssistant(served.brokerUrl);
  const shown = (id) => expect.poll(() => [hass.entity(id)?.state, hass.entity(id)?.brightness]);
  await shown('sensor.rig_mode').toEqual(['idle', undefined]);
  for (const id of ['light.rig_lamp', 'light.rig_strip']) {
    await hass.entity(id).operate(40);
    await shown(id).toEqual(['on', 40]);
    await hass.entity(id).operate(false);
    await shown(id).toEqual(['off', 40]);
  }
  for (const text of ['{"lamp": true}', '"quoted"', '']) {
    await hass.entity('text.rig_note').operate(text);
    await shown('text.rig_note').toEqual([text, undefined]);
  }
  served.simulator.device(served.rig.links[0].devices[0]).memory.input[0] = 9;
  await shown('sensor.rig_mode').toEqual([undefined, undefined]);
  expect(hass.complaints).toEqual([]);
});

test.each([
  [{ type: 'enum', options: ['None', 'a'] }, 'would show as unknown'],
  [{ type: 'number', access: 'read', unit: 'V', home_assistant: { device_class: 'power' } }, 'does not take the unit'],
  [{ type: 'number', access: 'read', home_assistant: { device_class: 'temprature' } }, 'did you mean "temperature"'],
  [{ type: 'boolean', access: 'read', home_assistant: { entity_category: 'config' } }, 'category config'],
  [{ type: 'boolean', home_assistant: { device_class: 'door' } }, 'a switch has no device class'],
  [{ type: 'text', access: 'read', home_assistant: { state_class: 'measurement' } }, 'only a number'],
  [{ type: 'text', home_assistant: { max: 300 } }, 'at most 255'],
  [{ type: 'number', home_assistant: { step: 0.0001 } }, 'below 0.001'],
  [{ type: 'number', min: 1, max: 1 }, 'min below max'],
  [{ type: 'number', home_assistant: { platform: 'light' } }, 'needs a max'],
  [{ type: 'number', access: 'read', home_assistant: { platform: 'number' } }, "can't be a number"],
  [{ type: 'boolean', home_assistant: { platform: 'light', brightness: 'absent' } }, "can't dim"],
  [{ type: 'boolean', home_assistant: { unique_id: 'x' } }, 'unique_id "x" too'],
  [{ type: 'boolean', home_assistant: { icon: 'pump' } }, 'mdi:pump'],
])('check reports what Home Assistant would reject, only while it is on: %j', (value, message) => {
  const rig = { children: { entity: { count: 2, value } } };
  expect(() => configOf({ home_assistant: true, rig })).toThrow(message);
  expect(() => configOf({ rig })).not.toThrow();
});

test('times, timestamps and flags are shown, can be set, and become unknown', async () => {
  const served = await serveRig(
    INVERTERS.replace('options: [mon, tue, wed]', `bits: { other: "long_name_{bit}" }`)
      .replace(/^scenes:\n.*\n/m, '')
      .replace('holding: 3 }', 'holding: 8, format: uint32 }'),
  );
  const [hass, watcher] = [await homeAssistant(served.brokerUrl), await watch(served.brokerUrl)];
  const named = (name) => hass.all().find(({ config }) => config.state_topic === `rig/device/0/${name}/state`);
  await expect.poll(() => named('days')?.state).toBe('none');
  await named('start').operate('05:30');
  await named('clock').operate('2026-12-19T21:40:00Z');
  await expect.poll(() => [named('start').state, named('clock').state]).toEqual(['05:30', '2026-12-19T21:40:00Z']);

  const flags = Array.from({ length: 32 }, (_, bit) => `long_name_${bit}`);
  await watcher.command('rig/device/0/days/set', JSON.stringify(flags));
  await expect.poll(() => named('days').attributes).toEqual({ flags });
  expect(named('days').state).toMatch(/^long_name_0, long_name_1, .{200,229}$/);

  const entities = ['start', 'clock', 'days', 'double'].map(named);
  for (const entity of entities) entity.hear(entity.config.state_topic, '');
  expect(entities.map(({ platform, state, config }) => [platform, state, config.availability.length])).toEqual(
    ['time', 'datetime', 'sensor', 'sensor'].map((platform) => [platform, undefined, 2]),
  );
  expect([hass.complaints, named('days').attributes]).toEqual([[], { flags: null }]);
});

test.each([
  [{ type: 'timestamp' }, { device_class: 'timestamp' }],
  [
    { counter: true, precision: 1 },
    { state_class: 'total_increasing', suggested_display_precision: 1 },
  ],
  [
    { counter: true, unit: 'kWh' },
    { state_class: 'total_increasing', device_class: 'energy' },
  ],
  // Home Assistant takes the device class `power` only as a measurement.
  [{ counter: true, unit: 'W' }, { state_class: 'total_increasing' }],
  [
    { counter: true, precision: 1, home_assistant: { state_class: 'total', suggested_display_precision: 3 } },
    { state_class: 'total', suggested_display_precision: 3 },
  ],
])('a sensor with %j gets %j', (keys, expected) => {
  const { platform, ...config } = configs(
    withDiscovery({ value: { type: 'number', modbus: { input: 0, format: 'uint32' }, ...keys } }),
  ).at(-1);
  expect(config).toMatchObject(expected);
  expect(brokenRules(platform, config)).toEqual([]);
});
