import { expect, test } from 'vitest';
import { fingerprintsOf } from '../../src/cluster/claim.js';
import { threeHosts } from '../support/hosts.js';
import { rig } from '../support/instances.js';
import { configOf } from '../support/rigs.js';

function withFormulas(factor = {}) {
  const source = threeHosts();
  source.rig.properties.running = { type: 'boolean', formula: 'mode == "run"' };
  for (const { properties } of source.rig.children.device) {
    properties.factor = { type: 'number', internal: true, simulate: { start: 2 }, modbus: { holding: 1 }, ...factor };
    properties.double = { type: 'number', formula: 'level * factor' };
  }
  return source;
}

test('a derived value is answered by the instance that has its inputs', async () => {
  const { client, watcher } = await rig(withFormulas());
  await client.device('all').level.set([1, 2, 3]);
  expect(await client.device('all').double.get()).toEqual([2, 4, 6]);
  expect(await client.running.get()).toBe(false);
  expect(await watcher.command('rig/device/2/double/get', '')).toMatchObject({ instance: 'west', ok: true });
});

test('hosts that declare an internal value differently have different rigs', () => {
  const variants = [{}, { modbus: { holding: 2 } }, { valid: [0, 5] }];
  const hashes = variants.map((factor) => fingerprintsOf(configOf(withFormulas(factor)).rig, {}).rig);
  expect(new Set(hashes).size).toBe(variants.length);
});
