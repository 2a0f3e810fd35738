import { once } from 'node:events';
import { connect } from 'node:net';
import packets from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { MAX_UNRELEASED } from '../../src/mqtt/broker/aedes-workarounds.js';
import { EmbeddedBroker } from '../../src/mqtt/broker/embedded-broker.js';
import { captureLog } from '../support/rigs.js';
import { watch } from '../support/watcher.js';

async function setUp(maxBacklog?: number) {
  const { log, lines } = captureLog();
  const broker = await EmbeddedBroker.create(log, { maxBacklog });
  const port = await broker.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => broker.close());
  const url = `mqtt://127.0.0.1:${port}`;

  /** A client that sends exactly the packets it is given. */
  async function raw(clientId: string, clean = true) {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    const received = [];
    const parser = packets.parser().on('packet', (packet) => received.push(packet));
    socket.on('data', (chunk) => parser.parse(chunk));
    const send = (...list) => socket.write(Buffer.concat(list.map((packet) => packets.generate(packet))));
    const count = (cmd) => received.filter((packet) => packet.cmd === cmd).length;
    const gets = (cmd, times = 1) => expect.poll(() => count(cmd)).toBe(times);
    send({ cmd: 'connect', clientId, clean, keepalive: 0 });
    await gets('connack');
    return { socket, send, gets, count };
  }
  const stillServes = async () => (await watch(url)).caughtUp();
  return { url, port, log, lines, raw, stillServes };
}

const qos2 = (messageId, payload = 'x') => ({ cmd: 'publish', topic: 'rig/a', payload, qos: 2, messageId });

test.each(['constructor', '__proto__', 'toString'])('%s is an ordinary client id, filter and topic', async (word) => {
  const { url, stillServes } = await setUp();
  const watcher = await watch(url, { clientId: word }, word);
  await watcher.client.publishAsync(word, 'hello', { qos: 1 });
  await watcher.sees(word, 'hello');
  await watcher.client.unsubscribeAsync(word);
  await watcher.client.unsubscribeAsync('valueOf');
  await stillServes();
});

test('__proto__ among several filters ends that connection rather than going unanswered', async () => {
  const { raw, stillServes } = await setUp();
  const client = await raw('a');
  client.send({
    cmd: 'subscribe',
    messageId: 1,
    subscriptions: ['x', '__proto__'].map((topic) => ({ topic, qos: 0 })),
  });
  await once(client.socket, 'close');
  await stillServes();
});

test('a duplicate PUBREL is answered, and the message is delivered once', async () => {
  const { url, raw } = await setUp();
  const watcher = await watch(url);
  const client = await raw('a');
  client.send(qos2(1), qos2(1));
  await client.gets('pubrec', 2);
  client.send({ cmd: 'pubrel', messageId: 1 }, { cmd: 'pubrel', messageId: 1 });
  await client.gets('pubcomp', 2);
  await watcher.caughtUp();
  expect(watcher.on('rig/a')).toEqual(['x']);
});

test('half-finished QoS 2 exchanges are bounded', async () => {
  const { raw, stillServes } = await setUp();
  const client = await raw('a');
  client.send(...Array.from({ length: MAX_UNRELEASED }, (_, at) => qos2(at + 1)));
  await client.gets('pubrec', MAX_UNRELEASED);
  client.send(qos2(MAX_UNRELEASED + 1));
  await once(client.socket, 'close');
  await stillServes();
});

test.each([
  [true, true, ['first', 'second']],
  [false, true, ['first', 'second']],
  [false, false, ['first']],
])(
  'a half-finished exchange lasts as long as its session (clean: %s, then %s)',
  async (firstClean, secondClean, expected) => {
    const { url, raw } = await setUp();
    const watcher = await watch(url);
    for (const [clean, payload] of [
      [firstClean, 'first'],
      [secondClean, 'second'],
    ]) {
      const client = await raw('a', clean);
      client.send(qos2(1, payload));
      await client.gets('pubrec');
      client.socket.destroy();
    }
    await watcher.caughtUp();
    expect(watcher.on('rig/a')).toEqual(expected);
  },
);

