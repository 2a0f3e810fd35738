import { describe, expect, test } from 'vitest';
import { oneDevice, REFERENCE } from '../support/rigs.js';
import { buildRig, startRig } from '../support/simulated-rig.js';

const QUIET = REFERENCE.replace('baud: 9600', 'poll: off');

test('a command is written, read back, published and answered', async () => {
  const rig = await startRig(QUIET);
  expect(await rig.set('entity/5', { value: 3, id: 'a1' })).toEqual({
    id: 'a1',
    topic: 'entity/5',
    ok: true,
    targets: [{ path: 'device/0/sub/1/entity/1', status: 'confirmed', value: 3 }],
  });
  expect(rig.wire()).toEqual([
    [6, 5, 3],
    [3, 5, 1],
  ]);
  expect(rig.published('entity/5')).toEqual([3]);
  expect(rig.lines).toMatchObject([{ msg: 'command done', topic: 'entity/5', id: 'a1' }]);
});

test.each([
  ...['3', ' 3.0\n', '"3"', '0x03', '3e0', '+3', '2.6', '\uFEFF3', '{"value": "3", "expires": "2s"}'].map((payload) => [
    'entity/0',
    payload,
    3,
  ]),
  ['entity/0', '1e-05', 0],
  ['entity/0/value', '0x1F', 31],
  ...['on', 'ON', 'True', '1', '"on"', 'toggle', '{"value": true}', '{"enable": "ON"}'].map((payload) => [
    'sub/0/enable',
    payload,
    true,
  ]),
  ['sub/0/enable', 'False', false],
  ['mode', ' RUN\n', 'run'],
])('%s takes %j as %j', async (address, payload, value) => {
  const rig = await startRig(QUIET);
  expect((await rig.set(address, payload)).targets).toMatchObject([{ status: 'confirmed', value }]);
});

test.each([
  ['entity/16', '1', 'unknown_address'],
  ['device/0', '1', 'unknown_address'],
  ['', '1', 'unknown_address'],
  ['entity/0/state', '1', 'unknown_address'],
  ['entity/0-16', '1', 'unknown_address'],
  ['device/0/temperature', '1', 'read_only'],
  ...[
    '',
    ' ',
    'abc',
    '1001',
    '1000.4',
    '-1',
    '1,5',
    '3 V',
    'NaN',
    'Infinity',
    '1e999',
    'true',
    'null',
    'toggle',
    '[1]',
    '{}',
    '{"value": 1',
  ].map((payload) => ['entity/0', payload, 'invalid_value']),
  ...[
    '{"value": null}',
    '{"valeu": 1}',
    '{"value": 1, "expires": 5}',
    '{"value": 1, "id": {}}',
    '{"__proto__": 1}',
  ].map((payload) => ['entity/0', payload, 'invalid_value']),
  ['entity/0', Buffer.from([0x33, 0xff]), 'invalid_value'],
  ['entity/0', '{"value": 1, "expires": "0ms"}', 'expired'],
  ['entity/0', Buffer.alloc(2 ** 20 + 1, '1'), 'too_large'],
  ['entity/0-3', '[1, 2, 1001, 4]', 'invalid_value'],
  ['entity/0-3', '[1, 2, 3]', 'invalid_value'],
  ['entity/7-8', '[1, [2]]', 'invalid_value'],
  ['sub/0/enable', '2', 'invalid_value'],
  ['sub/0/reset', '', 'invalid_value'],
  ['sub/0/reset', '{"hard": true}', 'invalid_value'],
  ['sub/0/reset', '{oops', 'invalid_value'],
  ['sub/0', '{"enable": true, "reset": true}', 'invalid_value'],
  ['mode', 'sleep', 'invalid_value'],
])('a bad command gets one coded result and nothing reaches the wire (%#: %s)', async (address, payload, code) => {
  const rig = await startRig(QUIET);
  expect(await rig.set(address, payload)).toEqual({
    topic: address,
    ok: false,
    error: { code, message: expect.any(String) },
  });
  await rig.clock.advance(10_000);
  expect([rig.frames, rig.events]).toEqual([[], []]);
});

test('a refusal echoes the id, and names the bad item of a group', async () => {
  const rig = await startRig(QUIET);
  expect(await rig.set('entity/7-8', { value: [1, 2000], id: 7 })).toMatchObject({
    id: 7,
    error: { message: 'device/1/sub/0/entity/0: 2000 is out of range: use 0 to 1000' },
  });
});

