import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { hashPassword } from '../../src/engine/accounts.js';
import { otherBroker, relay } from '../support/brokers.js';
import { CLI, launch } from '../support/processes.js';
import { configOf, REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

const portOf = (url: string): number => Number(new URL(url).port);
const WITH_USERS = `users: { boss: { password: "${await hashPassword('correct horse')}", role: control } }\n`;

test.each([
  ['the same prefix', ''],
  ['another prefix, and users', `mqtt: { prefix: other }\n${WITH_USERS}`],
])('the port of a bridge with %s is said to have a bridge', async (_, more) => {
  const first = await serveRig(more + REFERENCE);
  await expect(serveRig(REFERENCE, { brokerPort: portOf(first.brokerUrl) })).rejects.toThrow(
    /is in use\. A bridge already runs there.*--broker-port/,
  );
});

test('another broker on the port is offered for use, unless a bridge is online there', async () => {
  const { port, url } = await otherBroker();
  await expect(serveRig(REFERENCE, { brokerPort: port })).rejects.toThrow(`use it: --mqtt-url ${url}`);
  await serveRig(REFERENCE, { url });
  await (await watch(url)).sees('rig/bridge/status', 'online');
  await expect(serveRig(REFERENCE, { brokerPort: port })).rejects.toThrow('A bridge already runs there');
});

test('a silent program on the port is not taken for a bridge', async () => {
  const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const brokerPort = (server.address() as AddressInfo).port;
  await expect(serveRig(REFERENCE, { brokerPort })).rejects.toThrow('is in use. If a broker runs there');
});

test.each([
  ['', ''],
  [WITH_USERS, 'mqtt: { client_id: second }\n'],
])("a bridge that is pointed at another's embedded broker says so", async (first, second) => {
  const { brokerUrl } = await serveRig(first + REFERENCE);
  const { lines } = await serveRig(configOf(second + REFERENCE), { url: brokerUrl });
  await expect.poll(() => lines.map(({ msg }) => msg).join()).toContain('a bridge already runs there');
});

test("a bridge with another prefix may still use another's embedded broker", async () => {
  const first = await serveRig();
  await serveRig(`mqtt: { prefix: RIG }\n${REFERENCE}`, { url: first.brokerUrl });
  await (await watch(first.brokerUrl, {}, 'RIG/#')).sees('RIG/bridge/status', 'online');
  await (await watch(first.brokerUrl, {}, 'RIG/#')).sees('RIG/entity/5/state', '0');
  expect(first.lines.filter(({ meant }) => meant)).toEqual([]);
});

test('run says why it is not ready, and says ready only once the broker has let it in', async () => {
  let refusal: 'hang up' | 'login' | undefined = 'hang up';
  const { url } = await relay((await otherBroker()).port, (_, socket) => {
    if (refusal) socket.end(refusal === 'login' ? Buffer.from([0x20, 3, 0, 0x86, 0]) : '');
    return refusal !== undefined;
  });
  const bridge = await launch(process.execPath, [CLI, 'run', '--web-port', '0', '--mqtt-url', url]);
  await bridge.prints(/not ready: no connection to mqtt:.*it closed the connection/);
  refusal = 'login';
  await bridge.prints(/not ready: .*Bad User Name or Password: it wants a login, so set mqtt.username/);
  expect(bridge.output()).not.toContain('ready; try');
  refusal = undefined;
  await bridge.prints(/ready; try/);
});
