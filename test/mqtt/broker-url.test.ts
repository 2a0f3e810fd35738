import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { parser } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/client/index.js';
import { openRig } from '../../src/index.js';
import { withoutSecrets } from '../../src/mqtt/broker-connection.js';
import { CLI, launch, scratchFile } from '../support/processes.js';
import { configOf } from '../support/rigs.js';

/** A port that notes the login of the first client, and then refuses it. */
async function loginCatcher() {
  const server = createServer((socket) => {
    const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => {
      if (packet.cmd === 'connect') server.emit('login', `${packet.username} ${packet.password}`);
      socket.end(Buffer.from([0x20, 3, 0, 0x86, 0]));
    });
    socket.on('data', (bytes) => packets.parse(bytes)).on('error', () => {});
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const login = once(server, 'login').then(([first]) => first);
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, login };
}

test.each([
  ...['50%off', 'a@b', 'a:b', 'a/b', 'a#b', 'a?b', '12/34', '12#34', 'p@ss/w:rd#1?', 'a b\\ü'].map((each) => [
    each,
    each,
  ]),
  ['50%25off%40', '50%off@'],
])('the client logs in with the password %s from its URL', async (typed, meant) => {
  const { address, login } = await loginCatcher();
  await expect(connect(`mqtt://me:${typed}@${address}`)).rejects.toThrow(`mqtt://${address}: `);
  expect(await login).toBe(`me ${meant}`);
});

test.each([
  ['a rig file', (url: string) => ['run', scratchFile({ mqtt: { url }, web: false, rig: {} })]],
  ['run --mqtt-url', (url: string) => ['run', '--web-port', '0', '--mqtt-url', url]],
  ['get --mqtt-url', (url: string) => ['get', '--mqtt-url', url]],
])('so does %s', async (_, args) => {
  const { address, login } = await loginCatcher();
  await launch(process.execPath, [CLI, ...args(`mqtt://me:50%o/f#f@${address}`)]);
  expect(await login).toBe('me 50%o/f#f');
});

test('so does the library', async () => {
  const { address, login } = await loginCatcher();
  const { bridge } = await openRig({ web: false, rig: {} }, { logLevel: 'silent' });
  onTestFinished(() => bridge.close());
  await bridge.serve({ url: `mqtt://me:50%o/f#f@${address}` });
  expect(await login).toBe('me 50%o/f#f');
});

test.each([
  'wss://host:8884/mqtt?user=me@example.org',
  'ws://me:pw@host:9001/mqtt@v1',
  'mqtt://host:1883?clientId=a@b',
])('an @ in a path or query is no login: %s', (url) => {
  expect(configOf({ mqtt: { url }, rig: {} }).mqtt.url).toBe(url);
  expect(withoutSecrets(url)).toMatch(/^\w+:\/\/host$/);
});

test('the client says what is wrong with a URL, and does not quote it', async () => {
  await expect(connect('me:hunter2@127.0.0.1')).rejects.toThrow(/^it is not a broker URL$/);
});
