import { createRequire } from 'node:module';
import { join } from 'node:path';
import { SerialPort } from 'serialport';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serialTransport } from '../../src/link/serial-transport.js';
import { scratchFolder } from '../support/processes.js';
import { REFERENCE } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';
import { serialDevice, socat } from './peers.js';

const FORMAT = { baud: 9600, dataBits: 8, parity: 'even', stopBits: 1 };

/** serialport's binding class for a platform. Its native calls are those of Linux here. */
function platformOf(name: 'darwin' | 'win32') {
  const exported = createRequire(import.meta.url)(`@serialport/bindings-cpp/dist/${name}.js`);
  const platform = {
    name,
    port: undefined,
    async create(options) {
      platform.port = new SerialPort({ ...options, binding: exported.DarwinBinding ?? exported.WindowsBinding });
      return platform.port;
    },
  };
  return platform;
}

async function openPty(lines = {}, platform = undefined) {
  const path = join(scratchFolder(), 'tty');
  const cable = await socat(path, 'pty,raw,echo=0');
  const [lost, warnings] = [[], []];
  const open = async () => {
    const port = await serialTransport(
      path,
      FORMAT,
      lines,
      platform,
    )({ data() {}, lost: (reason) => lost.push(reason), warning: (message) => warnings.push(message) });
    onTestFinished(() => port.close());
    return port;
  };
  return { cable, lost, warnings, open };
}

test('a port that is absent at start joins when it appears, and again after it is unplugged', async () => {
  const path = join(scratchFolder(), 'tty');
  const served = await serveRig(REFERENCE, { simulate: false, environment: { RIG_PORT: path } });
  const watcher = await watch(served.brokerUrl);
  for (const value of ['1', '2']) {
    await watcher.sees('rig/device/1/availability', 'offline');
    const device = await serialDevice(path);
    await watcher.sees('rig/device/1/availability', 'online');
    expect(await watcher.command('rig/entity/8/set', value)).toMatchObject({ ok: true });
    await expect.poll(device.writes).toHaveLength(1);
    await device.unplug();
  }
});

test('a hang-up that raises no event is noticed', async () => {
  const { Poller } = createRequire(import.meta.url)('@serialport/bindings-cpp/dist/poller.js');
  const poll = vi.spyOn(Poller.prototype, 'poll').mockImplementation(() => {});
  onTestFinished(() => poll.mockRestore());
  const { cable, lost, open } = await openPty();
  await open();
  await cable.stop('SIGTERM');
  await expect.poll(() => lost[0]).toMatch('unplugged or hung up');
});

test('a write after a hang-up is reported, and closing still works', async () => {
  const { cable, lost, open } = await openPty();
  const port = await open();
  await cable.stop('SIGTERM');
  port.write(Buffer.from('late'));
  await expect.poll(() => lost[0]).toMatch('unplugged or hung up');
  await port.close();
});

test('a port that another program holds is in use', async () => {
  const { open } = await openPty();
  await open();
  await expect(open()).rejects.toThrow('in use');
});

/** Waits until the port has been checked for a hang-up twice. */
async function twoChecks(intervals) {
  const [check] = intervals.mock.calls.at(-1);
  for (const _ of [1, 2]) await check();
}

test("with macOS's binding, which can't tell the baud rate, a port stays open until it hangs up", async () => {
  const intervals = vi.spyOn(globalThis, 'setInterval');
  onTestFinished(() => intervals.mockRestore());
  const { cable, lost, open } = await openPty({}, platformOf('darwin'));
  const port = await open();
  await twoChecks(intervals);
  expect(lost).toEqual([]);
  await cable.stop('SIGTERM');
  port.write(Buffer.from('late'));
  await expect.poll(() => lost[0]).toMatch('unplugged or hung up');
});

test("with Windows's binding, a port stays open until a read ends its stream", async () => {
  // The native read of Windows is not in the Linux build.
  const read = vi.spyOn(SerialPort.prototype, '_read').mockImplementation(() => {});
  const intervals = vi.spyOn(globalThis, 'setInterval');
  onTestFinished(() => void [read, intervals].map((spy) => spy.mockRestore()));
  const platform = platformOf('win32');
  const { lost, open } = await openPty({}, platform);
  await open();
  await twoChecks(intervals);
  expect(lost).toEqual([]);
  platform.port.push(null);
  await expect.poll(() => lost[0]).toMatch('unplugged or hung up');
});

test.each([
  ['darwin', { dtr: false }, { dtr: false, rts: true }, true],
  ['darwin', { dtr: true, rts: false }, { dtr: true, rts: false }, false],
  ['win32', { dtr: false }, { dtr: false, rts: false }, false],
  ['win32', { rts: true }, { dtr: true, rts: true }, true],
])('on %s, %j sets %j, and a port that has no such lines still works', async (name, lines, expected, hupcl) => {
  const read = vi.spyOn(SerialPort.prototype, '_read').mockImplementation(() => {});
  const set = vi.spyOn(SerialPort.prototype, 'set');
  onTestFinished(() => void [read, set].map((spy) => spy.mockRestore()));
  const platform = platformOf(name);
  const { warnings, open } = await openPty(lines, platform);
  await open();
  expect({ lines: set.mock.calls[0][0], hupcl: platform.port.settings.hupcl }).toEqual({ lines: expected, hupcl });
  expect(warnings).toEqual([expect.stringContaining('remove dtr and rts')]);
});
