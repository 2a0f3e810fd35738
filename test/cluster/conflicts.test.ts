import { describe, expect, test } from 'vitest';
import { otherBroker, relay } from '../support/brokers.js';
import { allOnline, clientOf, resultOf, threeHosts } from '../support/hosts.js';
import { instance, passRounds, rig, shifted } from '../support/instances.js';
import { freePort, rigbridge, scratchFile } from '../support/processes.js';
import { serveRig } from '../support/served-rig.js';
import { SkippingClock } from '../support/skipping-clock.js';
import { watch } from '../support/watcher.js';

describe('conflicts', () => {
  test('a second claim on a link is refused at start, and the first goes on and reports it', async () => {
    const { url, client, north, watcher } = await rig();
    await client.entity(2).set(true);
    await expect(instance(url, 'south', ['b'])).rejects.toThrow('instances north and south both claim link b');
    await expect.poll(north.said).toContain('both claim link b');
    expect(await client.entity(2).get()).toBe(true);
    await watcher.caughtUp();
    expect(watcher.on('rig/entity/2/state')).toEqual(['OFF', 'ON', 'ON']);
    expect(watcher.on('rig/device/1/availability')).not.toContain('offline');
  });

  test('two that claimed one link while there was no broker are sorted out when it comes', async () => {
    const port = await freePort();
    const url = `mqtt://127.0.0.1:${port}`;
    const source = threeHosts({ fall_back: { on_shutdown: true } });
    const both = await Promise.all(['north', 'south'].map((name) => instance(url, name, ['b'], source)));
    const evicted = [];
    for (const each of both) each.evicted.then(({ message }) => evicted.push(message) && each.stop());
    await otherBroker(port);
    await expect.poll(() => evicted).toEqual([expect.stringContaining('both claim link b')]);
    const client = await clientOf(url);
    await expect.poll(async () => (await resultOf(client.entity(2).set(false))).ok).toBe(true);
    expect(evicted).toHaveLength(1);
    expect(both.flatMap(({ written }) => written).filter(([path]) => path !== 'device/1/entity/0')).toEqual([]);
  });

  test('of two with one name, the later is refused at start, and the first never goes offline', async () => {
    const { url } = await otherBroker();
    const first = await instance(url, 'east');
    const watcher = await watch(url);
    await allOnline(watcher, ['east']);
    await expect(instance(url, 'east', ['b'])).rejects.toThrow('another bridge also runs as instance east');
    await expect.poll(first.said).toContain('another bridge also runs as instance east');
    expect(await (await clientOf(url)).entity(0).set(true)).toMatchObject({ ok: true });
    await watcher.caughtUp();
    expect([...watcher.on('rig/bridge/east/status'), ...watcher.on('rig/entity/2/state')]).not.toContain('offline');
  });

  test('what a crashed broker remembers of a dead instance does not keep another from taking its link', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    const claim = JSON.stringify({ links: ['c'], since: 1, served: true });
    await watcher.client.publishAsync('rig/bridge/dead/claim', claim, { qos: 1, retain: true });
    await watcher.client.publishAsync('rig/bridge/dead/status', 'online', { qos: 1, retain: true });
    await instance(url, 'west');
    await watcher.sees('rig/bridge/dead/status', 'offline');
    await allOnline(watcher, ['west']);
    expect(await (await clientOf(url)).entity(5).set(true)).toMatchObject({ instances: ['west'] });
  });

  test('one that is suspended goes to safe only as a whole, and does not spoil the results of others', async () => {
    const { client, watcher, north } = await rig();
    north.file.source = threeHosts();
    north.file.source.rig.children.device.reverse().push(...north.file.source.rig.children.device.splice(1, 1));
    await client.entity([2, 4]).set(true);
    await watcher.command('rig/bridge/reload/set', 'now');
    await watcher.sees('rig/bridge/north/status', 'offline');
    north.written.length = 0;
    expect(await client.bridge.safe('device/2')).toMatchObject({ instances: ['west'] });
    expect(await client.entity(4).set(true)).toMatchObject({ instances: ['west'] });
    expect(await resultOf(client.bridge.safe('device/1'))).toMatchObject({ error: { code: 'offline' } });
    expect(north.written).toEqual([]);
    expect(await client.bridge.safe()).toMatchObject({ instances: ['east', 'north', 'west'] });
    expect(north.written).toHaveLength(2);
  });

  test('a reload that leaves the hosts with different files fails, and names two of them', async () => {
    const { url, east, north, west } = await rig();
    for (const { file } of [east, north]) file.source = shifted();
    expect(await rigbridge(['set', 'bridge/reload', 'now', '--mqtt-url', url])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /^error: mismatch: all reloaded, but instances east and west run different rig files/,
      ),
    });
    west.file.source = shifted();
    expect(await rigbridge(['set', 'bridge/reload', 'now', '--mqtt-url', url])).toMatchObject({ code: 0 });
  });

  test('a reload waits for the result of an instance that is offline for a moment', async () => {
    const { url } = await otherBroker();
    await instance(url, 'east');
    const west = await watch(url);
    await allOnline(west, ['east']);
    const say = (topic, payload, retain = true) =>
      west.client.publishAsync(`rig/bridge/${topic}`, payload, { qos: 1, retain });
    await say('west/claim', JSON.stringify({ ...JSON.parse(west.latest.get('rig/bridge/east/claim')), links: ['c'] }));
    await say('west/status', 'online');
    const reload = rigbridge(['set', 'bridge/reload', 'now', '--mqtt-url', url]);
    await expect.poll(west.results).toHaveLength(1);
    await say('west/status', 'offline');
    await say('result', JSON.stringify({ ...west.results()[0], instance: 'west' }), false);
    expect(await reload).toMatchObject({ code: 0 });
  });

  test('a link that no instance runs does not fail a reload', async () => {
    const { url } = await otherBroker();
    await instance(url, 'east');
    await allOnline(await watch(url), ['east']);
    expect(await rigbridge(['set', 'bridge/reload', 'now', '--mqtt-url', url])).toMatchObject({ code: 0 });
  });

  test('a reload may take away the only link of an instance', async () => {
    const { client, watcher, east, north, west } = await rig();
    const smaller = threeHosts();
    smaller.rig.children.device.pop();
    for (const { file } of [east, north, west]) file.source = smaller;
    await watcher.command('rig/bridge/reload/set', 'now');
    await expect.poll(() => JSON.parse(watcher.latest.get('rig/bridge/west/claim')).links).toEqual([]);
    await expect.poll(async () => (await resultOf(client.entity('all').set(true))).ok).toBe(true);
    await watcher.sees('rig/device/2/availability', '');
  });

  test('one whose addresses differ is suspended until the files agree', async () => {
    const { url, client, watcher, east, north, west } = await rig();
    await west.stop();
    const odd = await instance(url, 'west', ['c'], shifted());
    await expect.poll(east.said).toContain('instances east and west run different rig files');
    await expect.poll(() => JSON.parse(watcher.latest.get('rig/bridge/west/health')).conflicts).toHaveLength(2);
    expect(await watcher.command('rig/entity/6/set', 'ON', {})).toMatchObject({ ok: false });
    expect((await resultOf(client.entity(5).set(true))).error.message).toMatch(/west is offline.*different rig files/);
    await expect.poll(() => watcher.results().find(({ instance }) => instance === 'west')?.error.code).toBe('offline');
    expect([odd.written, watcher.on('rig/entity/6/state')]).toEqual([[], []]);

    for (const each of [east, north]) each.file.source = shifted();
    expect(await rigbridge(['set', 'bridge/reload', 'now', '--mqtt-url', url])).toMatchObject({ code: 0 });
    await expect.poll(async () => (await resultOf(client.entity('all').set(true))).targets?.length).toBe(7);
    await expect.poll(async () => (await resultOf(client.entity('all').set(true))).ok).toBe(true);
    await watcher.sees('rig/entity/6/state', 'ON');
    await watcher.sees('rig/device/2/availability', 'online');
  });

  test('one that returns with the old file is suspended, and the others go on', async () => {
    const { port, url } = await otherBroker();
    const [watcher, line] = [await watch(url), await relay(port)];
    const west = await instance(line.url, 'west');
    const east = await instance(url, 'east');
    await allOnline(watcher, ['east', 'west']);
    line.cut();
    await watcher.sees('rig/bridge/west/status', 'offline');
    east.file.source = shifted();
    await watcher.command('rig/bridge/reload/set', 'now');
    line.mend();
    await expect.poll(west.said).toContain('is suspended');
    expect(await (await clientOf(url)).entity(2).set(true)).toMatchObject({ instances: ['east'] });
    expect(east.said()).not.toContain('is suspended');
  });

  test('one that is suspended does not take over while its rival is briefly away', async () => {
    const { port, url } = await otherBroker();
    const [watcher, line] = [await watch(url), await relay(port)];
    const east = await instance(line.url, 'east', ['a'], shifted());
    await allOnline(watcher, ['east']);
    const west = await instance(url, 'west', ['c']);
    await expect.poll(west.said).toContain('is suspended');
    line.cut();
    await watcher.sees('rig/bridge/east/status', 'offline');
    line.mend();
    await allOnline(watcher, ['east']);
    await (await clientOf(url)).entity(0).get();
    await watcher.caughtUp();
    expect([west.said(), east.said()].join()).not.toMatch(/serving again/);
    expect(watcher.on('rig/bridge/west/status')).not.toContain('online');
  });

  test('it serves once the rival has been gone for long', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    const claim = JSON.stringify({ links: ['a'], layout: 'other', since: 1, served: true });
    await watcher.client.publishAsync('rig/bridge/east/claim', claim, { qos: 1, retain: true });
    await watcher.client.publishAsync('rig/bridge/east/status', 'online', { qos: 1, retain: true });
    const clock = new SkippingClock();
    const west = await instance(url, 'west', ['c'], threeHosts(), { clock });
    await passRounds(5, clock, watcher, 'west');
    await watcher.sees('rig/bridge/east/status', 'offline');
    await passRounds(5, clock, watcher, 'west');
    await allOnline(watcher, ['west']);
    expect(west.said()).toMatch(/is suspended.*serving again/s);
  });

  test('what a rival with other addresses has published is put right once it is suspended', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    await instance(url, 'north');
    await allOnline(watcher, ['north']);
    const info = watcher.latest.get('rig/bridge/info');
    const claim = { links: ['c'], layout: 'other', since: Date.now() + 60_000, served: true };
    for (const [topic, payload] of [
      ['bridge/west/status', 'online'],
      ['bridge/west/claim', JSON.stringify(claim)],
      ['bridge/info', info.replaceAll('"count":2', '"count":3')],
      ['entity/2/state', 'ON'],
      ['entity/8/state', 'ON'],
      ['bridge/west/claim', JSON.stringify({ ...claim, problem: 'it is suspended' })],
      ['bridge/west/status', 'offline'],
    ])
      await watcher.client.publishAsync(`rig/${topic}`, payload, { qos: 1, retain: true });
    await watcher.caughtUp();
    const latest = () =>
      ['bridge/info', 'entity/2/state', 'entity/8/state'].map((topic) => watcher.latest.get(`rig/${topic}`));
    await expect.poll(latest).toEqual([info, 'OFF', '']);
  });

  test('one that must give up a link ends its timers first', async () => {
    const { port, url } = await otherBroker();
    const [watcher, line] = [await watch(url), await relay(port)];
    await instance(line.url, 'north', ['b', 'c']);
    await allOnline(watcher, ['north']);
    line.cut();
    await watcher.sees('rig/bridge/north/status', 'offline');
    const west = await instance(url, 'west');
    await allOnline(watcher, ['west']);
    await watcher.command('rig/entity/4/set', '{"value": "ON", "for": "1h"}');
    await watcher.command('rig/entity/5/set', 'ON');
    line.mend();
    await west.evicted.then(west.stop);
    expect(west.written.slice(2)).toEqual([['device/2/entity/0', false]]);
  });

  test('a file that differs only in its rules is reported, and keeps serving', async () => {
    const { url } = await otherBroker();
    const east = await instance(url, 'east');
    const west = await instance(url, 'west', ['c'], threeHosts({ scenes: { dark: { 'entity/all': 'OFF' } } }));
    for (const { said } of [east, west]) await expect.poll(said).toContain('though with the same addresses');
    expect(await (await clientOf(url)).entity([0, 5]).set(true)).toMatchObject({ ok: true });
  });

  test("ports and passwords that differ from host to host don't count", async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    await instance(url, 'east');
    await instance(url, 'west', ['c'], threeHosts({ mqtt: { password: 'x' } }, ['h:1', 'h:2', '127.0.0.1:3']));
    await allOnline(watcher, ['east', 'west']);
    const [one, other] = ['east', 'west'].map((name) => JSON.parse(watcher.latest.get(`rig/bridge/${name}/claim`)));
    expect(one.rig).toBe(other.rig);
  });

  test('an instance is suspended while a bridge runs the whole rig', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    const whole = await serveRig(threeHosts({ main_instance: undefined }), { url });
    await watcher.sees('rig/bridge/status', 'online');
    const west = await instance(url, 'west');
    await expect.poll(west.said).toContain('a bridge with no --instance runs the whole rig');
    await whole.stop();
    await allOnline(watcher, ['west']);
    expect(west.said()).toContain('serving again');
  });
});

