import { expect, test } from 'vitest';
import { INVERTERS } from '../support/inverters.js';
import { CLI, launch, rigbridge, scratchFile } from '../support/processes.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

test('check shows formulas, and marks internal values', async () => {
  const file = scratchFile(INVERTERS);
  const { stdout } = await rigbridge(['check', file]);
  expect(stdout).toMatch(/rig\/device\/0\/double +number +read +derived +level \* hidden_factor/);
  expect(stdout).toMatch(/\(internal\) device\/0\/hidden_factor +number +read +bus unit 1 holding 5/);
  const { values } = JSON.parse((await rigbridge(['check', file, '--json'])).stdout);
  expect(values.filter(({ topic }) => !topic)).toMatchObject([
    { internal: true, path: 'device/0/hidden_factor' },
    { internal: true, path: 'device/1/hidden_factor' },
  ]);
});

test('set, get and watch take and print flags, and say why a value is unknown', async () => {
  const env = { ...process.env, RIGBRIDGE_MQTT_URL: (await serveRig(INVERTERS)).brokerUrl };
  const cli = (...args) => rigbridge(args, { env });
  expect((await cli('set', 'device/0/days', '["wed"]')).stdout).toBe('device/0/days ["wed"] confirmed\n');
  expect((await cli('set', 'device/all/days', '["mon", "tue"]')).code).toBe(0);
  expect((await cli('get', 'device/1/days')).stdout).toBe('["mon","tue"]\n');
  const watching = await launch(process.execPath, [CLI, 'watch', 'device/1/days', '--json'], { env });
  await watching.prints(/\{"path":"device\/1\/days","value":\["mon","tue"\]\}/);
  expect(await cli('get', 'device/0/ratio')).toMatchObject({ code: 1, stderr: expect.stringMatching(/zero/) });
  expect((await cli('get', 'device/all/ratio')).stderr).toMatch(/unknown: device\/0\/ratio, device\/1\/ratio: .*zero/);
});

test('a derived value has its topic and its metric, and an internal one shows nowhere', async () => {
  const { brokerUrl, webUrl } = await serveRig(INVERTERS);
  const [watcher, discovery] = [await watch(brokerUrl), await watch(brokerUrl, {}, 'homeassistant/#')];
  await discovery.caughtUp();
  await watcher.command('rig/device/0/set', '{"level": 4, "start": "05:30", "days": ["mon", "wed"]}');
  await watcher.sees('rig/device/0/double/state', '8');
  const metrics = await (await fetch(`${webUrl}/metrics`)).text();
  for (const sample of ['double",name="",unit=""} 8', 'start",name="",unit="min"} 330', 'days",name="",unit=""} 5'])
    expect(metrics).toContain(`rigbridge_value{path="device/0/${sample}\n`);
  expect(JSON.stringify([...watcher.latest, ...discovery.latest, metrics])).not.toContain('hidden_factor');
});
