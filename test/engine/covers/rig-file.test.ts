import { expect, test } from 'vitest';
import { describeRig } from '../../../src/contract/rig-info.js';
import { problemsIn } from '../../config/problems-of.js';
import { configOf } from '../../support/rigs.js';
import { relay, rigFile } from '../../support/test-bench.js';
import { blindRig } from './motor.js';

const withNode = (keys) => {
  const spec = blindRig();
  Object.assign(spec.b.children.cover, keys);
  return spec;
};

test.each([
  [blindRig({ open: 'a/upp' }), 'open', 'has no "upp"', 'correct the address'],
  [blindRig({ open: 'upp' }), 'open', 'has no "upp"', 'correct the address'],
  [blindRig({ open: 'device/all/up' }), 'open', 'names 2 nodes', 'name one relay'],
  [blindRig({ open: 'position' }), 'open', 'not a writable boolean', 'name the relay'],
  [blindRig({ open: 'entity/{floor}' }), 'open', 'floor', ''],
  [blindRig({ close: 'a/up' }), 'close', 'open and close are both device/0/up', 'its own relay'],
  [blindRig({ close: 'b/windy' }), 'cover', 'on different devices', 'two relays of one device'],
  [blindRig({ travel_time: undefined, open_time: '5s' }), 'cover', 'no travel time for closing', 'travel_time: 25s'],
  [blindRig({ open: 'flag' }, { held: { flag: { type: 'boolean' } } }), 'open', 'held by the bridge', 'on a device'],
  [blindRig({}, { up: { access: 'read' } }), 'open', 'not a writable boolean', 'name the relay'],
  [blindRig({}, { up: { safe: 'keep' } }), 'open', 'does not fall back to OFF', 'remove its safe'],
  [blindRig({}, { down: { restore: true } }), 'close', 'has restore', 'remove its restore'],
  [blindRig({}, { up: { affects: 'down' } }), 'cover', "affects the cover's other relay", 'out of its affects'],
  [blindRig({}, { up: { max_on: '5s' } }), 'open', 'shorter than the 11s', 'remove that max_on'],
  [withNode({ properties: { stop: { type: 'boolean' } } }), 'cover', 'has a member "stop"', 'rename'],
  [withNode({ properties: { light: relay(5) } }), 'cover', 'only one availability', 'a node of its own'],
  [
    blindRig({}, { interlocks: { x: { only: 'name/blind/position', while: 'a/lamp = ON' } } }),
    'x',
    'no output',
    'relays',
  ],
])('bad declaration %# is refused with its cause and fix', (spec, key, cause, mend) => {
  expect(problemsIn(rigFile(spec))).toMatchObject([
    {
      key: expect.stringMatching(`${key}$`),
      cause: expect.stringContaining(cause),
      mend: expect.stringContaining(mend),
    },
  ]);
});

test('covers with a count may not share their relays', () => {
  const [first] = problemsIn(rigFile(withNode({ count: 2, name: undefined })));
  expect(first).toMatchObject({ cause: 'device/0/up drives both device/1/cover/0 and device/1/cover/1' });
});

test("a cover on its own node's relays is described with its members, and shares their availability", () => {
  const cover = { open: 'up', close: 'down', travel_time: '5s' };
  const { rig } = configOf(
    rigFile({ a: { children: { blind: { cover, properties: { up: relay(0), down: relay(1) } } } } }),
  );
  const [blind] = JSON.parse(JSON.stringify(describeRig(rig))).rig.children.device[0].children.blind;
  expect(Object.keys(blind)).toEqual(['count', 'properties', 'actions']);
  expect(blind.actions).toEqual({ open: {}, close: {}, stop: {} });
  expect(blind.properties).toMatchObject({
    position: { type: 'number', min: 0, max: 100, unit: '%', access: 'read_write', source: 'cover', estimated: true },
    motion: { type: 'enum', options: ['opening', 'closing', 'stopped'], access: 'read', source: 'cover' },
  });
});
