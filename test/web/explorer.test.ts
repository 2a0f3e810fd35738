import { describe, expect, test } from 'vitest';
import { exploreRegisters } from '../../src/web/explorer/explorer.js';
import { ModbusEmulator, startEmulated } from '../support/modbus-emulator.js';
import { configOf, oneDevice, registers, seeded } from '../support/rigs.js';
import { buildRig, startRig } from '../support/simulated-rig.js';

const METER = 'properties: { level: { type: number, modbus: { holding: 0 } } }';
const start = ({ engine, clock }, request: object, more = {}) =>
  exploreRegisters({ link: engine.rig.links[0].id, unit: 1, address: '0', ...request }, { engine, clock, ...more });
const explore = (rig, request: object = {}, more = {}) => rig.clock.until(start(rig, request, more));
const countsOf = ({ engine }) =>
  [...engine.schedulers.values()].flatMap(({ sessions }) =>
    [...sessions.values()].map(({ counts: { timeouts, errors } }) => timeouts + errors),
  );

describe('reading', () => {
  test('finds an expected value and gives its line, with reads alone and no state', async () => {
    const rig = await startEmulated(METER, { input: { 12: [0x4366, 0x6666] } });
    const places: string[] = [];
    const found = await explore(rig, { address: '30013', expect: '230.4V' }, { onProgress: (at) => places.push(at) });
    expect(JSON.parse(JSON.stringify(found)).candidates[0]).toMatchObject({
      value: 230.4,
      exact: true,
      yaml: 'reading: { type: number, unit: V, access: read, modbus: { input: 12, format: float32 } }',
    });
    expect(found.places[0]).toMatchObject({ title: 'input 12 (0x000C, register 30013)', cells: [{ raw: 0x4366 }] });
    expect(places[0]).toContain('input 12');
    expect(rig.device.requests.filter((pdu) => !/^0[1-4]/.test(pdu))).toEqual([]);
    expect(rig.history).toEqual({ level: ['0'] });
  });

  test('reaches a unit that the rig file does not list, and says when nothing matches', async () => {
    const rig = await startEmulated(METER, { holding: { 200: 42 } });
    const found = await explore(rig, { unit: 77, address: '190-220', table: 'holding', expect: '5000' });
    expect(found.places[0].cells[10]).toMatchObject({ address: 200, raw: 42 });
    expect(found.problem).toContain('nothing here or beside it reads as 5000');
  });

  test.each([
    [{ link: 'nope' }, '"nope" is not a link of this rig: use bus'],
    [{ link: 'scale' }, '"scale" is not a Modbus link: use bus'],
    [{ unit: 0 }, 'unit 0 is the broadcast'],
    [{ unit: 256 }, 'is not a unit id'],
    [{ address: 'x' }, '"x" is not an address: write a wire address'],
    [{ address: '0-128' }, 'read 128 at most'],
    [{ table: 'constructor' }, 'there is no table'],
    [{ table: 'coil', expect: '5' }, 'leave out the expected value'],
    [{ expect: 'high' }, 'is not a decimal number'],
  ])('refuses %j before any frame', async (request, message) => {
    const { links, rig: root } = registers(1, 1);
    const scale = { link: 'scale', value: { type: 'number', text: { event: '{value}' } } };
    const rig = buildRig({
      links: { ...links, scale: { serial: '/dev/ttyS1', protocol: 'text' } },
      rig: { ...root, children: { ...root.children, scale } },
    });
    await expect(explore(rig, request)).rejects.toThrow(message);
    expect(rig.frames).toEqual([]);
  });

  test('names a link that another instance runs', async () => {
    const rig = buildRig(registers(1, 1));
    rig.engine.rig = { ...rig.rig, partition: { instance: 'a', main: 'a', elsewhere: new Set(['far']) } };
    await expect(explore(rig, { link: 'far' })).rejects.toThrow('another instance runs link far');
  });
});

