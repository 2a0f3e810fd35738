import { describe, expect, test } from 'vitest';
import { mbapFrame } from '../../src/drivers/modbus/mbap.js';
import { HealthMeter } from '../../src/engine/health.js';
import { hex, oneDevice, REFERENCE, registers } from '../support/rigs.js';
import { buildRig, startRig } from '../support/simulated-rig.js';

// What users of serial and Modbus bridges run into. Those that concern the broker are in mqtt/bridge.test.ts, and
// those that need a real port are in interop/serial.test.ts.

const OFF = { poll: 'off' };
const TCP = { serial: undefined, tcp: '127.0.0.1:502', protocol: 'modbus-tcp' };
const number = (modbus, rest = {}) => ({ type: 'number', modbus, ...rest });
const reads = (rig) => rig.wire().filter(([code]) => code <= 4);

test.each([
  [{}, 38_500 / 9600],
  [{ baud: 115_200 }, 1.75],
  [{ gap: '20ms' }, 20],
])('frames never follow each other too closely: %j', async (link, least) => {
  const rig = buildRig(registers(3, 8, { poll: '20ms', ...link }));
  const gaps = [];
  let lastByte = 0;
  rig.line.on('reply', () => {
    lastByte = rig.clock.now();
  });
  rig.line.on('request', () => gaps.push(rig.clock.now() - lastByte));
  await rig.start();
  await rig.all([rig.queue('entity/all', '1'), rig.queue('entity/3', '2')]);
  await rig.clock.advance(500);
  expect(Math.min(...gaps)).toBeCloseTo(least);
});

test.each([{}, TCP])('a reply in pieces, tens of milliseconds apart, is gathered: %j', async (link) => {
  const rig = await startRig(registers(1, 8, { ...OFF, ...link }));
  Object.assign(rig.faults(), { rates: { split: 1 }, splitPause: 60 });
  expect(await rig.set('entity/all', '7')).toMatchObject({ ok: true });
  expect(rig.frames).toHaveLength(2);
});

describe.each([{}, TCP])('a late reply is not taken for the next answer: %j', (link) => {
  test.each([520, 700, 990, 1000])('when it takes %d ms and the timeout is 500', async (lateBy) => {
    const rig = await startRig(registers(2, 4, { ...OFF, retries: 0, ...link }));
    await rig.set('entity/all', [10, 11, 12, 13, 20, 21, 22, 23]);
    rig.forget();
    Object.assign(rig.faults(), { upcoming: ['late'], lateBy });
    expect((await rig.get('entity/0')).error.code).toBe('timeout');
    // Slow answers, so that a request is waiting whenever the late reply lands.
    for (const unit of [1, 2]) rig.faults(unit).latency = 400;
    for (const index of [1, 4, 2, 3, 0]) await rig.get(`entity/${index}`);
    expect([0, 1, 2, 3, 4].map((index) => [...new Set(rig.published(`entity/${index}`))])).toEqual([
      [10],
      [11],
      [12],
      [13],
      [20],
    ]);
  });
});

test('a reply later than that, taken for the retry, does not leave every answer one behind', async () => {
  const rig = await startRig(registers(1, 4, OFF));
  await rig.set('entity/all', [10, 11, 12, 13]);
  Object.assign(rig.faults(), { upcoming: ['late'], lateBy: 1100, latency: 60 });
  const results = [];
  for (const index of [0, 1, 2, 3]) results.push(await rig.get(`entity/${index}`));
  expect(results.map((result) => result.targets[0].value)).toEqual([10, 11, 12, 13]);
});

test('several TCP replies in one packet are split by length and matched by id', async () => {
  const rig = buildRig(oneDevice({ value: number({ holding: 0 }) }, TCP), () => async (events) => ({
    write(bytes) {
      const id = bytes.readUInt16BE(0);
      const replies = [mbapFrame(id + 9, 1, hex('03 02 00 01')), mbapFrame(id, 1, hex('03 02 00 02'))];
      rig.clock.at(0, () => events.data(Buffer.concat(replies)));
    },
    close: async () => {},
  }));
  await rig.start();
  expect(rig.published('')).toEqual([2]);
});

