import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sleepUntil, systemClock } from '../../src/link/clock.js';
import { explainOpenError, serialTransport } from '../../src/link/serial-transport.js';
import { tcpTransport } from '../../src/link/tcp-transport.js';
import { findPort, listFromSysfs } from '../../src/link/usb-ports.js';
import { freePort, scratchFile, scratchFolder } from '../support/processes.js';

const FORMAT = { baud: 9600, dataBits: 8, parity: 'none', stopBits: 1 };
const IGNORE = { data() {}, lost() {} };

test.each([false, true])('the clock never calls back early, though timers do (precise: %s)', async (precise) => {
  for (let round = 0; round < 60; round++) {
    const time = systemClock.now() + 1 + round / 20;
    await sleepUntil(systemClock, time, precise);
    expect(systemClock.now()).toBeGreaterThanOrEqual(time);
  }
});

test('a serial port that will not open says why', async () => {
  await expect(serialTransport(join(scratchFolder(), 'tty'), FORMAT)(IGNORE)).rejects.toThrow('no such path');
  await expect(serialTransport(scratchFile(''), FORMAT)(IGNORE)).rejects.toThrow('not a serial port');
  expect(explainOpenError(new Error('Error: Permission denied, cannot open /dev/ttyUSB0'))).toMatch('dialout');
});

test('a TCP port that refuses says so, and one that closes is reported lost', async () => {
  const endpoint = { host: '127.0.0.1', port: await freePort() };
  await expect(tcpTransport(endpoint)(IGNORE)).rejects.toThrow('nothing listens there');
  const server = createServer((socket) => socket.end()).listen(endpoint);
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  expect(await new Promise((lost) => tcpTransport(endpoint)({ ...IGNORE, lost }))).toMatch('closed the connection');
});

test('a port is found by its USB ids under any name, without udevadm, and never guessed', async () => {
  const root = scratchFolder();
  const plug = (name, serial, below) => {
    const usb = join(root, 'devices', name);
    mkdirSync(join(usb, below), { recursive: true });
    for (const [file, text] of Object.entries({ idVendor: '1a86', idProduct: '7523', serial }))
      writeFileSync(join(usb, file), `${text}\n`);
    mkdirSync(join(root, 'tty', name), { recursive: true });
    symlinkSync(join(usb, below), join(root, 'tty', name, 'device'));
  };
  const find = (selector) => findPort(selector, () => listFromSysfs(join(root, 'tty'), join(root, 'by-id')));
  await expect(find('usb:1A86:7523')).rejects.toThrow('no USB port matches');
  plug('ttyUSB3', 'A1', '1-1:1.0/ttyUSB3');
  expect(await find('usb:1A86:7523')).toBe('/dev/ttyUSB3');
  plug('ttyACM0', 'B2', '1-2:1.0');
  await expect(find('usb:1a86:7523')).rejects.toThrow('add the serial number');
  expect(await find('usb:1a86:7523:B2')).toBe('/dev/ttyACM0');
});
