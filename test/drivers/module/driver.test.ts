import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { configFrom, loadConfig } from '../../../src/config/load-config.js';
import { driverModule } from '../../../src/drivers/module/protocol.js';
import { type DriverPort, type OpenContext, openRig, RigError } from '../../../src/index.js';
import { runBridge, scratchFile, scratchFolder } from '../../support/processes.js';
import { captureLog } from '../../support/rigs.js';
import { VirtualClock } from '../../support/virtual-clock.js';
import { watch } from '../../support/watcher.js';

const entity = { count: 3, value: { type: 'number', driver: { gain: 2 } } };

async function open(protocol, link = {}, options = {}) {
  const rig = await openRig(
    { links: { own: { protocol, poll: 'off', ...link } }, rig: { link: 'own', children: { entity } } },
    { logLevel: 'silent', ...options },
  );
  onTestFinished(rig.bridge.close);
  return rig;
}

const failure = (promise) =>
  promise.then(
    () => 'it succeeded',
    ({ result }) => [result.error.code, result.targets[0].status],
  );

test('the example driver runs from its rig file, over MQTT', async () => {
  const folder = scratchFolder();
  for (const index of [0, 1]) {
    mkdirSync(join(folder, `led${index}`));
    writeFileSync(join(folder, `led${index}/brightness`), '9\n');
  }
  const bridge = await runBridge(['examples/custom-driver/rig.yaml'], { env: { ...process.env, LED_FOLDER: folder } });
  const watcher = await watch(bridge.url);
  await watcher.sees('rig/entity/0/state', '9');
  expect((await watcher.command('rig/entity/1/set', '200')).targets).toMatchObject([{ status: 'confirmed' }]);
  expect(readFileSync(join(folder, 'led1/brightness'), 'utf8')).toBe('200\n');
  await watcher.command('rig/entity/all/blackout/set', 'go');
  expect(watcher.latest.get('rig/entity/1/state')).toBe('0');
  expect(await bridge.stop('SIGTERM')).toBe(0);
});

test('a driver that throws or hangs fails only its own command, and is not called again for it', async () => {
  const held = [0, 0, 0];
  const signals = [];
  const write = (value, { serial, signal, params }) => {
    if (serial === 0) throw 'jammed';
    if (serial === 1) return new Promise(() => signals.push(signal));
    held[serial] = value * params.gain;
  };
  const rig = await open({ read: ({ serial }) => held[serial] / 2, write }, { timeout: '50ms' });
  const results = await Promise.all(
    [0, 1, 1, 1, 1, 2].map((index) => failure(rig.entity(index).set(4, { expires: '1m' }))),
  );
  expect(results).toEqual([['device_error', 'failed'], ...Array(4).fill(['timeout', 'unknown']), 'it succeeded']);
  expect([held, signals.map((signal) => signal.aborted)]).toEqual([[0, 0, 8], Array(4).fill(true)]);
});

test('a value of the wrong type is no state', async () => {
  const rig = await open({ read: ({ serial }) => [undefined, 'high', Number.NaN][serial] });
  for (const index of [0, 1, 2]) expect(await failure(rig.entity(index).get())).toEqual(['device_error', 'failed']);
});

test('a driver can report by itself and say that it is offline; it is opened again, and closed at the end', async () => {
  const calls = [];
  let present = true;
  let report: OpenContext['report'];
  const driver = {
    open(context) {
      calls.push('open');
      report = context.report;
    },
    close: () => calls.push('close'),
    read() {
      if (!present) throw new RigError('offline', 'the cable is out');
      return 1;
    },
  };
  const rig = await open(driver);
  const [states, availability] = [[], []];
  rig.entity(1).state((value) => states.push(value));
  rig.entity(1).availability((online) => availability.push(online));
  report('entity/1', 7);
  await expect.poll(() => states).toEqual([1, 7]);
  present = false;
  await failure(rig.entity(0).get());
  await expect.poll(() => availability).toEqual([true, false]);
  present = true;
  await expect.poll(() => availability).toEqual([true, false, true]);
  await rig.bridge.close();
  expect(calls.slice(0, 2).concat(calls.slice(-1))).toEqual(['open', 'open', 'close']);
});

test("a driver talks through the link's port, which is dead once its call is over", async () => {
  let heard = '';
  const server = createServer((socket) => {
    socket
      .on('error', () => {})
      .on('data', (chunk) => {
        heard += chunk;
        if (chunk.includes('?')) socket.write('42\r');
      });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  let kept: DriverPort;
  const driver = {
    read: async ({ port, at }) => (await port.ask(`${at.entity}?`, '\r')).text,
    async write(value, { port }) {
      kept = port;
      await port.send(`=${value}`);
    },
  };
  const rig = await open(driver, { tcp: `127.0.0.1:${server.address().port}`, timeout: '10s' });
  await rig.entity(2).set(42);
  await expect(kept.send('late')).rejects.toThrow();
  expect(heard).toBe('0?1?2?=422?');
});

test('under simulation the driver is never called', async () => {
  const calls = [];
  const spy = () => calls.push('called');
  const rig = await open({ open: spy, close: spy, read: spy, write: spy }, {}, { simulate: true });
  await rig.entity(1).set(5);
  expect(await rig.entity('all').get()).toEqual([0, 5, 0]);
  await rig.bridge.close();
  expect(calls).toEqual([]);
});

test.each([
  [undefined, "can't load ./driver.mjs"],
  ['export const driver = {};', 'default export is not a driver'],
  ['throw new Error("no licence");', 'no licence'],
  ['export default { reed() {}, write() {} };', 'read is probably meant'],
  ['export default { run() {} };', 'give it read, write, or both'],
])('a module that is no driver is one problem in the rig file: %s', async (code, message) => {
  const file = scratchFile({
    links: { own: { protocol: './driver.mjs' } },
    rig: { link: 'own', children: { entity } },
  });
  if (code) writeFileSync(join(dirname(file), 'driver.mjs'), code);
  await expect(loadConfig(file)).rejects.toMatchObject({
    message: expect.stringContaining(message),
    problems: [{ line: 1 }],
  });
});

test('a driver has no-value codes, and reports made together are passed on together', async () => {
  let report: OpenContext['report'];
  const protocol = {
    open: (context) => {
      report = context.report;
    },
    read: () => 0,
    write: () => {},
  };
  const { rig } = await configFrom({
    links: { own: { protocol, driver: { no_value: [-999, 'n/a'] } } },
    rig: { link: 'own', children: { entity } },
  });
  const lists = [];
  const driver = driverModule.drive(rig.links[0], {
    clock: new VirtualClock(),
    log: captureLog().log,
    simulated: false,
    report: (readings) => lists.push(readings.map(({ value, error }) => value ?? error.message)),
  });
  const [device] = rig.links[0].devices;
  await driver.device(device).setup({ call: (_, work) => work(100) });
  report('entity/0', 1);
  report('entity/1', -999);
  report('entity/2', 'N/A');
  report('entity/0', 2);
  await Promise.resolve();
  expect(lists).toEqual([
    [1, 'the device reports no value (code -999)', 'the device reports no value (code n/a)'],
    [2],
  ]);
  expect(device.properties[0].binding.describe()).toBe('driver gain=2');
});

test('a driver is never asked to write a no-value code', async () => {
  const written = [];
  const rig = await open({ read: () => 0, write: (value) => written.push(value) }, { driver: { no_value: -999 } });
  await expect(rig.entity[0].set(-999)).rejects.toMatchObject({ code: 'invalid_value' });
  expect(written).toEqual([]);
});