test('a group takes one value each, in the order written', async () => {
  const rig = await startRig(QUIET);
  const { targets } = await rig.set('entity/8,3,2', '[10, "20", 30]');
  expect(targets.map((target) => target.value)).toEqual([10, 20, 30]);
  expect(['entity/8', 'entity/3', 'entity/2'].map(rig.holds)).toEqual([10, 20, 30]);
  expect(rig.written.filter(([path]) => path.startsWith('device/0')).map(([, value]) => value)).toEqual([20, 30]);
});

test('a command equal to the state is still sent', async () => {
  const rig = await startRig(QUIET);
  await rig.set('entity/0', '0');
  expect(rig.written).toHaveLength(1);
});

test('a device that clamps a write gives mismatch, and the state shows what it holds', async () => {
  const rig = await startRig(QUIET);
  rig.simulator.holdInstead = (_, value) => Math.min(value, 500);
  expect(await rig.set('entity/0', '900')).toMatchObject({
    ok: false,
    error: { code: 'mismatch' },
    targets: [{ status: 'mismatch', value: 500 }],
  });
  expect(rig.published('entity/0')).toEqual([500]);
});

test('reset reads its four entities again before its result', async () => {
  const rig = await startRig(QUIET);
  await rig.set('entity/all', '7');
  expect((await rig.set('sub/1/reset', 'PRESS')).targets).toEqual([
    { path: 'device/0/sub/1/reset', status: 'acknowledged' },
  ]);
  expect([3, 4, 5, 6, 7, 8].map((index) => rig.state(`entity/${index}`))).toEqual([7, 0, 0, 0, 0, 7]);
});

test('a toggle turns round what the device holds, not what was last polled', async () => {
  const rig = await startRig(QUIET);
  rig.press('sub/0/enable', true);
  await rig.all([1, 2, 3].map(() => rig.queue('sub/0/enable', 'toggle')));
  expect(rig.written.map(([, value]) => value)).toEqual([false, true, false]);
});

test('get reads a value or a subtree now, and publishes it even if unchanged', async () => {
  const rig = await startRig(QUIET);
  rig.press('entity/1', 9);
  expect((await rig.get('sub/0')).targets.map((target) => target.value)).toEqual([false, 0, 9, 0, 0]);
  expect(rig.events).toHaveLength(5);
  expect((await rig.get('device/1/temperature', Buffer.from([0xff]))).targets).toHaveLength(1);
  expect((await rig.get('')).targets).toHaveLength(23);
  expect((await rig.get('sub/0/reset')).error.code).toBe('invalid_value');
  expect(rig.written).toEqual([]);
});

test('start-up reads, publishes state before online, and writes nothing', async () => {
  const rig = buildRig(REFERENCE);
  await rig.start();
  await rig.clock.advance(10_000);
  expect(new Set(rig.frames.map((frame) => frame.code))).toEqual(new Set([1, 3, 4]));
  const first = rig.events.filter((event) => event.path.startsWith('device/0'));
  expect(first.map((event) => 'online' in event)).toEqual([...Array(11).fill(false), true]);
  expect(rig.lines.map((line) => line.msg)).toEqual(['link open', 'device online', 'device online']);
});

test('a stop answers what waits, finishes the frame on the wire, and leaves no timer', async () => {
  const rig = await startRig(REFERENCE);
  const commands = [3, 2, 1].map((index) => rig.queue(`entity/${index}`, '5'));
  await rig.clock.advance(1);
  await rig.clock.until(rig.engine.stop());
  expect((await Promise.all(commands)).map((result) => result.error?.code)).toEqual([undefined, 'offline', 'offline']);
  expect([rig.written.length, rig.clock.pending]).toEqual([1, 0]);
});

