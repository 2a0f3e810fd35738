// What other programs and other rigs do on the same broker must not be disturbed by the hints for near misses.
import { expect, test } from 'vitest';
import { Topics } from '../../src/contract/topics.js';
import { isRivalBridge } from '../../src/mqtt/occupied.js';
import { inspectingRelay, otherBroker } from '../support/brokers.js';
import { configOf, REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

const hintsIn = (lines) => lines.filter(({ meant }) => meant).map(({ topic }) => topic);

test("a program's own topics that look like states are left as they are", async () => {
  const { url } = await otherBroker();
  await serveRig(`mqtt: { mirror: false }\n${REFERENCE}`, { url });
  const user = await watch(url);
  await user.sees('rig/bridge/status', 'online');
  const own = ['rig/entity/all/state', 'rig/entity/5/state', 'rig/device/1/entity/5/state'];
  const bridges = 'rig/device/0/sub/0/entity/0/state';
  for (const topic of [...own, bridges]) await user.client.publishAsync(topic, '42', { qos: 1, retain: true });
  await expect.poll(() => user.on(bridges)).toEqual(['0', '42', '0']);
  expect(own.map(user.on)).toEqual([['42'], ['42'], ['42']]);
});

test('clearing retained topics gets no hint and no repair, and a false state is still put right afterwards', async () => {
  const { url } = await otherBroker();
  const { lines } = await serveRig(REFERENCE, { url });
  const user = await watch(url);
  await user.sees('rig/bridge/status', 'online');
  await user.caughtUp();
  const topics = [...user.latest.keys()].filter((topic) => topic.startsWith('rig/'));
  for (const topic of topics) await user.client.publishAsync(topic, '', { qos: 1, retain: true });
  await user.command('rig/mode/get', '');
  await user.client.publishAsync('rig/entity/5/state', '42', { qos: 1, retain: true });
  await expect.poll(() => user.on('rig/entity/5/state')).toEqual(['0', '', '42', '0']);
  expect({ hints: hintsIn(lines), other: user.latest.get('rig/entity/6/state') }).toEqual({
    hints: ['rig/entity/5/state'],
    other: '',
  });
});

test('the embedded broker does not take an attempt to clear a state for a command', async () => {
  const { brokerUrl, lines } = await serveRig();
  const user = await watch(brokerUrl, { protocolVersion: 4 });
  await user.client.publishAsync('rig/entity/5/state', '', { qos: 1, retain: true });
  expect(lines.filter(({ topic }) => topic).map(({ msg }) => msg)).toEqual([
    expect.stringContaining('only the bridge publishes there'),
  ]);
  await (await watch(brokerUrl)).sees('rig/entity/5/state', '0');
});

test.each(['the embedded broker', 'another broker'])(
  'on %s, a rig whose prefix differs only in case gets its commands with no hint from the other',
  async (which) => {
    const url = which === 'another broker' ? (await otherBroker()).url : undefined;
    const first = await serveRig(REFERENCE, { url });
    await serveRig(`mqtt: { prefix: RIG }\n${REFERENCE}`, { url: first.brokerUrl });
    const user = await watch(first.brokerUrl, {}, 'RIG/#');
    await user.sees('RIG/bridge/status', 'online');
    expect(await user.command('RIG/entity/5/set', '1')).toMatchObject({ ok: true });
    await user.client.publishAsync('Rig/entity/5/set', '1');
    await expect.poll(() => hintsIn(first.lines)).toEqual(['Rig/entity/5/set']);
  },
);

test('rigs with nested prefixes give no hints, and two with one prefix do not correct each other in a loop', async () => {
  const { url } = await otherBroker();
  const held = (start: number) => `rig: { properties: { level: { type: number, default: ${start} } } }`;
  const rigs = [
    await serveRig(REFERENCE, { url }),
    await serveRig(`mqtt: { prefix: rig/lab }\n${REFERENCE}`, { url }),
    await serveRig(`mqtt: { prefix: twin, client_id: a }\n${held(1)}`, { url }),
    await serveRig(`mqtt: { prefix: twin, client_id: b }\n${held(2)}`, { url }),
  ];
  const [lab, twin] = [await watch(url, {}, 'rig/lab/#'), await watch(url, {}, 'twin/#')];
  await lab.sees('rig/lab/bridge/status', 'online');
  await twin.sees('twin/bridge/status', 'online');
  expect(await lab.command('rig/lab/entity/5/set', '1')).toMatchObject({ ok: true });
  await twin.command('twin/level/set', '3');
  await expect.poll(() => twin.results()).toHaveLength(2);
  await twin.caughtUp();
  expect(twin.on('twin/level/state').slice(-2)).toEqual(['3', '3']);
  expect(rigs.slice(0, 2).flatMap(({ lines }) => hintsIn(lines))).toEqual([]);
});

test('a filter for near misses adds no result, and costs none', async () => {
  const { url } = await otherBroker();
  await serveRig(REFERENCE, { url });
  const user = await watch(url);
  await user.sees('rig/bridge/status', 'online');
  const topics = ['rig/device/delete', 'rig/entity/set', 'rig/entity/set'];
  await Promise.all(topics.map((topic) => user.client.publishAsync(topic, '1', { qos: 1 })));
  await user.command('rig/mode/get', '');
  expect(user.results().map(({ topic }) => topic)).toEqual(['rig/entity/set', 'rig/entity/set', 'rig/mode/get']);
});

test('a script may use the embedded broker although its will looks like a status', async () => {
  const { brokerUrl } = await serveRig();
  const script = await watch(brokerUrl, { will: { topic: 'rig/bridge/script/status', payload: 'offline' } });
  expect(await script.command('rig/entity/5/set', '1')).toMatchObject({ ok: true });
});

test.each([
  ['rig/bridge/status', 'second', true],
  ['rig/bridge/east/status', 'rigbridge-rig-east-3fa1', true],
  ['rig/lab/bridge/status', 'rigbridge-rig/lab', false],
])('a will on %s with the id %s shows a second bridge: %s', (topic, clientId, isRival) => {
  expect(isRivalBridge({ clientId, will: { topic, payload: 'offline' } }, new Topics('rig', true))).toBe(isRival);
});

test('on a broker that limits subscriptions, the commands of a deeper rig come before the hints', async () => {
  const { port, url } = await otherBroker();
  const filters = new Set<string>();
  const refused = [];
  const limited = await inspectingRelay(port, ({ subscriptions = [], unsubscriptions = [] }) => {
    for (const filter of unsubscriptions) filters.delete(filter);
    for (const { topic } of subscriptions) {
      if (filters.size < 50) filters.add(topic);
      else if (!filters.has(topic)) refused.push(topic);
    }
  });
  const nested = (kinds: string[]) =>
    kinds.reduceRight((node, kind) => ({ children: { [kind]: node } }), { value: { type: 'number' } });
  const mqtt = { url: limited };
  const rigOf = (...kinds: string[]) => configOf({ mqtt, broker: { port: 0 }, web: { port: 0 }, rig: nested(kinds) });
  await serveRig(rigOf('a'), { ...mqtt, reread: async () => rigOf('a', 'b', 'c') });
  const user = await watch(url);
  await user.sees('rig/bridge/status', 'online');
  expect((await user.command('rig/bridge/reload/set', 'now')).error).toBeUndefined();
  await expect.poll(() => [...filters, ...refused]).toContain(`rig/${'+/'.repeat(13)}get`);
  expect(refused.filter((filter) => /^rig\/(\+\/)*[sg]et$/.test(filter))).toEqual([]);
});
