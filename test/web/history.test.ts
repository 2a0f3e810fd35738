import { describe, expect, test } from 'vitest';
import { History } from '../../src/web/history/history.js';
import { configOf, oneDevice, registers } from '../support/rigs.js';
import { buildRig } from '../support/simulated-rig.js';

const number = (holding: number, more = {}) => ({ type: 'number', modbus: { holding }, ...more });
const relay = { type: 'boolean', modbus: { coil: 0 } };

async function record(source: object) {
  let file = source;
  const rig = buildRig(source, undefined, { reread: async () => configOf(file).rig });
  const history = new History(rig.engine, rig.clock);
  await rig.start();
  return {
    ...rig,
    history,
    async change(address: string, value: unknown) {
      rig.press(address, value);
      await rig.clock.advance(2000);
    },
    /** The plotted levels, without repeats. */
    steps: (address: string) =>
      history.plot([rig.member(address)])[1].filter((level, at, all) => level !== all[at - 1]),
    /** The rows of an export, without their times. */
    rows: (...addresses: string[]) =>
      [...history.csvLines(addresses.map((address) => rig.member(address)))].slice(1).map((line) => line.slice(25)),
    async reload(next: object) {
      file = next;
      expect(await rig.set('bridge/reload', 'go')).toMatchObject({ ok: true });
      await rig.clock.advance(2000);
    },
  };
}

describe('recording', () => {
  test('values share one rising time axis, which ends now', async () => {
    const rig = await record(oneDevice({ properties: { level: number(0), pump: relay } }));
    await rig.change('level', 7);
    await rig.change('pump', true);
    const [times, level, pump] = rig.history.plot([rig.member('level'), rig.member('pump')]);
    expect({ level: level.slice(-3), pump: pump.slice(-3) }).toEqual({ level: [7, 7, 7], pump: [0, 1, 1] });
    expect(times).toEqual([...new Set(times)].sort((a, b) => a - b));
    expect(times.at(-1)).toBeCloseTo(rig.clock.date() / 1000, 2);
  });

  test('an offline device leaves a gap, and a value that never changes takes no more memory for it', async () => {
    const rig = await record(registers(1, 100));
    await rig.change('entity/0', 5);
    const before = rig.history.bytes;
    rig.faults().dead = true;
    await rig.clock.when(() => !rig.online('device/0'));
    const lostAt = rig.clock.date() / 1000;
    rig.faults().dead = false;
    await rig.clock.advance(10_000);
    expect({ changed: rig.steps('entity/0'), still: rig.steps('entity/1') }).toEqual({
      changed: [0, 5, null, 5],
      still: [0, null, 0],
    });
    const [times, levels] = rig.history.plot([rig.member('entity/1')]);
    expect(times[levels.indexOf(null) - 1]).toBeCloseTo(lostAt, 2);
    expect({ before, after: rig.history.bytes }).toEqual({ before: 100 * 16 + 64, after: 100 * 16 + 128 });
    await rig.change('entity/1', 9);
    expect(rig.steps('entity/1')).toEqual([0, null, 0, 9]);
  });

  test('a value that is unknown leaves a gap', async () => {
    const rig = await record(oneDevice({ properties: { level: number(0, { valid: [0, 10] }) } }));
    for (const value of [99, 3]) await rig.change('level', value);
    expect(rig.steps('level')).toEqual([0, null, 3]);
  });

  test('an output is stale from a write with an unknown outcome until it is read again', async () => {
    const rig = await record(oneDevice({ properties: { pump: relay } }, { retries: 0 }));
    rig.faults().dead = true;
    expect((await rig.set('pump', 'ON')).targets[0].status).toBe('unknown');
    rig.faults().dead = false;
    await rig.clock.advance(5000);
    expect(rig.events.filter(({ online }) => online === false)).toEqual([]);
    expect(rig.steps('pump')).toEqual([0, null, 0]);
  });

  test('a query is thinned to its points, with the peak and within its range', async () => {
    const rig = await record({ rig: { properties: { level: { type: 'number', default: 0 } } } });
    const level = rig.member('level');
    const start = rig.clock.date();
    for (let at = 1; at <= 2000; at++) {
      rig.clock.standStill(1000);
      rig.engine.state.record({ property: level, value: at === 1500 ? 99 : at % 7 }, false);
    }
    const [times, levels] = rig.history.sparkline(level);
    expect(times.length).toBeLessThanOrEqual(61);
    expect(times.at(-1) - times[0]).toBeCloseTo(900, 2);
    expect(levels).toContain(99);
    expect(rig.history.plot([level], { from: start + 2500, to: start + 4500 })[1]).toEqual([2, 3, 4, 4]);
    expect(rig.history.plot([level], { from: start + 1e9 })).toEqual([[], []]);
    expect(() => rig.history.plot(Array(17).fill(level))).toThrow('choose 16 at most');
  });

  test('setting the calendar back moves the whole history', async () => {
    const rig = await record(oneDevice({ properties: { level: number(0) } }));
    await rig.change('level', 1);
    const [before] = rig.history.plot([rig.member('level')]);
    const date = rig.clock.date.bind(rig.clock);
    rig.clock.date = () => date() - 3 * 86_400_000;
    await rig.change('level', 2);
    expect(rig.steps('level')).toEqual([0, 1, 2]);
    expect(rig.history.plot([rig.member('level')])[0][0]).toBeCloseTo(before[0] - 3 * 86_400, 2);
  });
});

