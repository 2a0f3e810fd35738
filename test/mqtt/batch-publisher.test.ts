import { once } from 'node:events';
import { createServer } from 'node:net';
import { connectAsync } from 'mqtt';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { senderFor } from '../../src/mqtt/sender.js';

/** A sender whose packets are decoded by mqtt-packet. Its broker refuses the topic `forbidden`. */
async function connectSender(protocolVersion: 4 | 5 = 5) {
  const [packets, warnings] = [[], []];
  const server = createServer((socket) => {
    const send = (packet) => socket.write(generate(packet, { protocolVersion }));
    const decoder = parser({ protocolVersion }).on('packet', (packet) => {
      const { cmd, messageId, topic } = packet;
      if (cmd === 'connect') return send({ cmd: 'connack', reasonCode: 0, returnCode: 0 });
      packets.push(packet);
      if (cmd === 'publish') send({ cmd: 'puback', messageId, reasonCode: topic === 'forbidden' ? 0x87 : 0x10 });
    });
    socket.on('error', () => {}).on('data', (chunk) => decoder.parse(chunk));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = await connectAsync(`mqtt://127.0.0.1:${server.address().port}`, { protocolVersion });
  onTestFinished(() => client.endAsync(true).then(() => void server.close()));
  const sender = senderFor(client, {}, { warn: (_, message) => warnings.push(message) });
  const send = (message) => new Promise((done) => sender.send({ payload: '', retain: false, ...message }, done));
  return { client, packets, warnings, send };
}

test.each([4, 5] as const)('messages of every length arrive whole and in order, in version %i', async (version) => {
  const { packets, send } = await connectSender(version);
  // The length of a packet takes one more byte from 128, from 16,384 and from 2,097,152.
  const near = (limit) => [-13, -12, -11, -10, -9].map((offset) => limit + offset);
  const messages = [0, ...near(128), ...near(16_384), ...near(2_097_152)].map((length, at) => ({
    topic: 'rig/°C',
    payload: 'x'.repeat(length),
    retain: at % 2 === 0,
  }));
  messages.push({ topic: 'rig/名前', payload: '20 °C 🌡', retain: true });
  expect(await Promise.all(messages.map(send))).toEqual(messages.map(() => undefined));
  expect(packets.map(({ topic, payload, retain, qos }) => ({ topic, payload: `${payload}`, retain, qos }))).toEqual(
    messages.map((message) => ({ ...message, qos: 1 })),
  );
});

test("the client's own packets neither overtake a batch nor share an id with it", async () => {
  const { client, packets, send } = await connectSender();
  const sent = [send({ topic: 'first' }), send({ topic: 'second', properties: { responseTopic: 'reply' } })];
  sent.push(send({ topic: 'third' }));
  client.subscribe('fourth', () => {});
  await Promise.all([...sent, send({ topic: 'fifth' })]);
  const topics = packets.map(({ topic, subscriptions }) => topic ?? subscriptions[0].topic);
  expect(topics).toEqual(['first', 'second', 'third', 'fourth', 'fifth']);
  expect(new Set(packets.map(({ messageId }) => messageId)).size).toBe(5);
});

test("a refusal is given with the broker's reason", async () => {
  const { send, warnings } = await connectSender();
  expect(await Promise.all([send({ topic: 'forbidden' }), send({ topic: 'allowed' })])).toEqual([
    'Publish error: Not authorized',
    undefined,
  ]);
  expect(warnings).toEqual(['the broker refused a message: Publish error: Not authorized']);
});
