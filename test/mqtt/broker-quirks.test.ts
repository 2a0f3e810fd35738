import { once } from 'node:events';
import { createServer } from 'node:net';
import { connectAsync } from 'mqtt';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { senderFor } from '../../src/mqtt/sender.js';
import { registers } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';

/** Just enough of a broker for one bridge. It hangs up on a packet over `limit`, and tells of that only if `tells`. */
async function scriptedBroker({ limit = Infinity, tells = false } = {}) {
  const broker = { published: new Map<string, string[]>(), hangUps: 0, deliver: undefined, url: '' };
  const on = (topic: string) => broker.published.get(topic) ?? [];
  const server = createServer((socket) => {
    const send = (packet) => socket.write(generate(packet, { protocolVersion: 5 }));
    const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => {
      const { cmd, messageId, topic, payload, subscriptions } = packet;
      if (socket.destroyed) return;
      if (cmd === 'connect')
        send({ cmd: 'connack', reasonCode: 0, properties: tells ? { maximumPacketSize: limit } : {} });
      if (cmd === 'subscribe') send({ cmd: 'suback', messageId, granted: subscriptions.map(() => 1) });
      if (cmd !== 'publish') return;
      if (generate(packet, { protocolVersion: 5 }).length > limit) return void (socket.destroy() && broker.hangUps++);
      broker.published.set(topic, [...on(topic), `${payload}`]);
      send({ cmd: 'puback', messageId });
    });
    socket.on('error', () => {}).on('data', (chunk) => packets.parse(chunk));
    broker.deliver = (topic, payload, flags = {}) =>
      send({ cmd: 'publish', topic, payload, qos: 1, messageId: 1, ...flags });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const served = await serveRig(registers(1, 2000, { poll: 'off', baud: 115_200 }), {
    url: `mqtt://127.0.0.1:${server.address().port}`,
  });
  await expect.poll(() => on('rig/device/0/availability')).toContain('online');
  return Object.assign(broker, { served, results: () => on('rig/bridge/result').map((text) => JSON.parse(text)) });
}

test('a command that the broker sends a second time is not run', async () => {
  const broker = await scriptedBroker();
  broker.deliver('rig/entity/0/set', '1');
  broker.deliver('rig/entity/0/set', '2');
  broker.deliver('rig/entity/0/set', '1', { dup: true });
  await expect
    .poll(() =>
      broker
        .results()
        .map(({ error }) => error?.code ?? 'ok')
        .sort(),
    )
    .toEqual(['expired', 'ok', 'ok']);
  expect(broker.served.written.map(([, value]) => value)).toEqual([1, 2]);
});

test.each([
  [true, 0],
  [false, 1],
])('a result over the size limit comes without its targets (limit told: %s)', async (tells, hangUps) => {
  const broker = await scriptedBroker({ limit: 100_000, tells });
  broker.deliver('rig/entity/all/set', '{"value": 7, "expires": "1m"}');
  await expect.poll(broker.results).toEqual([{ topic: 'rig/entity/all/set', ok: true, targets: [], omitted: 2000 }]);
  expect(broker.hangUps).toBe(hangUps);
});

test('a retained message over the size limit is logged, and the rest goes out', async () => {
  const broker = await scriptedBroker({ limit: 200, tells: true });
  expect(broker.served.lines).toContainEqual(
    expect.objectContaining({
      topic: 'rig/bridge/info',
      msg: expect.stringContaining('up to 200 bytes: raise its limit'),
    }),
  );
  expect(broker.hangUps).toBe(0);
});

test('a connection that ends under a message is not taken for its refusal', async () => {
  const broker = await scriptedBroker();
  const client = await connectAsync(broker.served.brokerUrl, { protocolVersion: 5, reconnectPeriod: 0 });
  const answers = [];
  senderFor(client, {}, { warn() {} }).send({ topic: 'x', payload: '', retain: false }, (why) => answers.push(why));
  // What mqtt.js does when a ping goes unanswered.
  client.on('error', () => {}).onKeepaliveTimeout();
  await new Promise((done) => client.once('close', done));
  expect(answers).toEqual([]);
});
