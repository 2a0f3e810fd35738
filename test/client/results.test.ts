import { expect, test } from 'vitest';
import { BridgeDirectory } from '../../src/client/bridge-directory.js';
import { CommandSender } from '../../src/client/command-sender.js';
import { ResultCollector } from '../../src/client/result-collector.js';
import { describeRig } from '../../src/contract/rig-info.js';
import { Topics } from '../../src/contract/topics.js';
import { configOf, oneDevice } from '../support/rigs.js';
import { VirtualClock } from '../support/virtual-clock.js';

test.each([
  [{ east: undefined, west: undefined }, undefined],
  [{ east: 'the 3 was ignored', west: 'the 3 was ignored' }, 'the 3 was ignored'],
  [{ east: undefined, west: 'nothing was switched' }, 'instance west: nothing was switched'],
])('the warnings %j of two instances combine to %j', (warnings, combined) => {
  const parts = Object.keys(warnings).map((instance) => ({ instance, members: [] }));
  const collector = new ResultCollector('topic', parts);
  for (const [instance, warning] of Object.entries(warnings))
    collector.answered({ topic: 'topic', instance, ok: true, targets: [], warning });
  expect(collector.result().warning).toBe(combined);
});

test.each([
  ['set', 'valve', 46_000],
  ['set', 'bridge/safe', 46_000],
  ['recall', 'scene/evening', 46_000],
  ['set', 'lamp', 6000],
  ['get', 'valve', 6000],
])('with confirm_within on the valve, %s %s waits %i ms for its result', async (verb, address, wait) => {
  const properties = {
    valve: { type: 'boolean', confirm_within: '40s', modbus: { coil: 0 } },
    lamp: { type: 'boolean', modbus: { coil: 1 } },
  };
  const [topics, clock] = [new Topics('rig', false), new VirtualClock()];
  const bridges = new BridgeDirectory(topics, {}, clock, () => {});
  bridges.received('rig/bridge/info', JSON.stringify(describeRig(configOf(oneDevice({ properties })).rig)));
  bridges.received('rig/bridge/status', 'online');
  const commands = new CommandSender({ topics, bridges, clock, id: 'me', timeout: 1000 });
  commands.sender = { send: () => {} };
  const started = clock.now();
  const { error } = await clock.until(commands.execute(verb, address, { value: '' }));
  expect({ code: error.code, waited: clock.now() - started }).toEqual({ code: 'timeout', waited: wait });
});