describe('the line resynchronises, and never gives a wrong value', () => {
  test.each(['noise', 'cut', 'corrupt'])('after %s', async (fault) => {
    const rig = await startRig(registers(1, 1, OFF));
    for (let value = 1; value <= 20; value++) {
      rig.faults().upcoming = value % 2 ? [fault] : [undefined, fault];
      expect((await rig.set('entity/0', `${value}`)).targets).toMatchObject([{ status: 'confirmed', value }]);
      expect(rig.published('entity/0').at(-1)).toBe(value);
    }
  });

  test('after a boot banner, between frames or within one', async () => {
    const rig = await startRig(registers(1, 1, OFF));
    const banner = Buffer.from('\x01\x03 boot v1.2\r\n');
    rig.line.inject(banner);
    rig.line.on('request', () => rig.clock.at(0, () => rig.line.inject(banner)));
    expect(await rig.set('entity/0', '5')).toMatchObject({ ok: true });
  });

  test.each(['read_write', 'write'])('an echo is never taken for the reply to a %s value', async (access) => {
    const rig = buildRig(registers(1, 1, { ...OFF, confirm: 'ack' }, { access }));
    rig.line.echo = true;
    await rig.start();
    rig.faults().dead = true;
    expect((await rig.set('entity/0', '5')).targets).toMatchObject([{ status: 'unknown' }]);
    expect(rig.published('entity/0')).not.toContain(5);
    rig.faults().dead = false;
    await rig.clock.advance(10_000);
    expect((await rig.set('entity/0', '6')).targets).toMatchObject([{ status: 'acknowledged' }]);
  });

  test('nothing is sent into endless noise, and the error says why', async () => {
    const rig = await startRig(registers(1, 1, OFF));
    const babble = () => {
      rig.line.inject(hex('55'));
      rig.clock.at(rig.clock.now() + 2, babble);
    };
    babble();
    expect(await rig.set('entity/0', '5')).toMatchObject({
      error: { message: expect.stringContaining('never falls silent') },
      targets: [{ status: 'failed' }],
    });
    expect(rig.frames).toEqual([]);
  });
});

test('a dead unit fails alone, is probed less and less, logs once, and is back within 10 s', async () => {
  const rig = await startRig(registers(2, 4));
  rig.faults(1).dead = true;
  const [dead, alive] = await rig.all([rig.queue('entity/0', '1'), rig.queue('entity/4', '1')]);
  expect([dead.error.code, alive.ok]).toEqual(['timeout', true]);
  await rig.clock.advance(20_000);
  rig.frames.length = 0;
  await rig.clock.advance(60_000);
  expect(rig.frames.filter((frame) => frame.unit === 1)).toHaveLength(8);
  expect([rig.online('device/0'), rig.online('device/1')]).toEqual([false, true]);
  expect(rig.lines.filter((line) => line.msg.startsWith('device offline'))).toHaveLength(1);
  expect((await rig.set('entity/0', '1')).targets).toMatchObject([{ status: 'failed', error: { code: 'offline' } }]);

  // The worst moment to return is just after a probe.
  await rig.clock.when(() => rig.frames.at(-1).unit === 1 && rig.clock.now() > rig.frames.at(-1).time);
  rig.press('entity/1', 9);
  rig.faults(1).dead = false;
  expect(await rig.clock.when(() => rig.online('device/0'))).toBeLessThan(10_000);
  expect([rig.state('entity/1'), rig.holds('entity/0')]).toEqual([9, 0]);
});

test('requests never pile up: the queue has a bound, and everything in it a deadline', async () => {
  const rig = await startRig(registers(1, 1, { max_queue: 100 }));
  rig.faults().latency = 200;
  const start = rig.clock.now();
  const results = await rig.all(Array.from({ length: 150 }, () => rig.queue('entity/0', '1')));
  const count = (code) => results.filter((result) => result.error?.code === code).length;
  expect([count('queue_full'), count(undefined) + count('expired')]).toEqual([50, 100]);
  expect(rig.clock.now() - start).toBeLessThan(5500);
  expect(rig.written).toHaveLength(count(undefined));
});

