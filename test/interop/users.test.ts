import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { installNodeRed, PROGRAM } from '../../scripts/node-red.js';
import { CLI, exec, freePort, launch, scratchFile } from '../support/processes.js';
import { REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';
import { mosquitto } from './peers.js';

test('Node-RED runs the shipped flow, and the hardware changes', { timeout: 300_000 }, async () => {
  installNodeRed();
  const served = await serveRig();
  // Only the broker's port differs, and debug nodes print to the console.
  const flow = readFileSync('examples/node-red/flow.json', 'utf8')
    .replace('1883', new URL(served.brokerUrl).port)
    .replaceAll('"console": false', '"console": true');
  const file = scratchFile(flow, 'flows.json');
  const settings = {
    uiHost: '127.0.0.1',
    uiPort: await freePort(),
    disableEditor: true,
    telemetry: { enabled: false },
  };
  writeFileSync(join(dirname(file), 'settings.js'), `module.exports = ${JSON.stringify(settings)}`);
  const nodeRed = await launch(process.execPath, [PROGRAM, '--userDir', dirname(file), file]);
  const click = (id) => fetch(`http://127.0.0.1:${settings.uiPort}/inject/${id}`, { method: 'POST' });
  for (const line of [/rig\/bridge\/status online/, /rig\/device\/1\/availability online/, /entity: 15, value: 0/])
    await nodeRed.prints(line);

  await click('one');
  await nodeRed.prints(/debug:done[^[]*targets: \[[^\]]*value: 42/);
  await nodeRed.prints(/entity: 5, value: 42/);
  await click('group');
  await nodeRed.prints(/entity: 3, value: 40/);
  await click('bad');
  await nodeRed.prints(/debug:failed\] entity\/5: invalid_value: 2000 is out of range/);
  expect(served.written.map(([, value]) => value)).toEqual([42, 10, 20, 30, 40]);
  served.simulator.line(served.rig.links[0]).unplug();
  await nodeRed.prints(/rig\/device\/0\/availability offline/);
});

describe.each(['the embedded broker', 'Mosquitto'])('on %s', (name) => {
  test("Python's paho gets a correlated MQTT 5 reply", async () => {
    const { brokerUrl } = await serveRig(REFERENCE, {
      url: name === 'Mosquitto' ? (await mosquitto()).url : undefined,
    });
    await (await watch(brokerUrl)).sees('rig/bridge/status', 'online');
    const request = (value) =>
      exec('/usr/bin/python3', ['examples/request.py', 'entity/5', value, new URL(brokerUrl).port]);
    expect(await request('3')).toMatchObject({ code: 0, stdout: expect.stringContaining('"confirmed","value":3') });
    expect(await request('-3')).toMatchObject({ code: 1, stdout: expect.stringContaining('invalid_value') });
  });
});

test('promtool accepts /metrics, odd labels included', async () => {
  const source = `web: { metric_values: true }\n${REFERENCE.replaceAll(/\bbus\b/g, `'b"u\\s'`).replace('°C', '"a\\nb"')}`;
  const served = await serveRig(source);
  await (await watch(served.brokerUrl)).command('rig/entity/0/set', 'x');
  const metrics = await (await fetch(`${served.webUrl}/metrics`)).text();
  const promtool = await launch('promtool', ['check', 'metrics']);
  promtool.child.stdin.end(metrics);
  expect([await promtool.exited, promtool.output()]).toEqual([0, '']);
  expect(metrics).toMatch('rigbridge_value{path="device/0/temperature",name="",unit="a\\nb"} 10');
});

test.each(['scripts', 'monitoring'])('the commands in docs/%s.md run', async (page) => {
  const served = await serveRig(readFileSync('examples/demo.yaml', 'utf8'));
  const { port } = new URL(served.brokerUrl);
  const blocks = [...readFileSync(`docs/${page}.md`, 'utf8').matchAll(/^```sh\n(.*?)^```/gms)].map((match) => match[1]);
  // The same words, pointed at this test's ports.
  const preamble = [
    `rigbridge() { "${process.execPath}" "${CLI}" "$@"; }`,
    ...['pub', 'sub', 'rr'].map(
      (tool) => `mosquitto_${tool}() { command mosquitto_${tool} -h 127.0.0.1 -p ${port} "$@"; }`,
    ),
    `python3() { /usr/bin/python3 "$@" ${port}; }`,
  ];
  const script = [...preamble, ...blocks].join('\n').replaceAll('http://127.0.0.1:8080', served.webUrl);
  expect(blocks.length).toBeGreaterThan(0);
  expect(
    await exec('bash', ['-e', '-c', script], { env: { ...process.env, RIGBRIDGE_MQTT_URL: served.brokerUrl } }),
  ).toMatchObject({ code: 0, stderr: '' });
});

test('systemd accepts the example unit', async () => {
  const unit = readFileSync('examples/rigbridge.service', 'utf8').replace('/usr/local/bin/rigbridge', process.execPath);
  expect(await exec('systemd-analyze', ['verify', scratchFile(unit, 'rigbridge.service')])).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
});
