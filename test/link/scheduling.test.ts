import { expect, test } from 'vitest';
import { HealthMeter } from '../../src/engine/health.js';
import { oneDevice, registers } from '../support/rigs.js';
import { startRig } from '../support/simulated-rig.js';

// All on virtual time: these check the order and the number of frames, not the speed of the machine.

const BYTE = 10_000 / 9600;
const GAP = 38_500 / 9600;
const OFF = { poll: 'off' };
const range = (count) => Array.from({ length: count }, (_, index) => index);
const isWrite = (frame) => frame.code > 4;

test.each([
  ['ack', 16 * BYTE],
  ['read', 31 * BYTE + GAP],
])('a lone command with confirm: %s takes the time of its bytes, and waits for no company', async (confirm, limit) => {
  const rig = await startRig(registers(1, 16, { ...OFF, confirm }));
  const start = rig.clock.now();
  await rig.set('entity/3', '1');
  expect(rig.clock.now() - start).toBeCloseTo(limit);
});

test('a group is one write frame and one read frame', async () => {
  const rig = await startRig(registers(1, 16, OFF));
  await rig.set('entity/all', range(16));
  expect(rig.wire()).toEqual([
    [16, 0, 16],
    [3, 0, 16],
  ]);
});

test('a group too long for one frame is cut at the limit of the protocol', async () => {
  const rig = await startRig(registers(1, 200, { ...OFF, confirm: 'ack' }));
  await rig.set('entity/all', '1');
  expect(rig.wire()).toEqual([
    [16, 0, 123],
    [16, 123, 77],
  ]);
});

test('commands that wait for ascending neighbours share a frame, and each gets its own result', async () => {
  const rig = await startRig(registers(1, 16, OFF));
  const results = await rig.all(range(16).map((index) => rig.queue(`entity/${index}`, `${index + 100}`)));
  expect(rig.wire()).toEqual([
    [16, 0, 16],
    [3, 0, 16],
  ]);
  expect(results.map((result) => result.targets[0].value)).toEqual(range(16).map((index) => index + 100));
});

test('commands to one device take effect in arrival order, and none is dropped', async () => {
  const rig = await startRig(registers(1, 16, OFF));
  const sequence = [0, 5, 5, 4, 5, 6, 8, 6, 7].map((index, order) => [`device/0/entity/${index}`, order]);
  await rig.all(sequence.map(([path, value]) => rig.queue(path, `${value}`)));
  expect(rig.written).toEqual(sequence);
});

test('a refused batch is tried one by one, so that only the bad command fails', async () => {
  const rig = await startRig(registers(1, 4, OFF));
  delete rig.unit().memory.holding[2];
  const results = await rig.all(range(4).map((index) => rig.queue(`entity/${index}`, '1')));
  expect(results.map((result) => result.error?.code)).toEqual([undefined, undefined, 'device_error', undefined]);
});

test('latest_only lets a newer value replace one that waits', async () => {
  const rig = await startRig(registers(1, 4, OFF, { latest_only: true }));
  const onTheWire = rig.queue('entity/0', '0');
  await rig.clock.advance(1);
  const results = await rig.all([
    onTheWire,
    ...[1, 2, 3].map((value) => rig.queue('entity/0', `${value}`)),
    rig.queue('entity/2', '9'),
  ]);
  expect(results.map((result) => result.error?.code)).toEqual([
    undefined,
    'superseded',
    'superseded',
    undefined,
    undefined,
  ]);
  expect(rig.written.map(([, value]) => value)).toEqual([0, 3, 9]);
});

test('devices take turns, so a flood for one does not hold up another', async () => {
  const rig = await startRig(registers(2, 1, { ...OFF, confirm: 'ack' }));
  await rig.all([
    ...range(20).map(() => rig.queue('entity/0', '1')),
    ...range(2).map(() => rig.queue('entity/1', '1')),
  ]);
  expect(rig.frames.slice(0, 5).map((frame) => frame.unit)).toEqual([1, 2, 1, 2, 1]);
});

test('while polls fill the line, a command waits for at most one poll frame of at most 100 ms', async () => {
  const rig = await startRig(registers(4, 200, { poll: '10ms' }));
  for (const round of range(60)) {
    await rig.clock.advance(round * 7.3);
    rig.forget();
    const sentAt = rig.clock.now();
    await rig.set(`entity/${round * 13}`, '1');
    expect(rig.frames.findIndex(isWrite)).toBeLessThanOrEqual(1);
    expect(rig.frames.find(isWrite).time - sentAt).toBeLessThanOrEqual(100 + 2 * GAP);
  }
});

