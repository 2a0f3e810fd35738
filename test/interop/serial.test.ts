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

async function openPty() {
  const path = join(scratchFolder(), 'tty');
  const cable = await socat(path, 'pty,raw,echo=0');
  const lost = [];
  const open = async () => {
    const port = await serialTransport(path, FORMAT)({ data() {}, lost: (reason) => lost.push(reason) });
    onTestFinished(() => port.close());
    return port;
  };
  return { cable, lost, open };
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
  // With no read under way, as between two reads, the binding has nothing that could fail.
  const read = vi.spyOn(SerialPort.prototype, '_read').mockImplementation(() => {});
  onTestFinished(() => read.mockRestore());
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