test('a register that raises exceptions is reported, and tried until it answers again', async () => {
  const rig = await startRig(registers(1, 4));
  const meter = new HealthMeter(rig.engine, rig.clock);
  delete rig.unit().memory.holding[2];
  rig.press('entity/3', 8);
  await rig.clock.advance(60_000);
  expect([rig.online('device/0'), rig.state('entity/2'), rig.state('entity/3')]).toEqual([true, undefined, 8]);
  expect(meter.report().links.bus.devices[0]).toMatchObject({
    unreadable: 1,
    last_error: expect.stringContaining('holding 2'),
  });
  expect(rig.lines).toHaveLength(1);
  rig.press('entity/2', 6);
  await rig.clock.advance(1100);
  expect(rig.state('entity/2')).toBe(6);
});

test('a device that ignores one frame alone stays online', async () => {
  const rig = await startRig(
    oneDevice({ properties: { good: number({ holding: 0 }, { poll: '30s' }), bad: number({ input: 0 }) } }),
  );
  rig.line.on('request', (frame) => frame[1] === 4 && rig.faults().upcoming.push('silence'));
  await rig.clock.advance(60_000);
  expect(rig.events).toMatchObject([{ path: 'bad', value: undefined }]);
});

test('a write-only device that went offline returns through a command', async () => {
  const rig = await startRig(registers(1, 1, {}, { access: 'write' }));
  rig.faults().dead = true;
  for (const _ of [1, 2, 3]) await rig.set('entity/0', '1');
  expect(rig.online('device/0')).toBe(false);
  rig.faults().dead = false;
  expect(await rig.set('entity/0', '2')).toMatchObject({ ok: true });
  expect(rig.online('device/0')).toBe(true);
});

test('a port that is absent at start or unplugged later is offline, logged once, and joins when it appears', async () => {
  const rig = buildRig(REFERENCE);
  rig.line.unplug();
  await rig.start();
  for (const _ of [1, 2]) {
    await rig.clock.advance(30_000);
    expect((await rig.set('entity/0', '1')).error).toEqual({
      code: 'offline',
      message: 'simulated link bus is unplugged',
    });
    expect(rig.lines.filter((line) => line.msg.startsWith('link down'))).toHaveLength(1);
    rig.line.plug();
    expect(await rig.clock.when(() => rig.online('device/1'))).toBeLessThan(1500);
    rig.forget();
    rig.line.unplug();
    expect(rig.online('device/1')).toBe(false);
  }
  expect(rig.written).toEqual([]);
});

test('a write cut off by unplugging is unknown, and what waited behind it never runs', async () => {
  const rig = await startRig(registers(1, 4));
  rig.faults().upcoming = ['unplug'];
  const results = await rig.all([rig.queue('entity/3', '1'), rig.queue('entity/0', '2')]);
  expect(results.map((result) => result.targets[0].status)).toEqual(['unknown', 'failed']);
  await rig.clock.advance(10_000);
  expect([rig.state('entity/3'), rig.holds('entity/0')]).toEqual([1, 0]);
});

test.each([{}, TCP])('a link that goes silent with no error is reopened: %j', async (link) => {
  const rig = await startRig(registers(2, 4, link));
  rig.line.stall();
  await rig.clock.when(() => rig.online('device/0') === false);
  expect(await rig.clock.when(() => rig.online('device/0') && rig.online('device/1'))).toBeLessThan(10_000);
});

test("a gateway's word that a unit is silent takes that unit offline", async () => {
  const rig = buildRig(oneDevice({ value: number({ holding: 0 }) }, TCP), () => async (events) => ({
    write: (bytes) => rig.clock.at(0, () => events.data(mbapFrame(bytes.readUInt16BE(0), 1, hex('83 0B')))),
    close: async () => {},
  }));
  await rig.start();
  expect(rig.online('')).toBe(false);
});

test('a power cycle shows in the state, and nothing is written back', async () => {
  const rig = await startRig(registers(1, 4));
  await rig.set('entity/0', '5');
  rig.faults().upcoming = ['power-cycle'];
  await rig.clock.advance(15_000);
  expect([rig.published('entity/0'), rig.written.length, rig.online('device/0')]).toEqual([[5, 0], 1, true]);
});

