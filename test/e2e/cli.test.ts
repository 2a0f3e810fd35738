import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { CLI, launch, rigbridge, runBridge, scratchFile } from '../support/processes.js';
import { REFERENCE, REFERENCE_FILE } from '../support/rigs.js';
import { startRig } from '../support/simulated-rig.js';
import { watch } from '../support/watcher.js';

test.each(['SIGINT', 'SIGTERM'])(
  'the demo says what it is, takes the command it suggests, and stops on %s',
  async (signal) => {
    const bridge = await runBridge([]);
    const messages = bridge
      .logs()
      .map((line) => line.msg)
      .join('\n');
    expect(messages).toMatch(/this is the demo.*simulated.*broker is at mqtt:\/\/127.0.0.1:\d+/s);
    const [, topic, payload] = /mosquitto_pub .* -t '(.+)' -m (\w+)/.exec(messages);
    const watcher = await watch(bridge.url);
    expect(await watcher.command(topic, payload)).toMatchObject({ ok: true });
    await expect.poll(() => watcher.on('rig/name/rack0/temperature/state').length).toBeGreaterThan(1);
    expect(await bridge.stop(signal)).toBe(0);
    await watcher.sees('rig/bridge/status', 'offline');
    expect(
      bridge
        .logs()
        .map((line) => line.msg)
        .filter((message) => /^(command done|stop)/.test(message)),
    ).toEqual(['command done', 'stopping', 'stopped']);
  },
);

test('missing hardware is offline with its cause, and never simulated; the rest runs', async () => {
  const bridge = await runBridge([scratchFile(REFERENCE)], { env: { ...process.env, RIG_PORT: 'absent' } });
  const watcher = await watch(bridge.url);
  expect((await watcher.command('rig/entity/0/set', '1')).error).toEqual({
    code: 'offline',
    message: expect.stringContaining('no such path'),
  });
  expect(await watcher.command('rig/mode/set', 'run')).toMatchObject({ ok: true });
  await watcher.caughtUp();
  expect(watcher.latest.get('rig/device/0/availability')).toBe('offline');
  expect(watcher.latest.has('rig/entity/0/state')).toBe(false);
  expect(JSON.parse(watcher.latest.get('rig/bridge/info')).simulated).toBe(false);
  expect(await bridge.stop('SIGTERM')).toBe(0);
});

test.each(['modbus-rtu', 'modbus-tcp'])(
  'run reaches simulate over TCP with %s, and stops cleanly',
  async (protocol) => {
    const simulator = await launch(process.execPath, [
      CLI,
      'simulate',
      REFERENCE_FILE,
      '--port',
      '0',
      '--fault',
      'split=0.5',
    ]);
    const [, address] = await simulator.prints(/at (127.0.0.1:\d+)/);
    const bridge = await runBridge([
      scratchFile(REFERENCE.replace(/serial: .*/, `tcp: ${address}`).replace('modbus-rtu', protocol)),
    ]);
    expect(await (await watch(bridge.url)).command('rig/entity/9/set', '12')).toMatchObject({ ok: true });
    await simulator.prints(/"path":"device\/1\/sub\/0\/entity\/1","value":"12"/);
    expect([await bridge.stop('SIGINT'), await simulator.stop('SIGINT')]).toEqual([0, 0]);
  },
);

test('a broker port in use fails with a message that suggests --mqtt-url', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address();
  expect(await rigbridge(['run', '--broker-port', `${port}`])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`--mqtt-url mqtt://127.0.0.1:${port}`),
  });
});

test('check prints the serial index, topic and wire address of each value', async () => {
  const { code, stdout } = await rigbridge(['check', REFERENCE_FILE]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^entity\/8 +rig\/device\/1\/sub\/0\/entity\/0 +number +read_write +bus unit 2 holding 0$/m);
  const report = JSON.parse((await rigbridge(['check', REFERENCE_FILE, '--json'])).stdout);
  expect(report.values).toContainEqual(expect.objectContaining({ serial: 'entity/6', unit_id: 1, wire: 'holding 6' }));
});

test('a bad rig file exits with 2, and names file and line', async () => {
  const file = scratchFile(REFERENCE.replace('baud', 'buad'));
  for (const command of ['check', 'run', 'simulate']) {
    expect(await rigbridge([command, file])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`${file}:5: links.bus.buad`),
    });
  }
  const { code, stdout } = await rigbridge(['check', file, '--json']);
  expect([code, JSON.parse(stdout)]).toMatchObject([2, { ok: false, problems: [{ file, line: 5 }] }]);
});

test.each([
  [['frobnicate'], 'unknown command'],
  [['run', '--broker-port', '70000'], '65535'],
  [['run', '--mqtt-url', 'localhost'], 'mqtt://'],
  [['run', REFERENCE_FILE, '--pace'], 'need --simulate'],
  [['simulate', '--fault', 'gremlins=1'], 'corrupt'],
  [['simulate', '--quirk', 'relabel=2'], 'Write relabel alone'],
  [['check', 'absent.yaml'], 'no such file'],
])('%j exits with 2', async (args, message) => {
  expect(await rigbridge(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test('a ramp does not leap ahead after the process has stood still', async () => {
  const rig = await startRig(REFERENCE);
  const result = rig.queue('entity/5', '{"value": 1000, "ramp": "10s"}');
  await rig.clock.when(() => rig.state('entity/5') >= 100);
  const reached = rig.holds('entity/5');
  rig.forget();
  rig.clock.standStill(2200);
  expect(await rig.clock.until(result)).toMatchObject({
    error: { code: 'expired', message: expect.stringContaining('stood still') },
  });
  await rig.clock.advance(10_000);
  expect({ written: rig.written, state: rig.state('entity/5') }).toEqual({ written: [], state: reached });
});

test('when the process is paused, a ramp ends and a waiting command expires, but going to safe still runs', async () => {
  const bridge = await runBridge([]);
  const watcher = await watch(bridge.url);
  await watcher.sees('rig/entity/5/state', '0');
  // So slow that it takes no step during the test.
  await watcher.client.publishAsync('rig/entity/5/set', '{"value": 1000, "ramp": "100h", "id": "ramp"}', { qos: 1 });
  await watcher.command('rig/sub/0/enable/set', 'ON');
  bridge.child.kill('SIGSTOP');
  await watcher.client.publishAsync('rig/entity/5/set', '{"value": 7, "expires": "1s", "id": "late"}');
  await watcher.client.publishAsync('rig/bridge/safe/set', '{"value": "sub/0", "id": "safe"}');
  // This is the pause itself, which must be over 2 s. A longer one gives the same results.
  await sleep(2200);
  bridge.child.kill('SIGCONT');
  await expect
    .poll(() => Object.fromEntries(watcher.results().map((result) => [result.id, result])))
    .toMatchObject({
      ramp: { error: { code: 'expired', message: expect.stringContaining('stood still') } },
      late: { error: { code: 'expired' } },
      safe: { ok: true },
    });
  expect(watcher.on('rig/entity/5/state')).toEqual(['0']);
});