describe('sharing the line', () => {
  test('a command waits for one frame at most, and a line full of polls still gives turns', async () => {
    const rig = await startRig(registers(2, 40, { poll: '10ms' }));
    const exploring = start(rig, { address: '0-60', table: 'holding' });
    await rig.clock.when(() => rig.frames.some(({ count }) => count === 32));
    const sent = rig.frames.length;
    expect(await rig.set('entity/3', 9)).toMatchObject({ ok: true });
    expect(rig.frames[sent]).toMatchObject({ code: 6, address: 3 });
    const { places } = await rig.clock.until(exploring);
    expect(places[0].cells.filter(({ error }) => error)).toHaveLength(21);
    expect(rig.frames.filter(({ count }) => count === 40).length).toBeGreaterThan(rig.frames.length / 3);
    expect(countsOf(rig)).toEqual([0, 0]);
  });

  test('an absent unit is given up, while the others stay online and are polled', async () => {
    const rig = await startRig(registers(2, 1, { poll: '200ms', max_silence: '450ms' }));
    const { problem } = await explore(rig, { unit: 9, address: '0-100' });
    expect(problem).toMatch(/^unit 9 does not answer: no reply within 500ms/);
    expect(rig.frames.filter(({ unit }) => unit === 9)).toHaveLength(12);
    expect(rig.frames.filter(({ unit }) => unit === 1).length).toBeGreaterThan(24);
    expect({ events: rig.events, counts: countsOf(rig) }).toEqual({ events: [], counts: [0, 0] });
  });

  test('a link has one exploration at a time, and an abandoned one sends no more', async () => {
    const rig = await startRig(registers(1, 1, { poll: 'off' }));
    const abandon = new AbortController();
    const first = start(rig, { address: '0-100' }, { signal: abandon.signal });
    await expect(start(rig, {})).rejects.toThrow('is being explored already');
    await rig.clock.when(() => rig.frames.length === 2);
    abandon.abort();
    await expect(rig.clock.until(first)).rejects.toThrow('abandoned');
    expect(rig.frames).toHaveLength(2);
    expect((await explore(rig, { table: 'holding' })).problem).toBeUndefined();
  });

  test.each([
    ['stops', (rig) => rig.engine.stop(), "link bus can't be read: the bridge is stopping"],
    ['is reloaded', (rig) => rig.queue('bridge/reload', 'go'), 'link bus was reloaded meanwhile'],
    ['goes down', async (rig) => rig.line.unplug(), "link bus can't be read: "],
  ])('an exploration ends when the link %s', async (_, end, message) => {
    const rig = await startRig(registers(1, 1), { reread: async () => configOf(registers(1, 2)).rig });
    const outcome = start(rig, { unit: 9 }).catch((error) => error.message);
    await rig.clock.advance(100);
    const ended = end(rig);
    expect(await rig.clock.until(outcome)).toContain(message);
    await rig.clock.until(ended);
  });
});

/** One device behind a gateway that gives each reply the newest header. Registers from 100 on take `delay`. */
async function slowGateway(delay: () => number | undefined, link = {}) {
  const device = new ModbusEmulator();
  for (let address = 0; address < 300; address++) device.set({ [address]: address < 100 ? 7 : 666 });
  // The explorer's first read of an address has this length too.
  const properties = { total: { type: 'number', modbus: { holding: 0, format: 'uint64' } } };
  let [header, freeAt] = [Buffer.alloc(0), 0];
  const file = oneDevice({ properties }, { serial: undefined, tcp: 'gateway:502', protocol: 'modbus-tcp', ...link });
  const rig = buildRig(file, () => async (events) => ({
    write(frame: Buffer) {
      header = frame;
      const reply = device.answer(frame);
      const time = frame.readUInt16BE(8) < 100 ? 10 : delay();
      if (time === undefined) return;
      freeAt = Math.max(freeAt, rig.clock.now()) + time;
      rig.clock.at(freeAt, () =>
        events.data(
          Buffer.concat([header.subarray(0, 2), reply.subarray(2, 6), header.subarray(6, 7), reply.subarray(7)]),
        ),
      );
    },
    close: async () => {},
  }));
  await rig.start();
  rig.forget();
  return rig;
}

describe('the rig is not misled', () => {
  test.each([1, 5])('by the late replies of unit %i', async (unit) => {
    for (let delay = 550; delay < 2200; delay += 200) {
      const random = seeded(delay);
      const rig = await slowGateway(() => delay + random() * 200, { poll: '200ms' });
      for (const address of ['100', '100-103']) await explore(rig, { unit, address, table: 'holding' });
      await rig.clock.advance(3000);
      expect(rig.events).toEqual([]);
    }
  });

  test.each([1, 5])('into taking a late reply of unit %i for that to a second master', async (unit) => {
    const rig = await slowGateway(() => 800);
    await explore(rig, { unit, address: '100', table: 'holding' });
    await rig.clock.advance(3000);
    expect({ counts: countsOf(rig), log: rig.lines }).toEqual({ counts: [0], log: [] });
  });

  test('by a device that ignores the addresses', async () => {
    const rig = await slowGateway(() => undefined, { max_silence: '1500ms' });
    const { problem } = await explore(rig, { address: '100-110' });
    expect(problem).toContain('does not answer');
    expect({ events: rig.events, counts: countsOf(rig), log: rig.lines }).toEqual({ events: [], counts: [0], log: [] });
  });
});
