import { EventEmitter, once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { Topics } from '../../src/contract/topics.js';
import { hashPassword } from '../../src/engine/accounts.js';
import { nearMissFilters } from '../../src/mqtt/near-miss/filters.js';
import { NearMissHints } from '../../src/mqtt/near-miss/hints.js';
import { otherBroker } from '../support/brokers.js';
import { NEAR_MISSES } from '../support/near-misses.js';
import { captureLog, configOf, REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { watch } from '../support/watcher.js';

function hintsFor(source: string | object = REFERENCE, prefix = 'rig') {
  const engine = Object.assign(new EventEmitter(), { rig: configOf(source).rig });
  const [clock, { log }, misses] = [new VirtualClock(), captureLog(), []];
  engine.on('nearMiss', (miss) => misses.push(miss));
  return { hints: new NearMissHints(engine, new Topics(prefix, true), clock, log), clock, misses };
}

test.each([
  ['rig/set/entity/5', 'rig/entity/5/set'],
  ['rig/entity/5/set/42', 'rig/entity/5/set'],
  ['rig/entity/5/sett', 'rig/entity/5/set'],
  ['//RIG//Entity/ALL//Set//', 'rig/entity/all/set'],
  ['rig/sub/1/Enable/write', 'rig/sub/1/enable/set'],
  ['rig/entity/5/read', 'rig/entity/5/get'],
  ['rig/device/0/temperature/state', 'rig/device/0/temperature/get'],
  ['rig/scene/evening/Save', 'rig/scene/evening/save'],
  ['rig/entity/99', undefined],
  ['rig/sub/1/enabel', undefined],
  ['rig/bridge/status', undefined],
  ['rig/device/0/availability', undefined],
  ['rig/reply/entity/5', undefined],
  ['rigging/entity/5', undefined],
  ['rig/entity/5/set', undefined],
])('%s is taken for %s', (topic, meant) => {
  const { hints, misses } = hintsFor();
  hints.hint(topic, 'heard');
  expect(misses.map((miss) => miss.meant)).toEqual(meant ? [meant] : []);
});

test('a prefix may have levels, and a value may have the name of a verb', () => {
  const { hints, misses } = hintsFor({ rig: { properties: { command: { type: 'text' } } } }, 'lab/Rig');
  hints.hint('Lab/rig/command', 'heard');
  expect(misses).toEqual([{ topic: 'Lab/rig/command', meant: 'lab/Rig/command/set', address: 'command' }]);
});

test('hints are limited for each topic and for all together, and come again later', async () => {
  const { hints, misses, clock } = hintsFor();
  for (let count = 0; count < 100; count++) hints.hint('rig/entity/5', 'heard');
  expect(misses).toHaveLength(1);
  for (let count = 1; count < 200; count++) hints.hint(`rig/entity/5${'/'.repeat(count)}`, 'heard');
  expect(misses).toHaveLength(40);
  await clock.advance(30_000);
  hints.hint('rig/entity/5', 'heard');
  expect(misses).toHaveLength(41);
});

test('no extra filter matches what the bridge publishes, or a command that can run', async () => {
  const served = await serveRig(REFERENCE.replace('count: 4', 'count: 4\n              name: ch{device}{sub}{entity}'));
  const watcher = await watch(served.brokerUrl);
  await watcher.command('rig/entity/5/set', '1');
  await watcher.caughtUp();
  const own = [...watcher.latest.keys()];
  const topics = [...own, ...own.flatMap((topic) => ['set', 'get'].map((verb) => topic.replace(/state$/, verb)))];
  const patterns = nearMissFilters(served.rig, new Topics('rig', true)).commands.map(
    (filter) => new RegExp(`^${filter.replaceAll('+', '[^/]*').replace('#', '.*')}$`),
  );
  expect(own.length).toBeGreaterThan(50);
  expect(topics.filter((topic) => patterns.some((pattern) => pattern.test(topic)))).toEqual([]);
});

test.each([
  ['the embedded broker', 4],
  ['the embedded broker', 5],
  ['another broker', 4],
])('on %s, a client of protocol %d stays, and is given the right topic', async (which, protocolVersion) => {
  const served = await serveRig(REFERENCE, { url: which === 'another broker' ? (await otherBroker()).url : undefined });
  const misses = [];
  served.engine.on('nearMiss', ({ topic, meant }) => misses.push([topic, meant]));
  const user = await watch(served.brokerUrl, { protocolVersion });
  await user.sees('rig/bridge/status', 'online');
  const all = [...NEAR_MISSES, ['rig/entity/5/state', 'rig/entity/5/set']];
  for (const [at, [topic]] of all.entries())
    await user.client.publishAsync(topic, '42', { qos: at % 3, retain: topic.endsWith('state') }).catch(() => {});
  await expect.poll(() => misses.toSorted()).toEqual(all.toSorted());
  expect(served.lines.filter(({ meant }) => meant)).toHaveLength(all.length);
  expect(served.written).toEqual([]);
  await (await watch(served.brokerUrl)).sees('rig/entity/5/state', '0');
  expect(await user.command('rig/entity/5/set', '1')).toMatchObject({ ok: true });
});

test('the embedded broker passes on no near miss of a user with few rights, and retains none of anyone', async () => {
  const [password, hash] = ['correct horse', await hashPassword('correct horse')];
  const user = (role: string) => `{ password: "${hash}", role: ${role} }`;
  const users = `users: { boss: ${user('control')}, guest: ${user('read')} }\n`;
  const { brokerUrl } = await serveRig(users + REFERENCE);
  const as = (username: string) => watch(brokerUrl, { username, password, protocolVersion: 4 }, '#');
  const [boss, guest] = [await as('boss'), await as('guest')];
  for (const topic of ['rig/entity/5/state', '/rig/entity/5/state', 'RIG/entity/5/set', 'rig/nonsense']) {
    await guest.client.publishAsync(topic, 'from the guest', { qos: 2, retain: true });
    await boss.client.publishAsync(topic, 'from the boss', { qos: 1, retain: true });
  }
  await boss.caughtUp();
  const latecomer = await as('boss');
  await latecomer.caughtUp();
  const strays = ({ messages }) =>
    messages.filter(({ payload }) => payload.startsWith('from')).map(({ topic }) => topic);
  expect({ boss: strays(boss), latecomer: strays(latecomer) }).toEqual({
    boss: ['/rig/entity/5/state', 'RIG/entity/5/set'],
    latecomer: [],
  });
  guest.client.publish('elsewhere', 'x');
  await once(guest.client, 'close');
});

test.each(['refuses', 'hangs up on'])('a broker that %s the extra filters still serves', async (how) => {
  const seen = { connections: 0, published: [], deliver: undefined };
  const server = createServer((socket) => {
    seen.connections++;
    const send = (packet) => socket.write(generate(packet, { protocolVersion: 5 }));
    const packets = parser({ protocolVersion: 5 }).on('packet', ({ cmd, messageId, subscriptions, topic, payload }) => {
      if (socket.destroyed) return;
      if (cmd === 'connect') send({ cmd: 'connack', reasonCode: 0 });
      const granted = subscriptions?.map((each) => (each.topic.startsWith('rig/') ? 0 : 0x87));
      if (how !== 'refuses' && granted?.includes(0x87)) socket.destroy();
      else if (granted) send({ cmd: 'suback', messageId, granted });
      if (cmd !== 'publish') return;
      seen.published.push(`${topic} ${payload}`);
      send({ cmd: 'puback', messageId });
    });
    socket.on('error', () => {}).on('data', (bytes) => packets.parse(bytes));
    seen.deliver = (topic, payload) => send({ cmd: 'publish', topic, payload });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  await serveRig(REFERENCE, { url: `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}` });
  await expect.poll(() => seen.published).toContain('rig/bridge/status online');
  seen.deliver('rig/entity/5/set', '7');
  await expect.poll(() => seen.published).toContain('rig/entity/5/state 7');
  expect(seen.connections).toBe(how === 'refuses' ? 1 : 2);
});

test('a broker that ignores No Local causes no hints, and is no longer asked for states', async () => {
  const { port } = await otherBroker();
  const seen = [];
  const server = createServer((socket) => {
    const onward = connect(port, '127.0.0.1').on('error', () => {});
    const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => {
      for (const subscription of packet.subscriptions ?? []) subscription.nl = false;
      seen.push(packet);
      onward.write(generate(packet, { protocolVersion: 5 }));
    });
    socket.on('error', () => {}).on('data', (bytes) => packets.parse(bytes));
    onward.pipe(socket);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const url = `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { lines } = await serveRig(`home_assistant: true\n${REFERENCE}`, { url });
  const user = await watch(`mqtt://127.0.0.1:${port}`);
  await user.sees('rig/bridge/status', 'online');
  await user.command('rig/entity/all/set', '3');
  const asked = seen.flatMap(({ subscriptions = [] }) => subscriptions.map(({ topic }) => topic));
  const givenUp = seen.flatMap(({ unsubscriptions = [] }) => unsubscriptions);
  expect(asked.filter((filter) => filter.endsWith('/state') && !givenUp.includes(filter))).toEqual([]);
  expect(lines.filter(({ meant }) => meant)).toEqual([]);
});
