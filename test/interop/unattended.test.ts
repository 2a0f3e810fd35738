import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { homeAssistant } from '../home-assistant/stand-in.js';
import { exec, rigbridge, runBridge, scratchFile, scratchFolder } from '../support/processes.js';
import { REFERENCE, REFERENCE_FILE, seeded } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';
import { mosquitto, serialDevice } from './peers.js';

test('after kill -9 a timed output goes back to safe: on time, or at once if overdue', async () => {
  const device = await serialDevice();
  const args = [REFERENCE_FILE, '--data-dir', scratchFolder()];
  const first = await runBridge(args, { env: device.env });
  expect(await rigbridge(['run', ...args])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another bridge'),
  });
  const watcher = await watch(first.url);
  const start = Date.now();
  await watcher.command('rig/sub/0/enable/set', '{"value": "ON", "for": "12s"}');
  await watcher.command('rig/sub/1/enable/set', '{"value": "ON", "for": "3s"}');
  await first.stop('SIGKILL');
  // The second timer becomes overdue meanwhile. A longer wait gives the same writes.
  await sleep(3000);
  await runBridge(args, { env: device.env });
  await expect.poll(device.writes).toEqual(
    [
      [0, 1],
      [1, 1],
      [1, 0],
      [0, 0],
    ].map(([coil, value]) => [1, 'co', coil, [value]]),
  );
  expect(Date.now() - start).toBeGreaterThanOrEqual(12_000);
});

test('100 kills at random moments lose no acknowledged scene', { timeout: 400_000 }, async () => {
  const random = seeded(7);
  const args = [
    scratchFile('web: false\nrig: { properties: { mode: { type: number, default: 1 } } }'),
    '--data-dir',
    scratchFolder(),
  ];
  const acknowledged = new Set<string>();
  let cutShort = 0;
  for (let round = 0; ; round++) {
    const bridge = await runBridge(args);
    const watcher = await watch(bridge.url);
    await expect.poll(() => watcher.latest.has('rig/bridge/scenes')).toBe(true);
    expect(JSON.parse(watcher.latest.get('rig/bridge/scenes')).map(({ name }) => name)).toEqual(
      expect.arrayContaining([...acknowledged]),
    );
    expect(bridge.output()).not.toMatch('damaged');
    if (round === 100) break;
    // Saves follow each other without a pause, so the kill lands in one. Names repeat, to stay within the limit.
    let sent = 0;
    const save = () => watcher.client.publish(`rig/scene/s${round}-${sent++ % 9}/save`, 'go');
    watcher.client.on('message', (topic) => topic === 'rig/bridge/result' && save());
    for (const _ of [1, 2]) save();
    await expect.poll(() => watcher.results().length, { interval: 1 }).toBeGreaterThan(1);
    // This only picks the moment of the kill. The test holds for any moment.
    await sleep(random() * 60);
    await bridge.stop('SIGKILL');
    for (const { ok, topic } of watcher.results()) if (ok) acknowledged.add(topic.split('/')[2]);
    cutShort += Number(watcher.results().length < sent);
  }
  expect([acknowledged.size > 100, cutShort > 50]).toEqual([true, true]);
});

test('SIGHUP reloads: a bad file changes nothing, a good one changes topics and Home Assistant, scenes included', async () => {
  const source = `home_assistant: true\n${REFERENCE}`;
  const file = scratchFile(source);
  const bridge = await runBridge([file, '--simulate']);
  const [watcher, hass] = [await watch(bridge.url), await homeAssistant(bridge.url)];
  for (const [text, outcome] of [
    [source.replace('count: 4', 'cuont: 4'), /nothing was changed.*cuont/],
    [`mqtt: { prefix: other }\n${source}`, /a change to mqtt needs a restart/],
    [`${source.replace('count: 4', 'count: 3')}scenes: { ready: { entity/11: 5 } }`, /"topic":"SIGHUP".*command done/],
  ]) {
    expect(await watcher.command('rig/entity/15/set', '1')).toMatchObject({ ok: true });
    writeFileSync(file, text);
    bridge.child.kill('SIGHUP');
    await bridge.prints(outcome);
  }
  await watcher.sees('rig/entity/15/state', '');
  await expect.poll(() => hass.all().filter(({ platform }) => platform === 'number')).toHaveLength(12);
  await hass
    .all()
    .find(({ platform }) => platform === 'scene')
    .operate();
  await watcher.sees('rig/entity/11/state', '5');
  expect(hass.complaints).toEqual([]);
});

async function certificates() {
  const cwd = scratchFolder();
  for (const name of ['broker', 'bridge']) {
    const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
    expect(
      await exec('openssl', [...flags.split(' '), '-keyout', `${name}.key`, '-out', `${name}.crt`], { cwd }),
    ).toMatchObject({ code: 0 });
    // Started as root, Mosquitto reads them as its own user.
    chmodSync(join(cwd, `${name}.key`), 0o644);
  }
  chmodSync(cwd, 0o755);
  return (file) => join(cwd, file);
}

test('the embedded broker serves TLS and secure WebSocket', async () => {
  const at = await certificates();
  const served = await serveRig(
    `broker: { tls: { cert: ${at('broker.crt')}, key: ${at('broker.key')} }, websocket: { port: 0 } }\n${REFERENCE}`,
  );
  const { port } = new URL(served.brokerUrl);
  expect(
    await exec(
      'mosquitto_rr',
      `-h 127.0.0.1 -p ${port} --cafile ${at('broker.crt')} -t rig/entity/0/set -m 1 -e rig/reply/a -W 20`.split(' '),
    ),
  ).toMatchObject({ stdout: expect.stringContaining('confirmed') });
  expect(
    await rigbridge(['get', 'entity/0', '--mqtt-url', served.webSocketUrl, '--ca', at('broker.crt')]),
  ).toMatchObject({ stdout: '1\n' });
  expect(await rigbridge(['get', '--mqtt-url', served.brokerUrl, '--timeout', '1s'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('certificate'),
  });
});

test('towards Mosquitto: TLS with a CA and a client certificate, under the documented access rules', async () => {
  const at = await certificates();
  writeFileSync(
    at('acl'),
    /^```acl\n(.*?)^```/ms.exec(readFileSync('docs/access.md', 'utf8'))[1].replace('user rigbridge', 'user bridge'),
  );
  const settings = `cafile ${at('bridge.crt')}\ncertfile ${at('broker.crt')}\nkeyfile ${at('broker.key')}\nrequire_certificate true\nuse_identity_as_username true\nacl_file ${at('acl')}\n`;
  const url = (await mosquitto(undefined, settings)).url.replace('mqtt:', 'mqtts:');
  const files = { ca: at('broker.crt'), cert: at('bridge.crt'), key: at('bridge.key') };
  const served = await serveRig(`mqtt: { tls: ${JSON.stringify(files)} }\nhome_assistant: true\n${REFERENCE}`, { url });
  const watcher = await watch(
    url,
    Object.fromEntries(Object.entries(files).map(([key, file]) => [key, readFileSync(file)])),
  );
  await watcher.sees('rig/bridge/status', 'online');
  expect(await watcher.command('rig/entity/0/set', '1')).toMatchObject({ ok: true });
  expect(served.lines.filter((line) => line.level > 30)).toEqual([]);
});
