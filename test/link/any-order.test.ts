import fc from 'fast-check';
import { expect, test } from 'vitest';
import { oneDevice, registers, rigWithProfile } from '../support/rigs.js';
import { startRig } from '../support/simulated-rig.js';

const SORTED = { poll: 'off', confirm: 'ack', any_order: true };
const MIXED = [9, 2, 14, 5, 0, 11, 7, 3, 15, 8, 1, 12, 6, 10, 4, 13];
const number = (holding, more = {}) => ({ type: 'number', modbus: { holding }, ...more });
const relay = (coil) => ({ type: 'boolean', modbus: { coil } });

/** Queues the commands behind a read, so that all of them wait, and gives their results. */
async function sendAtOnce(rig, commands, busyWith = 'entity/0') {
  const read = rig.send('get')(busyWith);
  const [, ...results] = await rig.all([read, ...commands.map(([address, value]) => rig.queue(address, `${value}`))]);
  return results;
}
const writeFrames = (rig) => rig.wire().filter(([code]) => code > 4);
const writtenPaths = (rig) => rig.written.map(([path]) => path);

test('sixteen waiting commands in mixed order take one frame, and each gets its own result', async () => {
  const rig = await startRig(registers(1, 16, SORTED));
  const results = await sendAtOnce(
    rig,
    MIXED.map((index) => [`entity/${index}`, index + 100]),
  );
  expect(writeFrames(rig)).toEqual([[16, 0, 16]]);
  expect(results.map(({ targets }) => targets[0].value)).toEqual(MIXED.map((index) => index + 100));
  expect(MIXED.map((index) => rig.holds(`entity/${index}`))).toEqual(MIXED.map((index) => index + 100));
});

test('without any_order they keep their order of arrival', async () => {
  const rig = await startRig(registers(1, 16, { ...SORTED, any_order: false }));
  await sendAtOnce(
    rig,
    MIXED.map((index) => [`entity/${index}`, 1]),
  );
  expect(writtenPaths(rig)).toEqual(MIXED.map((index) => `device/0/entity/${index}`));
});

test('the oldest write goes first, and an address that nobody has set is never written', async () => {
  const rig = await startRig(registers(1, 16, SORTED));
  await sendAtOnce(
    rig,
    [9, 1, 0, 8, 3].map((index) => [`entity/${index}`, 7]),
  );
  expect(writeFrames(rig)).toEqual([
    [16, 8, 2],
    [16, 0, 2],
    [6, 3, 7],
  ]);
});

test('a pulse stays a pulse', async () => {
  const rig = await startRig(rigWithProfile('waveshare-relay-8'));
  await sendAtOnce(rig, [
    ['entity/2', 'ON'],
    ['entity/1', 'ON'],
    ['entity/2', 'OFF'],
    ['entity/1', 'OFF'],
  ]);
  expect(rig.written).toEqual([
    ['entity/1', true],
    ['entity/2', true],
    ['entity/1', false],
    ['entity/2', false],
  ]);
});

test.each([
  ['an output without any_order', { properties: { between: number(9, { any_order: false }) } }],
  [
    'an action',
    { actions: { between: { args: { value: { type: 'number' } }, modbus: { holding: 9, value: 'value' } } } },
  ],
  ['a write that affects others', { properties: { between: number(9, { affects: 'low' }) } }],
])('no write passes %s', async (_, { properties, actions }) => {
  const root = { properties: { low: number(0), high: number(1), ...properties }, actions };
  const rig = await startRig(oneDevice(root, SORTED));
  const order = ['high', 'between', 'low'];
  await sendAtOnce(
    rig,
    order.map((name) => [name, 1]),
    'low',
  );
  expect(writtenPaths(rig)).toEqual(order);
});

test('the targets of one command keep the order in which it names them', async () => {
  const rig = await startRig(rigWithProfile('waveshare-relay-8'));
  await sendAtOnce(rig, [['entity/5,1,4', '["OFF", "OFF", "ON"]']]);
  expect(writtenPaths(rig)).toEqual(['entity/5', 'entity/1', 'entity/4']);
});

test('two values that share a register keep their order', async () => {
  const bit = { type: 'boolean', modbus: { holding: 0, mask: 4, shared: true } };
  const rig = await startRig(
    oneDevice(
      { properties: { word: { type: 'number', modbus: { holding: 0, shared: true } }, bit, next: number(1) } },
      SORTED,
    ),
  );
  await sendAtOnce(
    rig,
    [
      ['next', 1],
      ['bit', 'ON'],
      ['word', 1],
    ],
    'word',
  );
  expect(rig.holds('word')).toBe(1);
});

test('outputs of an interlock keep their order, while others join their frames', async () => {
  const properties = { lamp: relay(0), up: relay(1), down: relay(2) };
  const interlocks = { motor: { one_of: ['up', 'down'] } };
  const rig = await startRig({ ...oneDevice({ properties }, SORTED), interlocks });
  const commands = ['down', 'up', 'lamp'].map((name) => [name, 'OFF']);
  await sendAtOnce(rig, commands, 'lamp');
  expect(writeFrames(rig)).toEqual([
    [5, 2, 0],
    [15, 0, 2],
  ]);
});

test('a text board takes a full set of mixed commands as its one command for all relays', async () => {
  const rig = await startRig(rigWithProfile('numato-relay-8'));
  await sendAtOnce(
    rig,
    MIXED.filter((index) => index < 8).map((index) => [`entity/${index}`, index < 3 ? 'ON' : 'OFF']),
  );
  const sent = rig.frames.map(({ bytes }) => bytes.toString().trim()).filter((line) => line !== 'relay readall');
  expect(sent).toEqual(['relay writeall 07']);
});

test('a node can switch off the any_order of its profile', async () => {
  const file = rigWithProfile('waveshare-relay-8');
  const rig = await startRig({ ...file, rig: { ...file.rig, any_order: false } });
  await sendAtOnce(rig, [
    ['entity/1', 'ON'],
    ['entity/0', 'ON'],
  ]);
  expect(writtenPaths(rig)).toEqual(['entity/1', 'entity/0']);
});

test('whatever is sent, each output gets exactly its own values in order, and an interlock holds', async () => {
  const entity = { count: 8, value: { type: 'boolean', modbus: { coil: 'entity' } } };
  const file = {
    ...oneDevice({ children: { entity } }, { poll: 'off', any_order: true }),
    interlocks: { motor: { one_of: ['entity/2', 'entity/5'] } },
  };
  const commands = fc.array(fc.tuple(fc.nat(7), fc.boolean()), { minLength: 8, maxLength: 30 });
  await fc.assert(
    fc.asyncProperty(commands, async (list) => {
      const rig = await startRig(file);
      const sent = list.map(([index, value]) => [`entity/${index}`, value]);
      const results = await sendAtOnce(rig, sent);
      const byOutput = (writes) => writes.toSorted(([a], [b]) => a.localeCompare(b));
      expect(byOutput(rig.written)).toEqual(byOutput(sent.filter((_, at) => results[at].ok)));
      const held = {};
      for (const [path, value] of rig.written) {
        held[path] = value;
        expect([held['entity/2'], held['entity/5']]).not.toEqual([true, true]);
      }
    }),
    { numRuns: 25 },
  );
});