describe('nothing moves long after it was asked to', () => {
  test('a write is retried only until it expires', async () => {
    const rig = await startRig(registers(1, 1, { ...OFF, retries: 10 }));
    rig.faults().upcoming = ['silence'];
    expect(await rig.set('entity/0', { value: 1, expires: '800ms' })).toMatchObject({
      error: { code: 'expired' },
      targets: [{ status: 'unknown' }],
    });
    await rig.clock.advance(60_000);
    expect(rig.written).toEqual([]);
  });

  test('a command that expires in the gap is dropped, and the one that shared its frame is not', async () => {
    const rig = await startRig(registers(1, 4, { ...OFF, confirm: 'ack', gap: '100ms' }));
    const results = await rig.all([
      rig.queue('entity/3', '1'),
      rig.queue('entity/0', { value: 2, expires: '150ms' }),
      rig.queue('entity/1', '3'),
    ]);
    expect(results.map((result) => result.error?.code)).toEqual([undefined, 'expired', undefined]);
    expect(rig.written.map(([, value]) => value)).toEqual([1, 3]);
  });

  test.each([
    ['sub/0/reset', 'go', ['lost-reply'], 1, 'unknown'],
    ['sub/0/enable', 'toggle', [undefined, 'lost-reply'], 1, 'unknown'],
    ['sub/0/enable', 'ON', ['lost-reply'], 2, 'confirmed'],
  ])(
    'with its reply lost, %s %s is sent again only if that is harmless',
    async (address, payload, upcoming, times, status) => {
      const rig = await startRig(REFERENCE.replace('baud: 9600', 'poll: off'));
      await rig.set('entity/0', '4');
      rig.forget();
      rig.faults().upcoming = upcoming;
      expect((await rig.set(address, payload)).targets).toMatchObject([{ status }]);
      await rig.clock.advance(10_000);
      expect(rig.written).toHaveLength(times);
      for (const path of ['entity/0', 'sub/0/enable']) expect(rig.state(path)).toBe(rig.holds(path));
    },
  );
});

test('a write whose read-back is lost is acknowledged, not confirmed, and not published unseen', async () => {
  const rig = await startRig(registers(1, 1, OFF));
  rig.faults().upcoming = [undefined, 'silence', 'silence'];
  expect(await rig.set('entity/0', '5')).toMatchObject({
    ok: false,
    error: { code: 'timeout' },
    targets: [{ status: 'acknowledged' }],
  });
  expect(rig.published('entity/0')).toEqual([]);
  await rig.clock.advance(2000);
  expect(rig.published('entity/0')).toEqual([5]);
});

test.each(['read', 'ack'])('a switch never flips back while the device settles, with confirm: %s', async (confirm) => {
  const rig = await startRig(registers(1, 1, { poll: '30ms', settle: '200ms', confirm }));
  rig.simulator.holdInstead = (_, value) => {
    rig.clock.at(rig.clock.now() + 150, () => rig.press('entity/0', value));
    return 0;
  };
  expect(await rig.set('entity/0', '1')).toMatchObject({ ok: true });
  await rig.clock.advance(1000);
  expect(rig.published('entity/0')).toEqual([1]);
});

test("the device's own buttons show within a poll", async () => {
  const rig = await startRig(REFERENCE);
  rig.press('sub/3/enable', true);
  expect(await rig.clock.when(() => rig.state('sub/3/enable'))).toBeLessThanOrEqual(1000);
});

test('a value is commanded at one register and reported at another, in other codes', async () => {
  const modbus = { input: 10, map: { shut: 4, open: 8 }, write: { holding: 20, map: { shut: 1, open: 2 } } };
  const rig = await startRig(oneDevice({ value: { type: 'enum', options: ['shut', 'open'], modbus } }, OFF));
  expect((await rig.set('', 'open')).targets).toMatchObject([{ status: 'confirmed', value: 'open' }]);
  expect([rig.wire(), rig.unit().memory.input[10]]).toEqual([
    [
      [6, 20, 2],
      [4, 10, 1],
    ],
    8,
  ]);
});

