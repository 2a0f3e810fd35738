import { expect, test } from 'vitest';
import { configFrom } from '../../src/config/load-config.js';
import { Engine } from '../../src/engine/engine.js';
import { captureLog, oneDevice } from '../support/rigs.js';
import { startRig } from '../support/simulated-rig.js';
import { VirtualClock } from '../support/virtual-clock.js';

// With `write_function: single`, a uint32 takes two frames. In between, the device holds half of it.

const VALUE = 0x0001_0002;
const start = () =>
  startRig(
    oneDevice(
      { value: { type: 'number', safe: 0, modbus: { holding: 0, format: 'uint32' } } },
      { modbus: { write_function: 'single' }, poll: 'off', retries: 0 },
    ),
  );

test('a value whose command expires between its two words is finished', async () => {
  const rig = await start();
  const { targets } = await rig.set('', { value: VALUE, expires: '10ms' });
  expect({ targets, holds: rig.holds('') }).toMatchObject({ targets: [{ status: 'confirmed' }], holds: VALUE });
});

test('a fall-back between the two words lets the value be finished first', async () => {
  const rig = await start();
  const command = rig.queue('', `${VALUE}`);
  await rig.clock.when(() => rig.holds('') !== 0);
  await rig.set('bridge/safe', 'all');
  expect({ status: (await command).targets[0].status, holds: rig.holds('') }).toEqual({
    status: 'confirmed',
    holds: 0,
  });
});

test.each(['exception', 'silence'])(
  'a second word that meets %s makes it unknown, and it is read again',
  async (fault) => {
    const rig = await start();
    rig.simulator.once('written', () => rig.faults().upcoming.push(fault));
    expect((await rig.set('', `${VALUE}`)).targets[0].status).toBe('unknown');
    await rig.clock.advance(3000);
    expect(rig.state('')).toBe(0x0001_0000);
  },
);

test('a first word that is refused leaves it failed', async () => {
  const rig = await start();
  rig.faults().upcoming = ['exception'];
  expect((await rig.set('', `${VALUE}`)).targets[0].status).toBe('failed');
});

test("a driver module's write that has begun sends all its frames", async () => {
  const write = async (_value, { port }) => {
    for (const frame of ['HIGH', 'LOW']) await port.send(frame);
  };
  const { rig } = await configFrom({
    links: { own: { protocol: { write }, serial: '/dev/a', baud: 1200 } },
    rig: { link: 'own', value: { type: 'number', driver: {} } },
  });
  const [clock, sent] = [new VirtualClock(), []];
  const transportFor = () => async () => ({ write: (bytes) => sent.push(`${bytes}`), close: async () => {} });
  const engine = new Engine({ rig, clock, log: captureLog().log, transportFor });
  engine.start();
  const payload = { value: { value: 1, expires: '10ms' } };
  const { ok } = await clock.until(engine.execute({ verb: 'set', address: '', topic: '', payload }));
  expect({ ok, sent }).toEqual({ ok: true, sent: ['HIGH', 'LOW'] });
});
