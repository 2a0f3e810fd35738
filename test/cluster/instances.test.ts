import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { generate } from 'mqtt-packet';
import { describe, expect, onTestFinished, test } from 'vitest';
import { layOut } from '../../src/web/page-layout.js';
import { homeAssistant } from '../home-assistant/stand-in.js';
import { otherBroker, relay } from '../support/brokers.js';
import { allOnline, clientOf, resultOf, SHARES, threeHosts } from '../support/hosts.js';
import { instance, passRounds, rig, shareOf, shifted } from '../support/instances.js';
import { rigbridge } from '../support/processes.js';
import { SkippingClock } from '../support/skipping-clock.js';
import { watch } from '../support/watcher.js';

describe('commands', () => {
  test('each gets one result from each instance that owns a target, and from no other', async () => {
    const { watcher, client } = await rig();
    const cases = [
      ['entity/2/set', 'ON', ['north'], true],
      ['entity/5,0/set', '[true, false]', ['east', 'west'], true],
      ['device/all/set', '{"level": 3}', ['east', 'north', 'west'], true],
      ['device/2/get', '', ['west'], true],
      ['get', '', ['east', 'north', 'west'], true],
      ['mode/set', 'run', ['east'], true],
      ['set', '{"mode": "idle"}', ['east'], true],
      ['bridge/safe/set', 'device/1', ['north'], true],

      ['bridge/heartbeat/set', 'x', ['east', 'north', 'west'], true],
      ['scene/x/save', 'device/1', ['east', 'north', 'west'], true],
      ['entity/3/set', 'maybe', ['north'], false],
      ['entity/4/set', '', ['west'], false],
      ['entity/6/set', 'ON', ['east'], false],
      ['device/2/nothing/set', 'ON', ['east'], false],
      ['device/1/set', '{"nothing": 1}', ['east'], false],
      ['bridge/nothing/set', 'x', ['east'], false],
    ];
    for (const [topic, payload] of cases) await watcher.command(`rig/${topic}`, payload);
    await client.device('all').level.get();
    const answers = (topic) =>
      watcher
        .results()
        .filter((result) => result.topic === `rig/${topic}`)
        .map(({ instance, ok }) => [instance, ok])
        .sort();
    await expect
      .poll(() => cases.map(([topic]) => [topic, answers(topic)]))
      .toEqual(cases.map(([topic, , names, ok]) => [topic, names.map((name) => [name, ok])]));
  });

  test('the client combines the results, in the order written', async () => {
    const { client, east, north, west } = await rig();
    expect(await client.device([2, 0, 1]).level.set([30, 10, 20])).toMatchObject({
      ok: true,
      instances: ['east', 'north', 'west'],
      targets: [2, 0, 1].map((at) => ({ path: `device/${at}/level`, status: 'confirmed', value: 10 + at * 10 })),
    });
    expect([east, north, west].map(({ written }) => written)).toEqual([
      [['device/0/level', 10]],
      [['device/1/level', 20]],
      [['device/2/level', 30]],
    ]);
    expect(await client.device('all').level.get()).toEqual([10, 20, 30]);
  });

  test.each([
    [[1, 2, 101], {}, /101 is out of range/],
    [[1, 2, 3], { for: '1s' }, /needs a value to go back to/],
  ])('a group that is bad on one host moves nothing on any: %j %j', async (values, options, message) => {
    const source = threeHosts();
    for (const device of source.rig.children.device.slice(0, 2)) device.properties.level.safe = 0;
    const { client, east, north, west } = await rig(source);
    expect(await resultOf(client.device('all').level.set(values, options))).toEqual({
      ...{ id: expect.any(String), topic: 'rig/device/all/level/set', instances: ['east', 'north', 'west'] },
      ...{ ok: false, error: { code: 'invalid_value', message: expect.stringMatching(message) } },
    });
    expect([east, north, west].flatMap(({ written }) => written)).toEqual([]);
  });

  test('an owner that is down is named, and the others act', async () => {
    const { client, watcher, east, west, url } = await rig();
    const seen = new Map();
    client.device('all').availability((online, path) => seen.set(path, online));
    await expect.poll(() => [...seen.values()]).toEqual([true, true, true]);
    await east.stop();
    await expect
      .poll(() => Object.fromEntries(seen))
      .toEqual({ 'device/0': false, 'device/1': true, 'device/2': true });
    const error = { code: 'offline', message: 'instance east is offline, so it was not sent there' };
    expect(await resultOf(client.entity([0, 4]).set(true))).toMatchObject({
      ...{ ok: false, instances: ['west'], error: { code: 'offline' } },
      targets: [{ status: 'failed', error }, { status: 'confirmed' }],
    });
    expect(west.written).toEqual([['device/2/entity/0', true]]);
    expect(await resultOf(client.bridge.safe())).toMatchObject({
      error: { message: 'instance east is offline, and may have missed it; done on north, west' },
    });
    expect(west.written.slice(1)).toContainEqual(['device/2/entity/0', false]);
    expect(await rigbridge(['set', 'mode', 'run', '--mqtt-url', url])).toMatchObject({
      code: 1,
      stderr: `error: offline: ${error.message}\n`,
    });
    await watcher.caughtUp();
    expect(watcher.on('rig/mode/set')).toEqual([]);
  });

  test('the client names the instances that it counts on, and no other acts', async () => {
    const { client, watcher, east, north, west } = await rig();
    await north.stop();
    await expect.poll(async () => (await resultOf(client.entity(2).get())).error?.message).toMatch(/not sent there/);
    await resultOf(client.entity('all').set(false));
    await expect
      .poll(() => watcher.on('rig/entity/all/set').map((text) => JSON.parse(text).$only))
      .toEqual([['east', 'west']]);
    await watcher.command('rig/entity/0,4/set', '{"value": true, "$only": ["east"]}');
    await expect(client.entity([0, 4]).set(true, { $only: ['east'] })).rejects.toMatchObject({ code: 'invalid_value' });
    expect(await client.entity([0, 4]).get()).toEqual([true, false]);
    expect([east, west].map(({ written }) => written.length)).toEqual([3, 2]);
  });

  test('what a client follows by a serial address moves with that address', async () => {
    const { client, watcher, east, north, west } = await rig();
    const seen = [];
    client.entity(2).state((value, path) => seen.push([path, value]));
    await client.entity(2).set(true);
    await expect.poll(() => seen.at(-1)).toEqual(['device/1/entity/0', true]);
    const reload = async (source) => {
      for (const { file } of [east, north, west]) file.source = source;
      await watcher.command('rig/bridge/reload/set', 'now');
    };
    await reload(shifted());
    await expect.poll(() => seen.at(-1)).toEqual(['device/0/entity/2', false]);

    const last = [];
    client.entity(6).state((value) => last.push(value));
    await expect.poll(() => last.at(-1)).toBe(false);
    await reload(threeHosts());
    await expect.poll(() => [seen.at(-1), last.at(-1)]).toEqual([['device/1/entity/0', true], undefined]);
  });

  test('a value to restore is forgotten while another instance runs its link', async () => {
    const { url } = await otherBroker();
    const source = threeHosts();
    for (const { properties } of source.rig.children.device) properties.level.restore = true;
    const tables = {
      values: ['device/1/level@unit 1 holding 0@b', 'device/2/level@unit 1 holding 0@c'].map((key) => [key, '60']),
    };
    const storage = {
      load: (name) => ({ entries: tables[name] ?? [] }),
      save: (name, { entries }) => Object.assign(tables, { [name]: entries }),
    };
    await (await instance(url, 'north', ['b'], source, { storage })).stop();
    const north = await instance(url, 'north', ['b', 'c'], source, { storage });
    await expect.poll(async () => await resultOf((await clientOf(url)).device([1, 2]).level.get())).toEqual([60, 0]);
    expect(north.written).toEqual([['device/1/level', 60]]);
  });

  test('an owner whose status has not been heard is waited for, since it may act', async () => {
    const { url } = await otherBroker();
    await instance(url, 'east');
    const watcher = await watch(url);
    await allOnline(watcher, ['east']);
    const claim = JSON.stringify({ links: ['c'], since: 1 });
    await watcher.client.publishAsync('rig/bridge/west/claim', claim, { qos: 1, retain: true });
    const client = await clientOf(url, { timeout: 2000 });
    expect((await resultOf(client.entity(5).set(true, { expires: '1ms' }))).targets).toMatchObject([
      { status: 'unknown', error: { code: 'timeout', message: expect.stringContaining('from instance west') } },
    ]);
  });

  test('the client finds the instances after a connection that broke while it subscribed', async () => {
    const { url } = await otherBroker();
    await instance(url, 'east');
    const info = await watch(url);
    await allOnline(info, ['east']);
    await info.caughtUp();
    let connections = 0;
    const server = createServer((socket) => {
      if (connections++ > 0)
        return void socket
          .pipe(connect(new URL(url).port, '127.0.0.1').on('error', () => {}))
          .pipe(socket)
          .on('error', () => {});
      const packets = [
        { cmd: 'connack', reasonCode: 0 },
        { cmd: 'publish', topic: 'rig/bridge/info', payload: info.latest.get('rig/bridge/info'), retain: true },
      ].map((packet) => generate(packet, { protocolVersion: 5 }));
      socket
        .on('error', () => {})
        .once('data', () => socket.write(Buffer.concat(packets), () => socket.once('data', () => socket.end())));
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    const client = await clientOf(`mqtt://127.0.0.1:${server.address().port}`);
    expect(await client.entity(0).set(true)).toMatchObject({ instances: ['east'] });
  });

  test('a link that no instance runs is reported', async () => {
    const { url } = await otherBroker();
    await instance(url, 'east');
    const watcher = await watch(url);
    await watcher.sees('rig/device/2/availability', 'offline');
    const { error } = await resultOf((await clientOf(url)).entity(5).set(true));
    expect(error).toEqual({ code: 'offline', message: expect.stringContaining('no instance runs link c') });
  });

  test('an owner that dies with a command under way leaves its targets unknown', async () => {
    const { port, url } = await otherBroker();
    const line = await relay(port);
    const [, west] = await Promise.all([instance(url, 'north'), instance(line.url, 'west')]);
    await allOnline(await watch(url), ['north', 'west']);
    const client = await clientOf(url);
    west.simulator.once('written', line.cut);
    const ramp = resultOf(client.device([1, 2]).level.set(50, { ramp: '300ms' }));
    expect((await ramp).targets).toMatchObject([
      { status: 'confirmed', value: 50 },
      { status: 'unknown', error: { message: expect.stringMatching(/west went offline.*may have acted/) } },
    ]);
  });

  test('each instance keeps its part of a scene, and a new save replaces every part', async () => {
    const { client } = await rig();
    await client.device('all').level.set([1, 2, 3]);
    await client.scene('one').save();
    await client.device('all').level.set(9);
    await client.scene('one').recall();
    expect(await client.device('all').level.get()).toEqual([1, 2, 3]);
    await client.scene('one').save('device/1');
    await client.device('all').level.set(9);
    await client.scene('one').recall();
    expect(await client.device('all').level.get()).toEqual([9, 2, 9]);
    await client.scene('one').delete();
    await expect(client.scene('one').recall()).rejects.toMatchObject({ code: 'unknown_address' });
  });

  test('a stored timer whose link has gone to another instance moves nothing, and shows as failing', async () => {
    const { url } = await otherBroker();
    const stored = [['device/2/entity/0@unit 1 coil 0@c', 1]];
    const storage = { load: (name) => ({ entries: name === 'timers' ? stored : [] }), save() {} };
    const east = await instance(url, 'east', ['a'], threeHosts(), { storage });
    const timers = [{ path: 'device/2/entity/0', failing: true, reason: 'another instance now runs its output' }];
    await (await watch(url)).sees('rig/bridge/east/timers', JSON.stringify(timers));
    expect(east.written).toEqual([]);
  });
});

describe('retained topics', () => {
  test('only its owner publishes a state, so one that starts withdraws none of the others', async () => {
    const { client, west, url } = await rig();
    await client.mode.set('run');
    await client.entity(0).set(true);
    await west.stop();
    await instance(url, 'west');
    const late = await watch(url);
    await allOnline(late);
    await late.caughtUp();
    expect(['mode', 'entity/0', 'entity/5'].map((each) => late.latest.get(`rig/${each}/state`))).toEqual([
      'run',
      'ON',
      'OFF',
    ]);
    expect(Object.keys(JSON.parse(late.latest.get('rig/bridge/west/health')).links)).toEqual(['c']);
    expect(late.latest.has('rig/bridge/status')).toBe(false);
  });

  test("a peer's late word that a device is offline is put right", async () => {
    const { watcher } = await rig();
    await watcher.client.publishAsync('rig/device/1/availability', 'offline', { qos: 1, retain: true });
    await expect.poll(() => watcher.on('rig/device/1/availability').slice(-2)).toEqual(['offline', 'online']);
  });

  test('one that falls silent with no will is called offline, and a living one that is called so says otherwise', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    const clock = new SkippingClock();
    await instance(url, 'west', ['c'], threeHosts(), { clock });
    await allOnline(watcher, ['west']);
    for (const [topic, payload] of Object.entries({
      status: 'online',
      'north/status': 'online',
      'west/status': 'offline',
    }))
      await watcher.client.publishAsync(`rig/bridge/${topic}`, payload, { qos: 1, retain: true });
    await passRounds(6, clock, watcher, 'west');
    await watcher.sees('rig/bridge/north/status', 'offline');
    await watcher.sees('rig/bridge/status', 'offline');
    await watcher.sees('rig/bridge/west/status', 'online');
  });

  test('the devices of one that dies are marked offline, whichever started first', async () => {
    const { port, url } = await otherBroker();
    const [watcher, line] = [await watch(url), await relay(port)];
    await instance(url, 'north');
    await watcher.sees('rig/device/0/availability', 'offline');
    await instance(line.url, 'east');
    await allOnline(watcher, ['east', 'north']);
    await watcher.sees('rig/device/0/availability', 'online');
    line.cut();
    await expect.poll(() => watcher.latest.get('rig/device/0/availability')).toBe('offline');
  });

  test('one that has stood still does not take that for the silence of others', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    const clock = new SkippingClock();
    await watcher.client.publishAsync('rig/bridge/east/status', 'online', { qos: 1, retain: true });
    const west = await instance(url, 'west', ['c'], threeHosts(), { clock });
    await allOnline(watcher, ['west']);
    await watcher.caughtUp();
    const statuses = () => watcher.on('rig/bridge/west/status').length;
    const before = statuses();
    clock.standStill(60_000);
    await expect.poll(statuses).toBeGreaterThan(before);
    expect(west.said()).not.toContain('is silent');
  });

  test('one that no longer hears itself connects anew', async () => {
    const { broker: server, url } = await otherBroker();
    const clock = new SkippingClock();
    const west = await instance(url, 'west', ['c'], threeHosts(), { clock });
    const watcher = await watch(url);
    await allOnline(watcher, ['west']);
    const deaf = Object.values(server.aedes.clients).find(({ id }) => id.includes('west'));
    server.aedes.authorizeForward = (client, packet) => (client === deaf ? null : packet);
    await clock.advance(25_000);
    await expect.poll(west.said).toContain('our own claim does not come back');
    await expect.poll(() => watcher.on('rig/bridge/west/status').join()).toMatch(/offline.*online$/);
    expect(await watcher.command('rig/entity/5/set', 'ON')).toMatchObject({ instance: 'west' });
  });

  test("Home Assistant's availability follows the owner, and an entity outlives the move of its link", async () => {
    const { url, north, west } = await rig();
    const home = await homeAssistant(url);
    const available = () => [0, 2, 4].map((at) => home.entity(`switch.rig_entity_${at}`)?.available);
    await expect.poll(available).toEqual([true, true, true]);
    await west.stop();
    await expect.poll(available).toEqual([true, true, false]);

    const discovery = await watch(url, {}, 'homeassistant/#');
    await north.stop();
    await instance(url, 'north', ['c']);
    await instance(url, 'west', ['b']);
    await expect.poll(available).toEqual([true, true, true]);
    expect(home.entity('switch.rig_entity_4').config.availability[0].topic).toBe('rig/bridge/north/status');
    await discovery.caughtUp();
    expect(discovery.messages.filter(({ payload }) => payload === '')).toEqual([]);
    expect(home.complaints).toEqual([]);
  });

  test("an instance's page shows only what it runs", () => {
    const paths = (name) => layOut(shareOf(threeHosts(), name, SHARES[name]).rig, {}).rows.map(({ path }) => path);
    expect(paths('west')).toEqual(['', 'device/2', 'device/2/level', 'device/2/entity/0', 'device/2/entity/1']);
    expect(paths('east').slice(0, 3)).toEqual(['', 'mode', 'device/0']);
  });
});