describe('at start', () => {
  const interlock = (spec) => threeHosts({ interlocks: { pair: spec } });
  const affecting = threeHosts();
  affecting.rig = {
    ...affecting.rig,
    link: 'a',
    actions: { clear: { modbus: { coil: 9, value: 0 }, affects: 'entity' } },
  };
  const onePort = threeHosts();
  for (const id of ['a', 'b']) onePort.links[id] = { serial: '/dev/ttyUSB0', protocol: 'modbus-rtu' };
  const west = ['--instance', 'west', '--links', 'c'];

  test.each([
    [
      interlock({ one_of: 'entity/0,4' }),
      west,
      /interlock pair spans instances: west runs device\/2\/entity\/0 \(link c\)/,
    ],
    [interlock({ only: 'entity/4', while: 'mode = run' }), west, /but not mode \(held by east\): give both to one/],
    [affecting, west, /"affects" of clear spans instances/],
    [onePort, ['--instance', 'west', '--links', 'a,b'], /links a and b have the same port/],
    [threeHosts({ main_instance: undefined }), west, /add a line such as "main_instance: west"/],
    [threeHosts(), [...west, '--mqtt-url', ''], /need an external broker/],
    [threeHosts(), ['--instance', 'west', '--links', 'cc'], /no device on a link "cc": did you mean "c"/],
    [threeHosts(), ['--instance', 'west'], /would run nothing: add --links with some of: a, b, c/],
    [threeHosts(), ['--links', 'a'], /--links needs --instance/],
    [threeHosts(), ['--instance', 'a/b'], /letters, digits/],
    [threeHosts(), [], /meant for several bridges: run it with --instance/],
  ])('refusal %#', async (source, flags, message) => {
    const url = `mqtt://127.0.0.1:${await freePort()}`;
    const { code, stderr } = await rigbridge(['run', scratchFile(source), '--simulate', '--mqtt-url', url, ...flags]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  test('an interlock within one instance holds there, and is no concern of the others', async () => {
    const { client } = await rig(interlock({ one_of: 'entity/4,5' }));
    await client.entity(4).set(true);
    expect(await resultOf(client.entity([0, 5]).set(true))).toMatchObject({
      error: { code: 'interlock' },
      targets: [{ status: 'confirmed' }, { status: 'failed', error: { code: 'interlock' } }],
    });
  });
});
