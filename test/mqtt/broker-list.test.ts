import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { generate, type Packet, parser } from 'mqtt-packet';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { brokerList } from '../../src/model/broker-list.js';
import { otherBroker, relay } from '../support/brokers.js';
import { clientOf, resultOf } from '../support/hosts.js';
import { freePort } from '../support/processes.js';
import { configOf, REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

describe('reading a list', () => {
  test.each([
    ['mqtt://a,mqtt://b:1884', ['mqtt://a', 'mqtt://b:1884']],
    [' mqtt://a:1, mqtts://b\nws://c/mqtt,wss://d/mqtt,', ['mqtt://a:1', 'mqtts://b', 'ws://c/mqtt', 'wss://d/mqtt']],
    ['mqtt://me:a,b@x:1,mqtt://me:50%@y:2', ['mqtt://me:a%2Cb@x:1', 'mqtt://me:50%25@y:2']],
    ['wss://a/?key=1, wss://b/?key=2', ['wss://a/?key=1', 'wss://b/?key=2']],
    [',mqtt://a:1,,mqtt://a:1,', ['mqtt://a:1']],
    ['mqtt://me:top,mqtt://secret@host', ['mqtt://me:top%2Cmqtt%3A%2F%2Fsecret@host']],
    ['mqtt://me:two words,@host', ['mqtt://me:two%20words%2C@host']],
    ['wss://host/mqtt?to=a,wss://b', ['wss://host/mqtt?to=a,wss://b']],
    ['ws://host/a,b,', ['ws://host/a,b,']],
  ])('%j', (text, urls) => {
    expect(brokerList(text)).toEqual(urls);
  });

  test('a rig file takes a list, a variable that holds one, and entries that are not set', () => {
    const urlOf = (url: string) => configOf(`mqtt:\n  url: ${url}\nrig: {}`, { TWO: 'mqtt://a,mqtt://b' }).mqtt.url;
    expect(urlOf('[mqtt://a, "mqtt://b"]')).toEqual(['mqtt://a', 'mqtt://b']);
    expect(urlOf('${TWO}')).toEqual(['mqtt://a', 'mqtt://b']);
    expect(urlOf('["${NONE:-}", mqtt://a]')).toBe('mqtt://a');
    expect(urlOf('["${NONE:-}"]')).toBeUndefined();
  });

  test.each([
    [{ url: ['mqtt://a', 'me:hunter2@b'] }, /mqtt\.url.*not a broker URL/s],
    [{ url: 'mqtt://me:hunter2@a,mqtt://b:port' }, /mqtt\.url.*not a broker URL/s],
    [{ url: ['mqtts://a', 'mqtt://me:hunter2@b'], tls: {} }, /does not use TLS/],
  ])('%j is refused, and its password is not shown', (mqtt, message) => {
    expect(() => configOf({ mqtt, rig: {} })).toThrow(message);
    expect(() => configOf({ mqtt, rig: {} })).not.toThrow(/hunter2/);
  });
});

async function listen(accept: (socket: Socket) => void): Promise<string> {
  const server = createServer((socket) => accept(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** A node that takes a connection, and answers each filter with the code that `grant` gives, or not at all. */
const brokenNode = (grant: (filter: string) => number | undefined) =>
  listen((socket) => {
    const send = (packet) => socket.write(generate(packet, { protocolVersion: 5 }));
    const packets = parser({ protocolVersion: 5 }).on('packet', ({ cmd, messageId, subscriptions }) => {
      if (cmd === 'connect') send({ cmd: 'connack', reasonCode: 0 });
      if (cmd === 'pingreq') send({ cmd: 'pingresp' });
      const granted = subscriptions?.map(({ topic }) => grant(topic));
      if (granted && !granted.includes(undefined)) send({ cmd: 'suback', messageId, granted });
    });
    socket.on('data', (bytes) => packets.parse(bytes));
  });

/** A node in front of a broker. Once it hangs, it keeps what is published to it, for a test to pass on late. */
async function hangingNode(port: number) {
  const node = { url: '', isHanging: false, held: [] as Packet[], drop: () => {} };
  node.url = await listen((socket) => {
    const onward = connect(port, '127.0.0.1').on('error', () => {});
    const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => node.isHanging && node.held.push(packet));
    socket.on('data', (bytes) => [packets.parse(bytes), node.isHanging || onward.write(bytes)]);
    socket.on('close', () => onward.destroy());
    onward.pipe(socket);
    node.drop = () => void socket.destroy();
  });
  return node;
}

describe('moving to the next broker', () => {
  test.each([
    ['is down', async () => `mqtt://me:hunter2@127.0.0.1:${await freePort()}`],
    ['refuses the login', () => listen((socket) => socket.end(Buffer.from([0x20, 3, 0, 0x86, 0])))],
    ['refuses every filter', () => brokenNode(() => 0x80)],
    ['refuses the longer filters', () => brokenNode((filter) => (filter.split('/').length > 5 ? 0x80 : 0))],
    ['answers pings, but no subscription', () => brokenNode(() => undefined)],
    ['answers pings and subscriptions, but no message', () => brokenNode(() => 0)],
  ])('the bridge and the client pass over one that %s', async (_, first) => {
    const urls = [await first(), (await otherBroker()).url];
    const [{ written, lines }, rig] = await Promise.all([
      serveRig(REFERENCE, { url: urls }),
      clientOf(urls.join(), { timeout: 30_000 }),
    ]);
    expect(await rig.entity(3).set(7)).toMatchObject({ ok: true });
    expect(written).toEqual([['device/0/sub/0/entity/3', 7]]);
    expect(JSON.stringify(lines)).not.toContain('hunter2');
  });

  test('the next broker gets all state, the page names it, and the client follows', async () => {
    const [first, second] = [await otherBroker(), await otherBroker()];
    const way = await relay(first.port);
    const { webUrl } = await serveRig(REFERENCE, { url: [way.url, second.url] });
    const rig = await clientOf([first.url, second.url]);
    await rig.entity(3).set(7);
    way.cut();
    const watcher = await watch(second.url);
    await watcher.sees('rig/bridge/status', 'online');
    expect(watcher.latest.get('rig/entity/3/state')).toBe('7');
    await expect.poll(() => resultOf(rig.entity(3).get())).toBe(7);

    const page = new WebSocket(`${webUrl.replace('http', 'ws')}/live`);
    onTestFinished(() => page.terminate());
    const ports = [];
    page.on('message', (text) => ports.push(JSON.parse(`${text}`).broker?.port));
    page.on('open', () => page.send(JSON.stringify({ type: 'login', name: '', password: '' })));
    await expect.poll(() => ports).toContain(`${second.port}`);
  });

  test('a will and a state that the old node publishes late are put right', async () => {
    const broker = await otherBroker();
    const node = await hangingNode(broker.port);
    const served = await serveRig(REFERENCE, { url: [node.url, broker.url] });
    const watcher = await watch(broker.url);
    await watcher.sees('rig/bridge/status', 'online');
    node.isHanging = true;
    await watcher.client.publishAsync('rig/entity/3/set', '1');
    await expect.poll(() => node.held.map(({ topic }) => topic)).toContain('rig/entity/3/state');
    node.drop();
    await watcher.sees('rig/entity/3/state', '1');
    await watcher.command('rig/entity/3/set', '2');
    for (const [topic, late, right] of [
      ['rig/entity/3/state', '1', '2'],
      ['rig/bridge/status', 'offline', 'online'],
    ]) {
      const before = watcher.on(topic).length;
      await watcher.client.publishAsync(topic, late, { qos: 1, retain: true });
      await expect.poll(() => watcher.on(topic).slice(before).join()).toContain(`${late},${right}`);
    }
    expect(served.written.map(([, value]) => value)).toEqual([1, 2]);
  });

  test('a command that the client gave up on does not run when the old node passes it on', async () => {
    const broker = await otherBroker();
    const node = await hangingNode(broker.port);
    const { written } = await serveRig(REFERENCE, { url: [broker.url, node.url] });
    const watcher = await watch(broker.url);
    const rig = await clientOf([node.url, broker.url]);
    node.isHanging = true;
    const result = resultOf(rig.entity(3).set(1));
    await expect.poll(() => node.held.some(({ cmd }) => cmd === 'publish')).toBe(true);
    const withdrawn = watcher.next('rig/bridge/withdrawn');
    node.drop();
    expect(await result).toMatchObject({ error: { message: expect.stringContaining('may have acted') } });
    await withdrawn;
    const { topic, payload } = node.held.find(({ cmd }) => cmd === 'publish');
    expect(await watcher.command(topic, `${payload}`)).toMatchObject({ error: { code: 'expired' } });
    expect(written).toEqual([]);
  });

  test('a client that finds no bridge names each broker and what is wrong there', async () => {
    const [down, empty] = [`127.0.0.1:${await freePort()}`, (await otherBroker()).url];
    await expect(clientOf([`mqtt://me:hunter2@${down}`, empty], { timeout: 10 })).rejects.toThrow(
      new RegExp(`^mqtt://${down}: .*ECONNREFUSED.*; ${empty}: no bridge is online`),
    );
  });
});