describe('a reload', () => {
  const file = (properties: object, link = {}) => oneDevice({ properties }, link);

  test('that leaves the link alone leaves no gap', async () => {
    const held = { type: 'number', default: 1 };
    const rig = await record(file({ a: number(0), b: number(1), twice: { type: 'number', formula: 'a * 2' }, held }));
    await rig.change('a', 5);
    await rig.set('held', 4);
    await rig.reload(
      file({ a: number(0, { label: 'A' }), b: number(1), twice: { type: 'number', formula: 'a * 2' }, held }),
    );
    expect(['a', 'b', 'twice', 'held'].map(rig.steps)).toEqual([[0, 5], [0], [0, 10], [1, 4]]);
  });

  test('hands history on with the hardware, and not with the path', async () => {
    const bit = (mask: number) => ({ type: 'boolean', access: 'read', modbus: { holding: 3, mask } });
    const rig = await record(file({ a: number(0), b: number(1), gone: number(2), bit: bit(1) }));
    await rig.change('a', 5);
    await rig.change('gone', 6);
    await rig.change('bit', true);
    const before = rig.history.bytes;
    await rig.reload(file({ moved: number(0), a: number(1), bit: bit(2) }));
    expect(['moved', 'a', 'bit'].map(rig.steps)).toEqual([[0, 5, null, rig.state('moved')], [0, null, 0], [0]]);
    expect(rig.history.bytes).toBeLessThan(before);
  });

  test('that leads the link to another port starts afresh', async () => {
    const rig = await record(file({ a: number(0) }));
    await rig.change('a', 5);
    await rig.reload(file({ a: number(0) }, { serial: '/dev/ttyUSB1' }));
    expect(rig.steps('a')).toEqual([rig.state('a')]);
  });
});

describe('the export', () => {
  test('has times and units, and no text in it is a formula', async () => {
    const properties = {
      power: { type: 'number', unit: 'W', default: -5 },
      mode: { type: 'enum', options: ['=off', 'on'], default: '=off' },
      note: { type: 'text', default: '@home' },
      alarm: { type: 'time', default: '05:30' },
      faults: { type: 'flags', options: ['hot', 'low'], default: ['low'] },
      pump: { type: 'boolean', default: true },
    };
    const rig = await record({ rig: { properties } });
    await rig.set('note', 'a,b');
    const columns = Object.keys(properties).map((name) => rig.member(name));
    expect([...rig.history.csvLines(columns)]).toEqual([
      'time,power (W),mode,note,alarm,faults,pump',
      `2027-01-15T08:00:00.000Z,-5,'=off,'@home,05:30,"[""low""]",ON`,
      `2027-01-15T08:00:00.010Z,-5,'=off,"a,b",05:30,"[""low""]",ON`,
    ]);
  });

  test('shows each occurrence once, and keeps the newest within the share of one value', async () => {
    const code = { type: 'text', momentary: true, text: { event: '{value}' } };
    const rig = await record(oneDevice({ properties: { code } }, { protocol: 'text' }));
    const scan = (value: string) => rig.engine.state.record({ property: rig.member('code'), value }, false);
    for (const value of ['A', 'A']) scan(value);
    expect(rig.rows('code')).toEqual(['A', 'A']);
    for (let at = 0; at < 3000; at++) scan(`code ${at}`);
    await rig.clock.advance(1000);
    expect(rig.rows('code').at(-1)).toBe('code 2999');
    expect(rig.history.bytes).toBeLessThanOrEqual(65_536);
  });
});