describe('merged reads', () => {
  const properties = {
    a: number({ holding: 0 }),
    b: number({ holding: 1, format: 'uint32' }),
    c: number({ holding: 6 }),
  };

  test('stop spanning a gap that the device rejects', async () => {
    const rig = buildRig(oneDevice({ properties }));
    await rig.start();
    await rig.clock.advance(1000);
    await rig.get('');
    const apart = [
      [3, 0, 3],
      [3, 6, 1],
    ];
    expect(reads(rig)).toEqual([[3, 0, 7], ...apart, ...apart, ...apart]);
  });

  test("keep to a device's limits, and never split a value", async () => {
    const rig = buildRig(oneDevice({ properties, modbus: { max_registers: 2, max_gap: 0 } }));
    await rig.start();
    expect(reads(rig)).toEqual([
      [3, 0, 1],
      [3, 1, 2],
      [3, 6, 1],
    ]);
  });
});

test('outputs that share a register keep each other, and the bits that nobody declared', async () => {
  const rig = await startRig(
    registers(1, 4, { poll: '20ms' }, { type: 'boolean', modbus: { holding: 0, mask: '1 << entity' } }),
  );
  rig.unit().memory.holding[0] = 0x8008;
  await rig.all([rig.queue('entity/2', 'ON'), rig.queue('entity/0', 'ON'), rig.queue('entity/3', 'OFF')]);
  expect(rig.unit().memory.holding[0]).toBe(0x8005);
  rig.forget();
  await rig.set('entity/all', 'ON');
  expect(rig.wire().filter(([code]) => code > 4)).toEqual([[6, 0, 0x800f]]);
});

test("a device's word order holds for its values unless one says otherwise", async () => {
  const properties = {
    a: number({ holding: 0, format: 'int32' }),
    b: number({ holding: 2, format: 'int32', word_order: 'big' }),
  };
  const rig = await startRig(oneDevice({ properties, modbus: { word_order: 'little' } }));
  await rig.set('', { a: -2, b: -2 });
  expect(rig.unit().memory.holding).toEqual([0xfffe, 0xffff, 0xffff, 0xfffe]);
});

describe('write functions', () => {
  const codes = async (link, lacks, address) => {
    const rig = await startRig(registers(1, 2, { ...OFF, confirm: 'ack', ...link }));
    rig.unit().lacks.add(lacks);
    for (const value of ['1', '2']) expect(await rig.set(address, value)).toMatchObject({ ok: true });
    return rig.frames.map((frame) => frame.code);
  };

  test('a device that rejects 6 gets 16, from then on', async () =>
    expect(await codes({}, 6, 'entity/0')).toEqual([6, 16, 16]));
  test('one that rejects 16 gets 6, from then on', async () =>
    expect(await codes({}, 16, 'entity/all')).toEqual([16, 6, 6, 6, 6]));
  test('either can be chosen', async () => {
    expect(await codes({ modbus: { write_function: 'multiple' } }, 6, 'entity/0')).toEqual([16, 16]);
    expect(await codes({ modbus: { write_function: 'single' } }, 16, 'entity/all')).toEqual([6, 6, 6, 6]);
  });

  test('a 32-bit value is not written in halves unasked', async () => {
    const rig = await startRig(oneDevice({ value: number({ holding: 0, format: 'uint32' }) }));
    rig.unit().lacks.add(16);
    expect((await rig.set('', '70000')).error.message).toMatch('write_function');
    expect(rig.written).toEqual([]);
  });
});

test('a heartbeat repeats an unchanged value, and a deadband holds back small changes', async () => {
  const rig = await startRig(
    oneDevice({
      properties: {
        steady: number({ input: 0 }, { heartbeat: '3s' }),
        noisy: number({ input: 1, scale: 0.1 }, { deadband: 0.3 }),
      },
    }),
  );
  for (const value of [0.1, 0.2, 0.3, 0.4, 0.5, 0.1, 0.6, 0.7, 0.7]) {
    rig.press('noisy', value);
    await rig.clock.advance(1000);
  }
  expect([rig.published('steady'), rig.published('noisy')]).toEqual([
    [0, 0, 0],
    [0.3, 0.6],
  ]);
  expect((await rig.get('noisy')).targets[0].value).toBe(0.7);
});
