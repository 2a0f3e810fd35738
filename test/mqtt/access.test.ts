import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hashPassword } from '../../src/engine/accounts.js';
import { MAX_OFFLINE_MESSAGES } from '../../src/mqtt/broker/aedes-workarounds.js';
import { MAX_CONNECTIONS } from '../../src/mqtt/broker/embedded-broker.js';
import { CLI, launch, rigbridge, scratchFile } from '../support/processes.js';
import { configOf, REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { startRig } from '../support/simulated-rig.js';
import { watch } from '../support/watcher.js';

const password = 'correct horse';
const hash = await hashPassword(password);
const SOURCE = `
users:
  boss: { password: "${hash}", role: control }
  guest: { password: "${hash}", role: read }
  tenant: { password: "${hash}", role: control, subtree: sub/0 }
scenes: { wide: { entity/3-4: 1 } }
${REFERENCE.replace('count: 4', 'count: 4\n              name: ch{device * 8 + sub * 4 + entity}')}`;

async function setUp(source = SOURCE) {
  const served = await serveRig(source);
  const as = (username, options = {}) => watch(served.brokerUrl, { username, password, ...options });
  const stillServes = async () =>
    expect(await (await as('boss')).command('rig/mode/set', 'run')).toMatchObject({ ok: true });
  return { ...served, as, stillServes };
}

describe.each([4, 5])('with protocol %d clients', (protocolVersion) => {
  test.each([[['rig/#']], [['rig/#', 'rig/entity/+/state']]])(
    'a confined user keeps a persistent session on %j',
    async (filters) => {
      const { as } = await setUp();
      const properties = { sessionExpiryInterval: 60 };
      const tenant = await as('tenant', { protocolVersion, clean: false, clientId: 'tenant', properties });
      await tenant.client.subscribeAsync(filters, { qos: 1 });
      const boss = await as('boss');
      for (const value of ['7', '8']) {
        await boss.command('rig/entity/0,4,1,5/set', value);
        await tenant.sees('rig/entity/1/state', value);
      }
      expect([tenant.client.connected, tenant.on('rig/entity/4/state')]).toEqual([true, []]);
    },
  );

  test('a reader may read and nothing else, whoever it claims to be', async () => {
    const { as, written, stillServes } = await setUp();
    const guest = await as('guest', { protocolVersion });
    expect(await guest.command('rig/entity/0/get', '')).toMatchObject({ ok: true });
    for (const topic of [
      'entity/0/set',
      'sub/0/reset/set',
      'scene/wide/recall',
      'scene/x/save',
      'bridge/safe/set',
      'bridge/reload/set',
      'bridge/heartbeat/set',
    ]) {
      expect(
        (await guest.command(`rig/${topic}`, '1', { properties: { userProperties: { 'rigbridge-user': 'boss' } } }))
          .error.code,
      ).toBe('forbidden');
    }
    expect(written).toEqual([]);
    await stillServes();
  });

  test('a subtree is judged on the resolved target, under every alias, for commands and for what is seen', async () => {
    const { as, written, stillServes } = await setUp();
    const tenant = await as('tenant', { protocolVersion });
    const outside = [
      'entity/4',
      'device/0/sub/1/entity/0',
      'device/0/entity/4',
      'name/ch4',
      'packed/0x010',
      'entity/3-4',
      'entity/all',
      'name/ch3,ch4',
    ];
    for (const topic of [
      ...outside.map((address) => `${address}/set`),
      'mode/set',
      'get',
      'scene/wide/recall',
      'scene/x/save',
      'bridge/reload/set',
    ]) {
      expect((await tenant.command(`rig/${topic}`, '1')).error?.code, topic).toBe('forbidden');
    }
    expect((await tenant.command('rig/bridge/safe/set', 'all')).error.code).toBe('forbidden');
    expect([[...written], (await tenant.command('rig/name/ch3/set', '1')).ok]).toEqual([[], true]);
    await stillServes();
    await tenant.command('rig/sub/0/get', '');
    await tenant.sees('rig/device/0/availability', 'online');
    await tenant.sees('rig/bridge/status', 'online');
    const seen = [...tenant.latest.keys()].filter((topic) => /(state|availability)$/.test(topic));
    expect(
      seen.filter((topic) => !/sub\/0\/|^rig\/(entity\/|name\/ch)[0-3]\//.test(topic) || topic.includes('device/1')),
    ).toEqual(['rig/device/0/availability']);
    expect([seen.length, tenant.results().some((result) => result.topic === 'rig/mode/set' && result.ok)]).toEqual([
      15,
      false,
    ]);
  });

  test('only the bridge publishes its topics, not a controller and not a will', async () => {
    const { as, stillServes } = await setUp();
    const watcher = await as('boss');
    for (const topic of [
      'rig/entity/0/state',
      'rig/bridge/status',
      'rig/bridge/result',
      'rig/bridge/info',
      'rig/device/0/availability',
    ]) {
      const { client } = await as('boss', { protocolVersion, will: { topic, payload: 'forged', retain: true } });
      await new Promise((done) => client.on('close', done).publish(topic, 'forged', { qos: 1, retain: true }, done));
      client.stream.destroy();
    }
    await stillServes();
    await watcher.caughtUp();
    expect(watcher.messages.filter(({ payload }) => payload === 'forged')).toEqual([]);
  });
});

test("logins need the password, failures are limited, and the bridge's id is not to be had", async () => {
  const { as, brokerUrl, lines, stillServes } = await setUp();
  await expect(watch(brokerUrl)).rejects.toThrow(/password/i);
  await expect(as('boss', { clientId: 'rigbridge-rig' })).rejects.toThrow();
  await Promise.allSettled(Array.from({ length: 8 }, () => as('guest', { password: 'wrong-guess' })));
  await expect(as('guest')).rejects.toThrow();
  expect(['is wrong', 'too many'].map((words) => lines.filter((line) => line.msg.includes(words)).length)).toEqual([
    5, 4,
  ]);
  expect(JSON.stringify(lines)).not.toMatch(/wrong-guess|horse|scrypt/);
  await stillServes();
  const boss = await as('boss');
  await boss.sees('rig/bridge/status', 'online');
  await boss.caughtUp();
  expect(JSON.stringify(boss.messages)).not.toMatch('scrypt');
});

test('/metrics takes the same users; /healthz needs none', async () => {
  const { webUrl } = await setUp();
  const status = async (path, user?) =>
    (await fetch(webUrl + path, { headers: user ? { authorization: `Basic ${btoa(`${user}:${password}`)}` } : {} }))
      .status;
  expect([
    await status('/healthz'),
    await status('/metrics'),
    await status('/metrics', 'tenant'),
    await status('/metrics', 'guest'),
  ]).toEqual([200, 401, 401, 200]);
});

test('passwd makes a hash that logs in, and a plain password in the file is refused without being shown', async () => {
  const passwd = await launch(process.execPath, [CLI, 'passwd']);
  passwd.child.stdin.end(`${password}\n`);
  await passwd.exited;
  await (await setUp(SOURCE.replaceAll(hash, passwd.output().trim()))).stillServes();
  expect(() => configOf(SOURCE.replace(hash, 'hunter2'))).toThrow(/^(?!.*hunter2).*rigbridge passwd/s);
  expect(() => configOf(`broker: { host: 0.0.0.0 }\n${SOURCE}`)).not.toThrow();
});

test('WebSocket clients are served, but not the pages of other sites', async () => {
  const { webSocketUrl } = await setUp(
    `broker: { websocket: { port: 0, origins: "https://panel.example" } }\n${SOURCE}`,
  );
  const from = (origin) => watch(webSocketUrl, { username: 'boss', password, wsOptions: { origin } });
  for (const origin of [undefined, 'https://panel.example'])
    expect(await (await from(origin)).command('rig/entity/0/set', '1')).toMatchObject({ ok: true });
  const { WebSocket } = await import('ws');
  expect(
    (await once(new WebSocket(webSocketUrl, 'mqtt', { origin: 'https://other.example' }), 'error'))[0].message,
  ).toMatch('401');
});

describe('limits', () => {
  test('on payloads: size and depth', async () => {
    const { as, stillServes } = await setUp();
    const boss = await as('boss');
    for (const payload of ['1'.repeat(2 ** 20 + 1), `${'['.repeat(50_000)}${']'.repeat(50_000)}`]) {
      expect((await boss.command('rig/entity/0/set', payload)).error.code).toBe('too_large');
    }
    await stillServes();
  });

  test('on a group, and on the rate of commands, which never holds back the way to safe', async () => {
    const rig = await startRig({ rig: { children: { entity: { count: 100_001, value: { type: 'number' } } } } });
    expect((await rig.set('entity/all', '1')).error.code).toBe('too_large');
    const flood = await Promise.all(Array.from({ length: 50_000 }, () => rig.queue('entity/0', '1')));
    expect([flood.at(-2).ok, flood.at(-1).error.code, (await rig.set('bridge/safe', 'all')).ok]).toEqual([
      true,
      'queue_full',
      true,
    ]);
    await rig.clock.advance(1000);
    expect((await rig.set('entity/0', '1')).ok).toBe(true);
  });

  test('on connections', async () => {
    const { brokerUrl, stillServes } = await setUp();
    const sockets = [];
    onTestFinished(() => sockets.forEach((socket) => void socket.destroy()));
    const open = () =>
      sockets[
        sockets.push(
          connect(Number(new URL(brokerUrl).port), '127.0.0.1')
            .on('error', () => {})
            .resume(),
        ) - 1
      ];
    for (let count = 0; count < MAX_CONNECTIONS; count++) await once(open(), 'connect');
    await once(open(), 'close');
    expect(sockets.filter((socket) => socket.destroyed)).toHaveLength(1);
    await Promise.all(sockets.slice(0, 10).map((socket) => once(socket.end(), 'close')));
    await stillServes();
  });

  test('on what is kept for a client that is away', { timeout: 300_000 }, async () => {
    const { brokerUrl, as, stillServes } = await setUp();
    const session = { username: 'boss', password, protocolVersion: 4, clientId: 'away', clean: false };
    await (await watch(brokerUrl, session, 'bulk')).client.endAsync();
    const boss = await as('boss');
    await Promise.all(
      Array.from({ length: MAX_OFFLINE_MESSAGES + 5 }, (_, at) =>
        boss.client.publishAsync('bulk', `${at}`, { qos: 1 }),
      ),
    );
    await boss.caughtUp();
    const back = await watch(brokerUrl, session, 'bulk');
    // The broker sends one message in each turn of its event loop, so this takes as long as the machine needs.
    await back.next('bulk', (payload) => payload === `${MAX_OFFLINE_MESSAGES - 1}`);
    await back.caughtUp();
    expect(back.latest.get('bulk')).toBe(`${MAX_OFFLINE_MESSAGES - 1}`);
    await stillServes();
  });

  test.each([
    ['larger than 4 MiB', `# ${'x'.repeat(2 ** 22)}`],
    ['levels deep', `rig: ${'{ children: { a: '.repeat(33)}{}${' } }'.repeat(33)}`],
    [
      'alias',
      `a0: &a0 [x, x]\n${Array.from({ length: 40 }, (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`).join('\n')}`,
    ],
  ])('on a rig file: %s', async (message, source) => {
    expect(await rigbridge(['check', scratchFile(source)])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

test('one mistyped password on the command line does not lock its user out', async () => {
  const { brokerUrl } = await setUp();
  const set = (given: string) =>
    rigbridge([
      'set',
      'entity/0',
      '1',
      '--mqtt-url',
      brokerUrl,
      '--username',
      'boss',
      '--password',
      given,
      '--timeout',
      '20s',
    ]);
  expect(await set('wrong')).toMatchObject({ code: 1, stderr: expect.stringContaining('check the user name') });
  expect((await set(password)).code).toBe(0);
});
