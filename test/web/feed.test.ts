import { expect, test } from 'vitest';
import { Topics } from '../../src/contract/topics.js';
import { Feed, LINES_OF_A_KIND } from '../../src/web/feed/feed.js';
import { USERS } from '../support/page-socket.js';
import { configOf, oneDevice, REFERENCE, registers } from '../support/rigs.js';
import { buildRig } from '../support/simulated-rig.js';

const TENANT = { subtrees: ['device/0/sub/0'] };
const OWN = 'device/0/sub/0/entity/1';

async function startFeed(source: string | object = REFERENCE, reloaded = source) {
  const rig = buildRig(source, undefined, { reread: async () => configOf(reloaded).rig });
  const feed = new Feed(rig.engine, new Topics('rig', true), rig.clock);
  await rig.start();
  return {
    ...rig,
    entries: (reader = {}) => feed.entries(reader, Infinity, () => true),
    command: (address: string, value: unknown, caller?: string) =>
      rig.clock.until(
        rig.engine.execute({ verb: 'set', address, caller, topic: `rig/${address}/set`, payload: { value } }),
      ),
    miss: (topic: string, address: string) =>
      rig.engine.emit('nearMiss', { topic, address, meant: `rig/${address}/set` }),
  };
}

test('repeats fold into one line with the latest text, and a command that succeeds has none', async () => {
  const { command, entries } = await startFeed();
  for (const value of [5000, 7, 6000]) await command('entity/1', value);
  expect(entries()).toMatchObject([
    { kind: 'refused', count: 2, topic: 'rig/entity/1/set', paths: [OWN], text: expect.stringMatching(/^6000 is out/) },
  ]);
});

test('a flood of one kind leaves the other kinds, and takes a fixed room', async () => {
  const { command, miss, entries } = await startFeed();
  await command('entity/1', 5000);
  for (let turn = 0; turn < 1000; turn++) miss(`rig/${turn}/${'x'.repeat(5000)}`, 'entity/1');
  const kinds = entries().map(({ kind }) => kind);
  expect(kinds).toEqual([...Array(LINES_OF_A_KIND).fill('near_miss'), 'refused']);
  expect(JSON.stringify(entries()).length).toBeLessThan(30_000);
});

test('a timer that ends and a device that falls silent each get a line', async () => {
  const { command, clock, faults, entries } = await startFeed();
  await command('sub/1/enable', { value: 'ON', for: '1s' });
  await clock.advance(2000);
  faults(2).dead = true;
  await clock.advance(10_000);
  expect(entries()).toMatchObject([
    { kind: 'offline', paths: ['device/1'], text: expect.stringContaining('does not answer') },
    { kind: 'fall_back', paths: ['device/0/sub/1/enable'], text: 'Went to its safe value (its time was up)' },
  ]);
});

test('many values that fail for one reason share a line', async () => {
  const { entries } = await startFeed(registers(1, 40, {}, { valid: [1, 9], simulate: { start: 0 } }));
  expect(entries()).toMatchObject([{ kind: 'read_error', count: 1, pathCount: 40 }]);
});

test('an internal value shows on the value that needs it once it fails, and not while it is unread', async () => {
  const factor = { type: 'number', internal: true, valid: [1, 9], modbus: { holding: 0 }, simulate: { start: 2 } };
  const { entries, rig, simulator, clock } = await startFeed(
    oneDevice({ properties: { factor, double: { type: 'number', formula: '2 * factor' } } }),
  );
  expect(entries()).toEqual([]);
  simulator.set(rig.root.internals.get('factor'), 77);
  await clock.advance(5000);
  expect(entries()).toMatchObject([{ paths: ['double'], text: expect.stringMatching(/factor is unknown: 77/) }]);
});

test('a confined user is told nothing of other subtrees or users, not even within a message', async () => {
  const rules = 'interlocks: { pair: { one_of: "sub/0,3/enable" } }';
  const { command, miss, entries, faults, clock } = await startFeed(`${rules}\n${USERS}`);
  await command('sub/3/enable', 'ON');
  await command('sub/0/enable', 'ON');
  await command('entity/1', 1, 'guest');
  await command('entity/9', 5000);
  await command('name/nobody', 1);
  await command('entity/9,1', 5000);
  miss('rig/entity/9', 'entity/9');
  miss('rig/entity/1,9', 'entity/1,9');
  miss('rig/entity/1', 'entity/1');
  faults(2).dead = true;
  await clock.advance(10_000);
  expect(entries()).toHaveLength(9);
  expect(entries(TENANT).map(({ kind, paths, text }) => [kind, ...paths, text])).toEqual([
    ['near_miss', OWN, expect.any(String)],
    ['refused', OWN, 'its sender may not do this'],
    ['refused', 'device/0/sub/0/enable', 'an interlock with another part of the rig does not allow it now'],
  ]);
});

test('a confined user sees their own part of a wider failure, and no flood elsewhere pushes it out', async () => {
  const { command, entries, faults, clock } = await startFeed(USERS);
  faults(1).dead = true;
  await clock.advance(10_000);
  await command('entity/5,1', 3);
  for (let turn = 0; turn < 2 * LINES_OF_A_KIND; turn++) await command(`entity/${100 + turn}`, 1);
  expect(entries(TENANT)).toMatchObject([
    { kind: 'refused', paths: [OWN], pathCount: 1, topic: undefined },
    { kind: 'offline', paths: TENANT.subtrees },
  ]);
  expect(JSON.stringify(entries(TENANT))).not.toContain('sub/1');
});

test('a reload drops the lines whose paths now mean other hardware, and keeps the rest', async () => {
  const level = (holding: number) => ({ type: 'number', max: 9, modbus: { holding } });
  const wired = (holding: number) => oneDevice({ properties: { moved: level(holding), kept: level(0) } });
  const { command, entries } = await startFeed(wired(1), wired(2));
  for (const address of ['moved', 'kept']) await command(address, 50);
  await command('bridge/reload', 'go');
  expect(entries().map(({ paths }) => paths)).toEqual([['kept']]);
});

test('a user whom a reload adds is told of a fault that has begun before, and it counts once', async () => {
  const { command, entries, simulator, rig, clock } = await startFeed(REFERENCE, USERS);
  simulator.line(rig.links[0]).unplug();
  await clock.advance(5000);
  await command('bridge/reload', 'go');
  expect(entries(TENANT)).toMatchObject([{ kind: 'offline', paths: TENANT.subtrees }]);
  expect(entries().map(({ count }) => count)).toEqual([1, 1]);
});