describe('on one device', () => {
  const device = (properties, actions = {}) => startRig(oneDevice({ poll: 'off', properties, actions }));

  test('numbers round to the step and the wire, and never out of range', async () => {
    const rig = await device({
      volts: { type: 'number', max: 30.004, modbus: { holding: 0, scale: 0.01 } },
      speed: { type: 'number', min: 10, max: 28, step: 5, modbus: { holding: 1 } },
    });
    const value = async (...command) => {
      const result = await rig.set(...command);
      return result.targets?.[0].value ?? result.error.message;
    };
    expect(await value('volts', '26.666666666666664')).toBe(26.67);
    expect(await value('volts', '1.005')).toBe(1.01);
    expect(await value('volts', '-0.5')).toMatch('out of range');
    expect(await value('speed', '18')).toBe(20);
    expect(await value('speed', '28')).toMatch('28 rounds to 30, which is out of range');
  });

  test.each([
    [' two words\n', ' two words\n'],
    ['[1, 2]', '[1, 2]'],
    ['{half', '{half'],
    ['007', '007'],
    ['toggle', 'toggle'],
    ['"quoted"', 'quoted'],
    ['""', ''],
    ['{"value": "{}"}', '{}'],
  ])('the text %j is %j', async (payload, expected) => {
    const rig = await device({ note: { type: 'text', modbus: { holding: 0, length: 8 } } });
    expect((await rig.set('note', payload)).targets).toMatchObject([{ status: 'confirmed', value: expected }]);
  });

  test('an object sets several properties in its own order, or none', async () => {
    const rig = await device({
      a: { type: 'number', modbus: { holding: 0 } },
      b: { type: 'boolean', modbus: { coil: 0 } },
    });
    await rig.set('', { b: true, a: -1 });
    await rig.set('', { b: true, a: 4 });
    expect(rig.written).toEqual([
      ['b', true],
      ['a', 4],
    ]);
  });

  test('an action checks its arguments, and computes its value from them', async () => {
    const args = { gain: { type: 'number', max: 900 }, fine: { type: 'boolean', default: false } };
    const rig = await device({}, { calibrate: { args, modbus: { holding: 9, value: 'fine << 15 | gain * 100' } } });
    for (const payload of [{ gain: 2, fine: true }, '3']) await rig.set('calibrate', payload);
    for (const payload of [{}, 'PRESS', { gain: 901 }, { gain: 700 }, { gain: 0.001 }]) {
      expect((await rig.set('calibrate', payload)).error.code).toBe('invalid_value');
    }
    expect(rig.wire()).toEqual([
      [3, 9, 1],
      [6, 9, 0x80c8],
      [6, 9, 300],
    ]);
  });

  test('a write reads the sibling that it affects', async () => {
    const rig = await device({
      range: { type: 'number', affects: 'level', modbus: { holding: 0 } },
      level: { type: 'number', modbus: { input: 0 } },
    });
    rig.simulator.on('written', () => rig.press('level', 55));
    await rig.set('range', '2');
    expect(rig.state('level')).toBe(55);
  });

  test('what cannot be read has no state until it is acknowledged, and none once that is in doubt', async () => {
    const rig = await device({ relay: { type: 'boolean', access: 'write', modbus: { coil: 0 } } });
    expect((await rig.set('relay', 'toggle')).error.code).toBe('invalid_value');
    expect((await rig.set('relay', 'ON')).targets).toMatchObject([{ status: 'acknowledged', value: true }]);
    await rig.set('relay', 'toggle');
    rig.faults().upcoming = ['lost-reply'];
    expect((await rig.set('relay', 'toggle')).targets).toMatchObject([{ status: 'unknown' }]);
    expect(rig.published('relay')).toEqual([true, false, undefined]);
  });

  test('a reading with no meaning withdraws the state, and is logged once', async () => {
    const rig = await startRig(oneDevice({ value: { type: 'enum', options: ['idle', 'run'], modbus: { input: 0 } } }));
    rig.unit().memory.input[0] = 7;
    await rig.clock.advance(5000);
    rig.unit().memory.input[0] = 0;
    await rig.clock.advance(1000);
    expect(rig.published('')).toEqual([undefined, 'idle']);
    expect(rig.lines.map((line) => line.msg)).toEqual([
      expect.stringContaining('reports 7'),
      'value is readable again',
    ]);
  });
});

test('a broadcast is sent with no wait for a reply, and what it affects is read from each unit', async () => {
  const value = { type: 'number', modbus: { holding: 0 } };
  const actions = { clear: { affects: 'device', modbus: { holding: 0, value: 0 } } };
  const rig = await startRig(
    oneDevice({ unit_id: 0, poll: 'off', actions, children: { device: { count: 2, unit_id: 'device + 1', value } } }),
  );
  await rig.set('device/all', '5');
  expect((await rig.set('clear', 'go')).targets).toEqual([{ path: 'clear', status: 'sent' }]);
  expect([rig.state('device/0'), rig.state('device/1')]).toEqual([0, 0]);
});

test('a JSON number that has lost digits is not taken for a text', async () => {
  const rig = await startRig({ rig: { value: { type: 'text' } } });
  expect((await rig.set('', '{"value": 12345678901234567890}')).error.message).toMatch('lost digits');
  expect((await rig.set('', '12345678901234567890')).targets[0].value).toBe('12345678901234567890');
});