test('under a flood of commands every value is still polled', async () => {
  const rig = await startRig(registers(4, 8, { confirm: 'ack' }));
  const flood = range(1000).map((index) => rig.queue(`device/${index % 2}/entity/0`, { value: index, expires: '1m' }));
  await rig.clock.advance(10_000);
  for (const unit of [1, 2, 3, 4]) {
    expect(rig.frames.filter((frame) => frame.unit === unit && !isWrite(frame)).length).toBeGreaterThanOrEqual(9);
  }
  expect(rig.frames.filter(isWrite).length).toBeGreaterThan(380);
  expect((await rig.all(flood)).every((result) => result.ok)).toBe(true);
});

test('overload lowers the poll rate evenly, shows in health, and leaves no backlog', async () => {
  const rig = await startRig(registers(4, 8, { poll: '200ms' }));
  const meter = new HealthMeter(rig.engine, rig.clock);
  const setLatency = (latency) => range(4).map((index) => Object.assign(rig.faults(index + 1), { latency }));
  setLatency(100);
  await rig.clock.advance(30_000);
  const { bus } = meter.report().links;
  expect(bus).toMatchObject({ overloaded: true, load: expect.closeTo(1, 1), queue: 0 });
  const polls = bus.devices.map((device) => device.polls);
  expect(Math.max(...polls) - Math.min(...polls)).toBeLessThanOrEqual(1);

  setLatency(0);
  await rig.clock.advance(1000);
  rig.forget();
  meter.report();
  await rig.clock.advance(2000);
  expect(rig.frames).toHaveLength(40);
  expect(meter.report().links.bus.overloaded).toBe(false);
});

test('with one of four units dead, the others keep their command time and four fifths of their polls', async () => {
  async function measure(dead) {
    const rig = await startRig(registers(4, 8, { poll: '100ms' }));
    rig.faults(4).dead = dead;
    await rig.clock.advance(15_000);
    rig.forget();
    const times = [];
    const start = rig.clock.now();
    for (const round of range(200)) {
      await rig.clock.advance(200 + (round % 37));
      const sentAt = rig.clock.now();
      await rig.set(`entity/${round % 24}`, '1');
      times.push(rig.clock.now() - sentAt);
    }
    const polls = rig.frames.filter((frame) => frame.unit < 4 && frame.count === 8).length;
    return { p50: times.sort((a, b) => a - b)[100], rate: polls / (rig.clock.now() - start) };
  }
  const [healthy, oneDead] = [await measure(false), await measure(true)];
  expect(oneDead.p50).toBeLessThan(healthy.p50 * 1.2);
  expect(oneDead.rate).toBeGreaterThan(healthy.rate * 0.8);
});

test('links run side by side, and a dead one stops no other', async () => {
  const link = (serial) => ({ serial, protocol: 'modbus-rtu', confirm: 'ack', ...OFF });
  const value = { type: 'number', modbus: { holding: 0 } };
  const rig = await startRig({
    links: { a: link('/dev/a'), b: link('/dev/b') },
    rig: {
      children: {
        device: [
          { link: 'a', value },
          { link: 'b', value },
        ],
      },
    },
  });
  await rig.set('device/all', '1');
  expect(rig.frames[0].time).toBe(rig.frames[1].time);
  rig.line.unplug();
  expect(await rig.set('device/all', '2')).toMatchObject({
    error: { code: 'offline', message: expect.stringContaining('1 of 2 targets failed') },
    targets: [{ status: 'failed' }, { status: 'acknowledged' }],
  });
});

test('a device that is settling leaves the line to others', async () => {
  const rig = await startRig(registers(2, 1, { ...OFF, settle: '300ms' }));
  await rig.set('entity/all', '1');
  expect(rig.frames.map(({ unit, code }) => [unit, code])).toEqual([
    [1, 6],
    [2, 6],
    [1, 3],
    [2, 3],
  ]);
});

test('poll: off reads at start and on return only', async () => {
  const rig = await startRig(oneDevice({ value: { type: 'number', modbus: { holding: 0 } } }, OFF));
  rig.press('', 5);
  await rig.clock.advance(60_000);
  expect(rig.frames).toEqual([]);
  rig.line.unplug();
  rig.line.plug();
  await rig.clock.advance(60_000);
  expect([rig.frames.length, rig.state('')]).toEqual([1, 5]);
});

test('on a fast link, waiting writes share one read-back, unless one could hide another', async () => {
  const rig = await startRig(
    registers(1, 8, { ...OFF, serial: undefined, tcp: '127.0.0.1:502', protocol: 'modbus-tcp' }),
  );
  const results = await rig.all([6, 4, 2, 4].map((index, value) => rig.queue(`entity/${index}`, `${value}`)));
  expect(rig.wire()).toEqual([
    [6, 6, 0],
    [6, 4, 1],
    [6, 2, 2],
    [3, 2, 5],
    [6, 4, 3],
    [3, 4, 1],
  ]);
  expect(results.map((result) => result.targets[0].value)).toEqual([0, 1, 2, 3]);
});