test('a retained QoS 0 message followed at once by another is not lost', async () => {
  const { url } = await setUp();
  const watcher = await watch(url);
  const payloads = Array.from({ length: 2000 }, (_, at) => `${at}`);
  for (const [at, payload] of payloads.entries()) watcher.client.publish('rig/a', payload, { retain: at % 2 === 0 });
  await watcher.caughtUp();
  expect(watcher.on('rig/a')).toEqual(payloads);
});

test('a frozen subscriber holds up nobody and is dropped, while one that only pauses misses nothing', async () => {
  const { url, raw, lines } = await setUp(2 ** 21);
  const [frozen, slow] = [await raw('frozen'), await raw('slow')];
  for (const client of [frozen, slow]) {
    client.send({ cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: 'bulk', qos: 0 }] });
    await client.gets('suback');
    client.socket.pause();
  }
  const watcher = await watch(url);
  const chunk = Buffer.alloc(2 ** 19);
  let sent = 0;
  while (!lines.some((line) => line.client === 'frozen') && sent < 400) {
    for (const _ of [1, 2, 3]) await watcher.client.publishAsync('bulk', chunk, { qos: 1 });
    sent += 3;
    await watcher.caughtUp();
    slow.socket.resume();
    await slow.gets('publish', sent);
    slow.socket.pause();
  }
  expect(lines).toMatchObject([{ client: 'frozen', msg: expect.stringContaining('behind') }]);
});

test('MQTT 5 subscription identifiers work, and overlapping subscriptions give one copy', async () => {
  const { url } = await setUp();
  const watcher = await watch(url, {}, 'other/#');
  await watcher.client.subscribeAsync('a/#', { qos: 1, properties: { subscriptionIdentifier: 7 } });
  await watcher.client.publishAsync('a/b', '1', { qos: 1 });
  await watcher.sees('a/b', '1');
  await watcher.client.subscribeAsync('a/+', { qos: 1 });
  await watcher.client.publishAsync('a/b', '2', { qos: 1 });
  await watcher.caughtUp();
  expect(watcher.on('a/b')).toEqual(['1', '2']);
  expect(watcher.messages[0].properties.subscriptionIdentifier).toBe(7);
});

test('a packet over the size limit ends only that connection', async () => {
  const { raw, stillServes } = await setUp();
  const client = await raw('a');
  client.send({ cmd: 'publish', topic: 'a', payload: Buffer.alloc(9 * 2 ** 20) });
  await expect.poll(() => client.socket.destroyed).toBe(true);
  await stillServes();
});

test('a command sent just before its connection closes still arrives', async () => {
  const { url, raw } = await setUp();
  const watcher = await watch(url);
  for (const qos of [0, 1]) {
    const client = await raw(`brief${qos}`);
    client.send({ cmd: 'publish', topic: 'rig/a', payload: `${qos}`, qos, messageId: 1 }, { cmd: 'disconnect' });
    client.socket.end();
    await watcher.sees('rig/a', `${qos}`);
  }
});

test('a subscriber that joins while values change ends up with the latest of each', async () => {
  const { url } = await setUp();
  const topics = Array.from({ length: 300 }, (_, index) => `rig/${index}`);
  const source = await watch(url, {}, 'none');
  const publishAll = (payload) =>
    Promise.all(topics.map((topic) => source.client.publishAsync(topic, payload, { qos: 1, retain: true })));
  await publishAll('old');
  const late = await watch(url);
  await publishAll('new');
  await expect.poll(() => late.messages.filter((message) => message.retain)).toHaveLength(topics.length);
  await late.caughtUp();
  expect(topics.filter((topic) => late.latest.get(topic) !== 'new')).toEqual([]);
});
