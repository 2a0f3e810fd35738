import { expect, test } from 'vitest';
import { CLI, freePort, launch, rigbridge } from '../support/processes.js';
import { REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

async function setUp() {
  const served = await serveRig(
    `mqtt: { prefix: lab }\n${REFERENCE.replace('    mode:', '    note: { type: text }\n    trim: { type: number }\n    mode:')}`,
  );
  const env = { ...process.env, RIGBRIDGE_MQTT_URL: served.brokerUrl, RIGBRIDGE_PREFIX: 'lab' };
  return { ...served, env, cli: (...args) => rigbridge(args, { env }) };
}

test('set waits for the result and exits by it, and get reads the hardware', async () => {
  const { cli, simulator, member } = await setUp();
  expect(await cli('set', 'entity/5', '3')).toEqual({
    code: 0,
    stdout: 'device/0/sub/1/entity/1 3 confirmed\n',
    stderr: '',
  });
  expect(await cli('set', 'entity/5', '3000')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('invalid_value: 3000 is out of range'),
  });
  expect(JSON.parse((await cli('set', 'lab/entity/0-1', '[1, 2]', '--json')).stdout)).toMatchObject({
    ok: true,
    targets: [{ value: 1 }, { value: 2 }],
  });
  expect((await cli('set', 'sub/1/reset')).stdout).toBe('device/0/sub/1/reset acknowledged\n');
  expect((await cli('set', 'trim', '-1.5')).stdout).toBe('trim -1.5 confirmed\n');
  expect((await cli('set', 'note', '[1]')).stdout).toBe('note [1] confirmed\n');
  simulator.set(member('entity/2'), 9);
  expect((await cli('get', 'entity/2')).stdout).toBe('9\n');
  expect((await cli('get', 'lab/entity/2/state')).stdout).toBe('9\n');
  expect(await cli('set', 'lab/bridge/safe/set', 'entity/all')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('warning: nothing was moved'),
  });
  expect((await cli('get', 'sub/0')).stdout).toMatch(/^device\/0\/sub\/0\/enable OFF\n.*entity\/0 1\n/);
});

test('watch prints state and availability until it is stopped', async () => {
  const { cli, env } = await setUp();
  const watcher = await launch(process.execPath, [CLI, 'watch', 'entity/5', '--json'], { env });
  await watcher.prints(/"value":0/);
  await watcher.prints(/"online":true/);
  await cli('set', 'entity/4-5', '7');
  await watcher.prints(/"value":7/);
  expect(await watcher.stop('SIGINT')).toBe(0);
  const path = 'device/0/sub/1/entity/1';
  const lines = watcher
    .output()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(new Set(lines)).toEqual(
    new Set([
      { path, value: 0 },
      { path: 'device/0', online: true },
      { path, value: 7 },
    ]),
  );
});

test('with no broker they fail, and say where they looked', async () => {
  const url = `mqtt://127.0.0.1:${await freePort()}`;
  expect(await rigbridge(['get', '--mqtt-url', url, '--timeout', '300ms'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(url),
  });
});

test('metrics count commands by outcome, with no label from a command, and values only when asked', async () => {
  const served = await serveRig();
  const watcher = await watch(served.brokerUrl);
  for (const topic of ['rig/entity/0/set', 'rig/odd/1/set', 'rig/other/2/set']) await watcher.command(topic, '1');
  const metrics = await (await fetch(`${served.webUrl}/metrics`)).text();
  for (const line of [
    'commands_total{outcome="ok"} 1',
    'commands_total{outcome="unknown_address"} 2',
    'command_duration_seconds_count 3',
    'device_up{link="bus",unit_id="2"} 1',
  ]) {
    expect(metrics).toMatch(`\nrigbridge_${line}\n`);
  }
  expect(metrics).not.toMatch(/odd|rigbridge_value/);
});
