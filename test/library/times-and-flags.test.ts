import { describe, expect, onTestFinished, test } from 'vitest';
import { action, openRig, property } from '../../src/index.js';
import { clientOf, resultOf } from '../support/hosts.js';
import { INVERTERS } from '../support/inverters.js';
import { scratchFile, scratchFolder } from '../support/processes.js';
import { serveRig } from '../support/served-rig.js';

async function open(source = scratchFile(INVERTERS), options = {}) {
  const rig = await openRig(source, { simulate: true, logLevel: 'silent', ...options });
  onTestFinished(rig.bridge.close);
  return rig;
}

describe.each([
  ['in this process', () => open()],
  ['over MQTT', async () => clientOf((await serveRig(INVERTERS)).brokerUrl)],
])('%s', (_, connect) => {
  test('a time and a timestamp are text, and a timestamp takes a Date', async () => {
    const device = (await connect()).device(0);
    await device.start.set('5:30');
    await device.clock.set(new Date(1_642_928_629_400));
    expect([await device.start.get(), await device.clock.get()]).toEqual(['05:30', '2022-01-23T09:03:49Z']);
    await expect(device.clock.set(new Date(Number.NaN))).rejects.toMatchObject({ code: 'invalid_value' });
  });

  test('flags are a list, and a list as long as a group is not taken for one value each', async () => {
    const rig = await connect();
    const [all, states] = [rig.device('all').days, []];
    rig.device(1).days.state((flags) => states.push(flags));
    const both = ['mon', 'tue'];
    expect((await all.set(['tue', 'mon'])).targets).toMatchObject([{ value: both }, { value: both }]);
    await expect.poll(() => states.at(-1)).toEqual(both);
    await all.set([['wed'], []]);
    expect(await all.get()).toEqual([['wed'], []]);
    await all.set([]);
    expect(await all.get()).toEqual([[], []]);
  });

  test('a derived value can be read and not set, and an internal one has no address', async () => {
    const device = (await connect()).device(0);
    await expect(device.ratio.get()).rejects.toThrow(/zero/);
    await device.level.set(4);
    expect(await device.double.get()).toBe(8);
    await expect(device.double.set(1)).rejects.toMatchObject({ code: 'read_only' });
    await expect(device.hidden_factor.get()).rejects.toMatchObject({ code: 'unknown_address' });
  });

  test('a warning comes with the result', async () => {
    expect(await (await connect()).bridge.safe()).toMatchObject({ ok: true, warning: expect.stringMatching(/safe/) });
  });
});

test("a property's functions get a time as a number, and an action's gets flags as a list", async () => {
  const calls = [];
  const days = { type: 'flags', options: ['mon', 'tue'] };
  const rig = await open(
    {
      rig: {
        properties: { start: property({ type: 'time' }, { write: (minutes) => calls.push(minutes) }) },
        actions: { plan: action({ args: { at: { type: 'timestamp' }, days } }, (args) => calls.push(args)) },
      },
    },
    { simulate: false },
  );
  await rig.start.set('05:30');
  await rig.plan({ at: new Date(60_000), days: ['tue'] });
  expect(calls).toEqual([330, { at: '1970-01-01T00:01:00Z', days: ['tue'] }]);
});

test('a declared scene sets times and flags', async () => {
  const rig = await open();
  await rig.scene('weekdays').recall();
  expect([await rig.device(0).start.get(), await rig.device(1).days.get()]).toEqual(['06:00', ['mon', 'tue']]);
});

test('a saved scene survives a restart, and holds a timestamp only if its address was given', async () => {
  const [file, dataDir] = [scratchFile(INVERTERS), scratchFolder()];
  const first = await open(file, { dataDir });
  await first.device(0).start.set('23:59');
  await first.device(0).days.set(['wed', 'bit9']);
  await first.device(0).clock.set('2026-12-19T21:40:00Z');
  await first.scene('device').save('device/0');
  await first.scene('clock').save('device/0/clock');
  await first.bridge.close();

  const second = await open(file, { dataDir });
  const recalled = async (name) =>
    Object.fromEntries((await resultOf(second.scene(name).recall())).targets.map(({ path, value }) => [path, value]));
  expect(await recalled('device')).toEqual({
    'device/0/start': '23:59',
    'device/0/days': ['wed', 'bit9'],
    'device/0/level': 0,
  });
  expect(await recalled('clock')).toEqual({ 'device/0/clock': '2026-12-19T21:40:00Z' });
});
