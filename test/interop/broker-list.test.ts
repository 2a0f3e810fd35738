import { expect, test } from 'vitest';
import { clientOf, resultOf, SHARES, threeHosts } from '../support/hosts.js';
import { NEAR_MISSES } from '../support/near-misses.js';
import { CLI, launch, rigbridge, runBridge, scratchFile } from '../support/processes.js';
import { REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';
import { mosquitto, mosquittoClients } from './peers.js';

test.each(['SIGKILL', 'SIGSTOP'])('after %s to Mosquitto, the bridge, set and watch use the next', async (signal) => {
  const [first, second] = [await mosquitto(), await mosquitto()];
  const url = [first.url, second.url];
  const file = scratchFile(`mqtt: ${JSON.stringify({ url })}\n${REFERENCE}`);
  const bridge = await launch(process.execPath, [CLI, 'run', file, '--simulate', '--web-port', '0']);
  await bridge.prints(/ready; try/);
  const watcher = await launch(process.execPath, [CLI, 'watch', 'entity/3', '--rig', file]);
  expect(await rigbridge(['set', 'entity/3', '111', '--mqtt-url', url.join()])).toMatchObject({ code: 0 });
  await watcher.prints(/111/);

  first.child.kill(signal);
  await (await watch(second.url)).sees('rig/bridge/status', 'online');
  expect(await mosquittoClients(second.port, '311').retained('rig/entity/3/state')).toBe('111');
  const env = { ...process.env, RIGBRIDGE_MQTT_URL: url.join() };
  expect(await rigbridge(['set', 'entity/3', '222'], { env })).toMatchObject({ code: 0 });
  await watcher.prints(/222/);
  expect(await rigbridge(['set', 'bridge/reload', 'now', '--rig', file])).toMatchObject({ code: 0 });
});

test('instances and their client meet again on the next Mosquitto, and only the owner gives a hint', async () => {
  const [first, second] = [await mosquitto(), await mosquitto()];
  const file = scratchFile(threeHosts({ mqtt: { url: [first.url, second.url] } }));
  const instances = await Promise.all(
    Object.entries(SHARES).map(([name, links]) =>
      runBridge([file, '--simulate', '--instance', name, '--links', links.join()]),
    ),
  );
  const rig = await clientOf([first.url, second.url]);
  await first.stop();
  await expect.poll(async () => (await resultOf(rig.device('all').level.set(5))).ok).toBe(true);

  const user = await watch(second.url);
  await user.client.publishAsync('rig/device/1/level', '9');
  await user.client.publishAsync('rig/device/2/level/state', '9', { retain: true });
  await expect.poll(() => user.on('rig/device/2/level/state').slice(-2)).toEqual(['9', '5']);
  await expect
    .poll(() => instances.map(({ logs }) => logs().flatMap(({ meant }) => meant ?? [])))
    .toEqual([[], ['rig/device/1/level/set'], ['rig/device/2/level/set']]);
});

test('on Mosquitto, near misses get hints, leftovers get none, and a false state is put right', async () => {
  const { url, port } = await mosquitto();
  const { publish, retained } = mosquittoClients(port, '311');
  for (const topic of ['rig/entity/1', 'rig/entity/1/Set', 'rig/entity/1/state']) await publish(topic, '9', '-r');
  const { lines, written } = await serveRig(REFERENCE, { url });
  const watcher = await watch(url);
  await watcher.sees('rig/bridge/status', 'online');
  await watcher.command('rig/entity/all/set', '3');
  written.length = 0;
  for (const [topic] of NEAR_MISSES) await publish(topic, '42');
  await publish('rig/entity/5/state', '42', '-r');
  await expect
    .poll(() => lines.flatMap(({ topic, meant }) => (meant ? [[topic, meant]] : [])).toSorted())
    .toEqual([...NEAR_MISSES, ['rig/entity/5/state', 'rig/entity/5/set']].toSorted());
  await expect.poll(() => retained('rig/entity/5/state')).toBe('3');
  await publish('rig/entity/all/state', '42', '-r');
  await expect.poll(() => watcher.on('rig/entity/all/state')).toEqual(['42', '']);
  expect(written).toEqual([]);

  // This topic matches a command's filter and a near miss's.
  await watcher.command('rig/entity/set', '1');
  await watcher.command('rig/entity/5/get', '');
  expect(watcher.results().filter(({ topic }) => topic === 'rig/entity/set')).toHaveLength(1);
});
