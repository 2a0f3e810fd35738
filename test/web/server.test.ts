import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { systemClock } from '../../src/link/clock.js';
import { History } from '../../src/web/history/history.js';
import { layOut } from '../../src/web/page-layout.js';
import { answerQuery } from '../../src/web/queries.js';
import { INVERTERS } from '../support/inverters.js';
import { connect, USERS } from '../support/page-socket.js';
import { runBridge, scratchFile } from '../support/processes.js';
import { REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';

test.each([
  [{}, 200],
  [{ host: 'raspberrypi.local:8080', origin: 'http://raspberrypi.local:8080' }, 200],
  [{ host: 'rig.example', origin: 'https://rig.example' }, 200],
  [{ host: '[::1]:8080' }, 200],
  [{ host: 'other.example', origin: 'http://other.example' }, 403],
  [{ origin: 'http://other.example' }, 403],
  [{ origin: 'http://127.0.0.1:1' }, 403],
  [{ origin: 'null' }, 403],
])('a request with %j gets %i, on HTTP and on the WebSocket', async (headers, status) => {
  const { webUrl } = await serveRig(`web: { hosts: rig.example }\n${REFERENCE}`);
  for (const path of ['/', '/metrics']) {
    const [response] = await once(get(webUrl + path, { headers, agent: false }), 'response');
    expect([response.resume().statusCode, response.headers['content-security-policy']]).toEqual([
      status,
      expect.stringContaining("default-src 'none'"),
    ]);
  }
  expect(
    await connect(webUrl, { headers }).then(
      () => 200,
      () => 403,
    ),
  ).toBe(status);
});

test('nothing is shown or done without a login, or for a message that makes no sense', async () => {
  const { webUrl, written } = await serveRig(USERS);
  const command = { type: 'command', id: 1, verb: 'set', address: 'entity/0', payload: '1', seen: 1e15 };
  for (const first of [command, '{', { type: 'login', name: 'guest', password: 'wrong' }])
    expect((await (await connect(webUrl)).ask(first)).type).toBe('denied');
  expect(written).toEqual([]);
});

test('roles and subtrees hold, whatever the page sends', async () => {
  const { webUrl, written, simulator, rig } = await serveRig(USERS);
  const [guest, tenant] = [await connect(webUrl), await connect(webUrl)];
  await guest.login('guest');
  expect(await guest.set('entity/0', '1')).toMatchObject({ ok: false, text: 'guest may only read' });
  expect((await guest.ask({ type: 'fault', id: 2, link: 'bus', fault: 'unplug' })).ok).toBe(false);
  expect(simulator.line(rig.links[0]).plugged).toBe(true);

  const { rows } = await tenant.login('tenant');
  expect(rows.filter(({ path }) => !path.startsWith('device/0/sub/0'))).toEqual([]);
  const view = await tenant.look({ paths: ['mode', 'device/0/sub/0/entity/1'], detail: 'mode' });
  expect([view.cells.map(([path]) => path), view.detail, view.diagnostics]).toEqual([
    ['device/0/sub/0/entity/1'],
    undefined,
    undefined,
  ]);
  expect([(await tenant.set('entity/5', '1')).ok, (await tenant.set('entity/1', '1')).ok]).toEqual([false, true]);
  expect(written).toEqual([['device/0/sub/0/entity/1', 1]]);
});

test('a click that was held up moves nothing', async () => {
  const { webUrl, written } = await serveRig();
  const page = await connect(webUrl);
  await page.login();
  expect([(await page.set('entity/0', '1', { age: 6000 })).text, written]).toEqual([
    expect.stringContaining('out of date'),
    [],
  ]);
});

test('a click on a view from before a reload moves nothing, and narrowed rights apply at once', async () => {
  const file = scratchFile(USERS);
  const { web } = await runBridge([file, '--simulate']);
  const [boss, tenant] = [await connect(web), await connect(web)];
  await Promise.all([boss.login('boss'), tenant.login('tenant')]);
  const { time: seen } = await tenant.look();
  writeFileSync(file, USERS.replace('subtree: sub/0', 'subtree: sub/1'));
  await boss.set('bridge/reload', 'go');
  await expect.poll(() => tenant.received.at(-1).tops).toEqual(['device/0/sub/1']);
  const late = await tenant.ask({ type: 'command', id: 1, verb: 'set', address: 'entity/5', payload: '1', seen });
  expect(late.text).toMatch('out of date');
  expect((await tenant.ask({ type: 'export', id: 2, paths: ['device/0/sub/0/entity/1'], range: {} })).ok).toBe(false);
  expect((await tenant.set('entity/5', '1')).ok).toBe(true);
});

test('the problems of a reload show no password, in the answer, the feed or the diagnostics', async () => {
  const file = scratchFile(REFERENCE);
  const page = await connect((await runBridge([file, '--simulate'])).web);
  await page.login();
  for (const line of ['mqtt: { pasword: hunter22 }', 'mqtt: { password: "hunter22 }', 'mqtt: { qos: hunter22 }']) {
    writeFileSync(file, `${line}\n${REFERENCE}`);
    expect((await page.set('bridge/reload', 'go')).text).toMatch('nothing was changed');
    expect((await page.look({ feed: 10 })).feed).toHaveLength(1);
  }
  expect(JSON.stringify(page.received)).not.toMatch('hunter');
});

test('other work goes on during a long export', async () => {
  const { engine, member } = await serveRig({ rig: { properties: { level: { type: 'number' } } } });
  const history = new History(engine, systemClock);
  for (let value = 0; value < 1000; value++) engine.state.record({ property: member('level'), value }, true);
  await sleep(10);
  const asker = { caller: null, targets: layOut(engine.rig, {}).targets };
  const csv = answerQuery({ type: 'export', paths: ['level'], range: {} }, asker, { engine, history });
  expect(await Promise.race([csv, setImmediate('other work')])).toBe('other work');
  expect(await csv).toMatch(/,999\r\n$/);
});

test('a page that stops asking is sent nothing, and then gets the latest', async () => {
  const { webUrl, engine } = await serveRig();
  const page = await connect(webUrl);
  await page.login();
  await page.look({ paths: ['mode'] });
  for (let turn = 0; turn < 1000; turn++)
    await engine.execute({ verb: 'set', address: 'mode', topic: '', payload: { value: turn % 2 ? 'run' : 'idle' } });
  const view = await page.look({ paths: ['mode'] });
  expect([page.received.length, view.cells[0][1].value, view.diagnostics.results.length]).toEqual([3, 'run', 50]);
});

test('the bundle is under 100 kB gzipped', () => {
  const sizes = ['index.html', 'main.js', 'style.css'].map(
    (file) => gzipSync(readFileSync(`dist/web/page/${file}`)).length,
  );
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(100_000);
});

test('an answer carries the warning of its result, and a cell the reason why it is unknown', async () => {
  const page = await connect((await serveRig(INVERTERS)).webUrl);
  expect(JSON.stringify(await page.login())).not.toContain('hidden_factor');
  expect(await page.set('bridge/safe', 'all')).toMatchObject({ ok: true, warning: expect.stringMatching(/safe/) });
  expect((await page.look({ paths: ['device/0/ratio'] })).cells[0][1].unknown).toMatch(/zero/);
});

test('history, export and the explorer hold to roles and subtrees, whatever the page sends', async () => {
  const { webUrl } = await serveRig(USERS);
  const own = 'device/0/sub/0/entity/1';
  const allowed = async (name) => {
    const page = await connect(webUrl);
    await page.login(name);
    const isAnswered = async (query) =>
      (await page.ask({ id: 1, range: {}, points: 100, ...query })).reply !== undefined;
    const kinds = [];
    for (const type of ['sparklines', 'plot', 'export']) {
      if (await isAnswered({ type, paths: [own] })) kinds.push(`own ${type}`);
      if (await isAnswered({ type, paths: [own, 'device/0/temperature'] })) kinds.push(type);
    }
    if (await isAnswered({ type: 'explore', link: 'bus', unit: 1, address: '0', table: 'holding' }))
      kinds.push('explore');
    return kinds.join(', ');
  };
  const history = 'own sparklines, sparklines, own plot, plot, own export, export';
  expect({ boss: await allowed('boss'), guest: await allowed('guest'), tenant: await allowed('tenant') }).toEqual({
    boss: `${history}, explore`,
    guest: history,
    tenant: 'own sparklines, own plot, own export',
  });
});

test('the bridge has the page ask before several outputs move, but never before they go to safe', async () => {
  const scenes = 'scenes: { dark: { sub/all/enable: OFF }, lit: { sub/0-2/enable: ON } }';
  const { webUrl, written } = await serveRig(`${scenes}\n${REFERENCE}`);
  const page = await connect(webUrl);
  await page.login();
  const wouldMove = async (address, payload, verb = 'set') =>
    (await page.set(address, payload, { askFirst: true, verb })).wouldMove;
  expect({
    group: await wouldMove('sub/all/enable', 'ON'),
    numbers: await wouldMove('entity/all', '0'),
    action: await wouldMove('sub/0/reset', 'go'),
    scene: await wouldMove('scene/lit', 'now', 'recall'),
    written,
  }).toEqual({ group: 4, numbers: 16, action: 4, scene: 3, written: [] });
  for (const command of [
    ['entity/1', '5'],
    ['sub/all/enable', 'OFF'],
    ['bridge/safe', 'all'],
    ['scene/dark', 'now', 'recall'],
  ])
    expect(await page.set(command[0], command[1], { askFirst: true, verb: command[2] ?? 'set' })).toMatchObject({
      ok: true,
    });
  expect((await page.set('entity/all', '5000', { askFirst: true })).text).toMatch('out of range');
});
