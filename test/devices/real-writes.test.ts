import { describe, expect, test } from 'vitest';
import { frames, startEmulated } from '../support/modbus-emulator.js';
import { code } from '../support/test-bench.js';

// The writes that widely owned Modbus devices need. Each emulator refuses or forgets what its device is known to.

const DEVICE_FAILURE = 4;

/** Refuses a write that touches these registers and is not exactly all of them. */
const wholeOnly = (first: number, count: number, exempt?: number) => ({
  prepare(device) {
    device.onWrite = (address, words) => {
      const touches = address < first + count && address + words.length > first && address !== exempt;
      if (touches && (address !== first || words.length !== count)) return DEVICE_FAILURE;
      device.set({ [address]: words });
      return undefined;
    };
  },
});

describe('blocks that are written whole', () => {
  test("Epever's battery voltages", async () => {
    const holding = { 36867: [1600, 1500, 1500, 1460, 1440, 1380, 1320, 1260, 1220, 1200, 1110, 1060] };
    const start = (more: string) =>
      startEmulated(`value: { type: number, modbus: { holding: 0x9008, scale: 0.01 ${more} } }`, {
        holding,
        ...wholeOnly(0x9003, 12),
      });
    expect(code(await (await start('')).set('', 13.6))).toBe('device_error');
    const rig = await start(', block: [0x9003, 0x900E]');
    expect((await rig.set('', 13.6)).targets).toMatchObject([{ status: 'confirmed', value: 13.6 }]);
    expect(rig.device.writes).toEqual(
      frames('10 9003 000C 18 0640 05DC 05DC 05B4 05A0 0550 0528 04EC 04C4 04B0 0456 0424'),
    );
  });

  test("Growatt's time slot, as an action and as values", async () => {
    const rig = await startEmulated(
      `
properties:
  end:
    type: time
    formula: time(raw >> 8, raw & 0xFF)
    write_formula: floor(value / 60) << 8 | value % 60
    modbus: { holding: 1101, block: [1100, 1102] }
  enabled: { type: boolean, modbus: { holding: 1102 } }
actions:
  slot:
    args: { start: { type: time }, end: { type: time }, enabled: { type: boolean } }
    affects: [end, enabled]
    modbus: { holding: 1100, value: [start / 60 << 8 | start % 60, end / 60 << 8 | end % 60, enabled] }`,
      wholeOnly(1100, 3, 1102),
    );
    await rig.set('slot', { start: '00:00', end: '23:59', enabled: 'OFF' });
    expect(rig.states).toEqual({ end: '23:59', enabled: 'OFF' });
    expect([code(await rig.set('enabled', 'ON')), code(await rig.set('end', '06:30'))]).toEqual(['ok', 'ok']);
    expect(rig.device.writes).toEqual(
      frames('10 044C 0003 06 0000 173B 0000', '06 044E 0001', '10 044C 0003 06 0000 061E 0001'),
    );
  });

  test("Growatt's clock, which reads the year as 2026 and wants 26", async () => {
    const names = ['y', 'mo', 'd', 'h', 'mi', 's'];
    const parts = names.map(
      (name, at) => `  ${name}: { type: number, internal: true, modbus: { holding: ${45 + at} } }`,
    );
    const rig = await startEmulated(`
properties:
${parts.join('\n')}
  clock: { type: timestamp, formula: "date(${names})" }
actions:
  set_clock:
    args: { to: { type: timestamp } }
    affects: clock
    modbus: { holding: 45, value: [year(to) - 2000, month(to), day(to), hour(to), minute(to), second(to)] }`);
    rig.device.onWrite = (_, [year, ...rest]) =>
      year > 99 || rest.length !== 5 ? DEVICE_FAILURE : void rig.device.set({ 45: [2000 + year, ...rest] });
    await rig.set('set_clock', '2026-12-19T21:40:00Z');
    expect(rig.device.writes).toEqual(frames('10 002D 0006 0C 001A 000C 0013 0015 0028 0000'));
    expect(rig.history.clock).toEqual(['2026-12-19T21:40:00Z']);
  });

  test('a block with an apply flag in it, as Sofar has', async () => {
    const rig = await startEmulated(
      `
modbus: { block: [100, 103] }
value: { type: number, after: apply, modbus: { holding: 101 } }
actions: { apply: { modbus: { holding: 103, value: 1 } } }`,
      { holding: { 100: [7, 8, 9, 0] }, ...wholeOnly(100, 4) },
    );
    expect(code(await rig.set('', 5))).toBe('ok');
    expect(rig.device.writes).toEqual(
      frames('10 0064 0004 08 0007 0005 0009 0000', '10 0064 0004 08 0007 0005 0009 0001'),
    );
  });
});

