import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/client/index.js';
import { action, CommandError, defineRig, openRig, property, RigFileError } from '../../src/index.js';
import { EmbeddedBroker } from '../../src/mqtt/broker/embedded-broker.js';
import { freePort } from '../support/processes.js';
import { captureLog, REFERENCE, REFERENCE_FILE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

async function openTestRig() {
  const levels = Array(16).fill(0);
  const calls = [];
  const entity = {
    count: 4,
    name: 'ch{device * 8 + sub * 4 + entity}',
    value: property(
      { type: 'number', max: 100 },
      {
        read: ({ serial }) => levels[serial],
        write: (value, { serial }) => levels.splice(serial, 1, Math.min(value, 90)),
      },
    ),
    actions: {
      calibrate: action(
        { args: { gain: { type: 'number' }, fine: { type: 'boolean', default: false } } },
        (args, { at }) => calls.push([args, at]),
      ),
    },
  };
  const sub = {
    count: 2,
    properties: { enable: { type: 'boolean', default: false }, count: { type: 'number' } },
    children: { entity },
  };
  const spec = defineRig({
    mqtt: { mirror: false },
    web: false,
    rig: { timeout: '10s', children: { device: { count: 2, children: { sub } } } },
  });
  const rig = await openRig(spec, { logLevel: 'silent' });
  onTestFinished(rig.bridge.close);
  return { rig, levels, calls };
}

async function clientOf(url, options?) {
  const client = await connect(url, options);
  onTestFinished(client.bridge.close);
  return client;
}

describe.each(['in process', 'over MQTT'])('%s', (where) => {
  async function setUp() {
    const opened = await openTestRig();
    if (where === 'in process') return opened;
    return { ...opened, rig: await clientOf((await opened.rig.bridge.serve({ brokerPort: 0 })).brokerUrl) };
  }

  test('what is declared once is called from any level', async () => {
    const { rig, levels, calls } = await setUp();
    expect((await rig.entity(5).set(3)).targets).toEqual([
      { path: 'device/0/sub/1/entity/1', status: 'confirmed', value: 3 },
    ]);
    await rig.device(1).entity(5).calibrate({ gain: 2 });
    await rig.sub(3).enable.set(true);
    await rig.name('ch9').set(4);
    await rig.device('all').sub(1).entity([3, 2]).set([5, 6, 7, 8]);
    expect(calls).toEqual([
      [
        { gain: 2, fine: false },
        { device: 1, sub: 1, entity: 1 },
      ],
    ]);
    expect(levels).toEqual([0, 0, 0, 0, 0, 3, 6, 5, 0, 4, 0, 0, 0, 0, 8, 7]);
    expect([await rig.entity(5).get(), await rig.sub('2-3').enable.get()]).toEqual([3, [false, true]]);
    await rig.sub(0).count.set(2n ** 60n);
    expect(await rig.sub('0-1').count.get()).toEqual([2n ** 60n, undefined]);
  });

  test('a command that fails rejects with its code and its result', async () => {
    const { rig } = await setUp();
    for (const [command, code] of [
      [() => rig.entity(16).set(1), 'unknown_address'],
      [() => rig.entity('0/../#').set(1), 'unknown_address'],
      [() => rig.entity(0).set(Number.NaN), 'invalid_value'],
      [() => rig.entity(0).set(undefined), 'invalid_value'],
      [() => rig.entity(0).set(1, { expires: '0ms' }), 'expired'],
      [() => rig.entity(0).calibrate(), 'invalid_value'],
    ]) {
      await expect(command()).rejects.toMatchObject({ code });
    }
    expect(() => rig.entity(undefined)).toThrow('needs an index');
    const error = await rig
      .entity(0)
      .set(95)
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CommandError);
    expect(error.result.targets).toMatchObject([{ status: 'mismatch', value: 90 }]);
  });

  test('a subscription gives the state now and each change, until it is ended', async () => {
    const { rig } = await setUp();
    const [seen, second, online] = [[], [], []];
    const stop = rig
      .sub(3)
      .entity('0-1')
      .state((value, path) => seen.push([path.slice(-1), value]));
    rig.entity(12).availability((value) => online.push(value));
    await expect.poll(() => seen).toHaveLength(2);
    rig.entity(13).state((value) => second.push(value));
    await rig.entity(13).set(7);
    stop();
    await rig.entity(13).set(8);
    await expect.poll(() => [second, online]).toEqual([[0, 7, 8], [true]]);
    expect(seen).toEqual([
      ['0', 0],
      ['1', 0],
      ['1', 7],
    ]);
  });
});

test('a rig file opens too, and one more call serves it', async () => {
  const rig = await openRig(REFERENCE_FILE, { simulate: true, logLevel: 'silent' });
  onTestFinished(rig.bridge.close);
  await rig.entity(8).set(5);
  const watcher = await watch((await rig.bridge.serve({ brokerPort: 0, webPort: 0 })).brokerUrl);
  await watcher.sees('rig/entity/8/state', '5');
  await rig.bridge.close();
  await watcher.sees('rig/bridge/status', 'offline');
  await expect(rig.entity(8).set(6)).rejects.toMatchObject({ code: 'offline' });
});

test('a description with a mistake is refused like a rig file', async () => {
  await expect(openRig({ rig: { childern: {} } })).rejects.toThrow(RigFileError);
});

test('the client says why it found no rig', async () => {
  await expect(connect(`mqtt://me:secret@127.0.0.1:${await freePort()}`, { timeout: 300 })).rejects.toThrow(
    /^mqtt:\/\/127.0.0.1:\d+: /,
  );
  await expect(connect((await serveRig()).brokerUrl, { prefix: 'other', timeout: 1000 })).rejects.toThrow(
    'no bridge is online under other/',
  );
});

test('the client never queues a command, and carries on after a restart', async () => {
  const port = await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  const startBroker = async () => {
    const broker = await EmbeddedBroker.create(captureLog().log);
    await broker.listen({ host: '127.0.0.1', port });
    onTestFinished(() => broker.close());
    return broker;
  };
  const broker = await startBroker();
  const served = await serveRig(REFERENCE, { url });
  await (await watch(url)).sees('rig/bridge/status', 'online');
  const rig = await clientOf(url);
  const [online, states] = [[], []];
  rig.entity(0).availability((value) => online.push(value));
  rig.entity(0).state((value) => states.push(value));
  await expect.poll(() => online).toEqual([true]);

  await broker.close();
  await expect.poll(() => online).toEqual([true, false]);
  await expect(rig.entity(0).set(1)).rejects.toMatchObject({ code: 'offline' });
  await startBroker();
  await expect.poll(() => online).toEqual([true, false, true]);
  await rig.entity(0).set(2);
  expect([served.written.map(([, value]) => value), states.at(-1)]).toEqual([[2], 2]);
});

test('the client gives up on a result that never comes', async () => {
  const served = await serveRig();
  // A bridge that says it is online, and listens to nothing.
  const ghost = await watch(served.brokerUrl);
  await ghost.sees('rig/bridge/status', 'online');
  for (const name of ['info', 'status'])
    await ghost.client.publishAsync(`ghost/bridge/${name}`, ghost.latest.get(`rig/bridge/${name}`), {
      qos: 1,
      retain: true,
    });
  const rig = await clientOf(served.brokerUrl, { prefix: 'ghost', timeout: 2000 });
  await expect(rig.entity(0).set(1, { expires: '1ms' })).rejects.toMatchObject({ code: 'timeout' });
});