describe('a device with a 60 s watchdog never lapses', () => {
  /** Gives the longest time for which the device has gone without what it counts. */
  function watchdog(rig, counts: (functionCode: number) => boolean) {
    const times = [rig.clock.now()];
    rig.device.beforeRequest = (functionCode) => void (counts(functionCode) && times.push(rig.clock.now()));
    return () => Math.max(...[...times, rig.clock.now()].map((time, at) => time - (times[at - 1] ?? time)));
  }

  test.each([
    ['Alfen at 16 A', 'holding: 1210, format: float32', 16, '10 04BA 0002 04 4180 0000'],
    ['Alfen in a pause', 'holding: 1210, format: float32', 0, '10 04BA 0002 04 0000 0000'],
    ["SMA's battery control", 'holding: 40236, format: uint32', 2424, '10 9D2C 0002 04 0000 0978'],
    ['Keba', 'holding: 5018', 60, '06 139A 003C'],
  ])('%s', async (_, binding, value, frame) => {
    const rig = await startEmulated(`value: { type: number, safe: 0, repeat: 25s, poll: 10s, modbus: { ${binding} } }`);
    const longestPause = watchdog(rig, (functionCode) => functionCode > 4);
    await rig.set('', value);
    await rig.wait(301_000);
    expect(rig.device.writes).toEqual(frames(...Array(13).fill(frame)));
    expect(longestPause()).toBeLessThan(25_100);
  });

  test('Heidelberg, which reads alone keep alive', async () => {
    const rig = await startEmulated('value: { type: number, poll: 10s, modbus: { holding: 261 } }');
    const longestPause = watchdog(rig, () => true);
    await rig.wait(300_000);
    expect({ pause: longestPause() < 10_100, writes: rig.device.writes }).toEqual({ pause: true, writes: [] });
  });
});

describe('unlock and commit', () => {
  test('Omron refuses writes until communications writing is on', async () => {
    const rig = await startEmulated(`
value: { type: number, before: unlock, modbus: { holding: 0x2103 } }
actions:
  unlock: { modbus: { holding: 0, value: 0x0001 } }
  run: { before: unlock, modbus: { holding: 0, value: 0x0100 } }
  stop: { modbus: { holding: 0, value: 0x0101 } }`);
    let isUnlocked = false;
    rig.device.onWrite = (address, [word]) => {
      isUnlocked ||= address === 0 && word === 1;
      return isUnlocked ? void rig.device.set({ [address]: word }) : DEVICE_FAILURE;
    };
    const results = [await rig.set('stop'), await rig.set('', 80), await rig.set('run'), await rig.set('stop')];
    expect(results.map(code)).toEqual(['device_error', 'ok', 'ok', 'ok']);
    expect(rig.device.writes.slice(1)).toEqual(
      frames('06 0000 0001', '06 2103 0050', '06 0000 0001', '06 0000 0100', '06 0000 0101'),
    );
  });

  test('SolarEdge takes a setting when 61696 is written', async () => {
    const rig = await startEmulated(`
value: { type: number, after: commit, modbus: { holding: 61762 } }
actions: { commit: { modbus: { holding: 61696, value: 1 } } }`);
    const uncommitted = {};
    rig.device.onWrite = (address, words) =>
      void (address === 61696 ? rig.device.set(uncommitted) : Object.assign(uncommitted, { [address]: words }));
    expect((await rig.set('', 1)).targets).toMatchObject([{ status: 'confirmed', value: 1 }]);
  });
});
