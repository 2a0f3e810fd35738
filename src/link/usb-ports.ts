import { readdir, readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { listed } from '../model/words.js';

export interface PortInfo {
  readonly path: string;
  readonly vendorId?: string;
  readonly productId?: string;
  readonly serialNumber?: string;
}

export const USB_SELECTOR = /^usb:([\da-f]{4}):([\da-f]{4})(?::(.+))?$/i;

/** The path behind `usb:VENDOR:PRODUCT[:SERIAL]`, looked up anew on each open. Any other selector is a path already. */
export async function findPort(selector: string, list: () => Promise<PortInfo[]> = listUsbPorts): Promise<string> {
  const [, vendorId, productId, serialNumber] = USB_SELECTOR.exec(selector) ?? [];
  if (!vendorId || !productId) return selector;
  const [match, ...others] = (await list()).filter(
    (port) =>
      port.vendorId?.toLowerCase() === vendorId.toLowerCase() &&
      port.productId?.toLowerCase() === productId.toLowerCase() &&
      (serialNumber === undefined || port.serialNumber === serialNumber),
  );
  if (!match) throw new Error(`no USB port matches ${selector}: check the cable and the ids`);
  if (others.length === 0) return match.path;
  // Guessing could drive the wrong board.
  const paths = listed([match, ...others].map((port) => port.path));
  throw new Error(`${selector} matches ${paths}: add the serial number, or use a path under /dev/serial/by-path`);
}

async function listUsbPorts(): Promise<PortInfo[]> {
  // On Linux SerialPort.list() needs udevadm, which slim containers lack.
  if (process.platform === 'linux') return listFromSysfs('/sys/class/tty');
  return (await import('serialport')).SerialPort.list();
}

export async function listFromSysfs(ttyClass: string): Promise<PortInfo[]> {
  const ports: PortInfo[] = [];
  for (const name of await readdir(ttyClass).catch(() => [])) {
    let folder = await realpath(join(ttyClass, name, 'device')).catch(() => undefined);
    // The ids are on the USB device, one or two folders above the tty's own.
    for (let level = 0; folder && level < 3; level++, folder = dirname(folder)) {
      const [vendorId, productId, serialNumber] = await readAll(folder, ['idVendor', 'idProduct', 'serial']);
      if (!vendorId) continue;
      ports.push({ path: `/dev/${name}`, vendorId, productId, serialNumber });
      break;
    }
  }
  return ports;
}

function readAll(folder: string, files: string[]): Promise<(string | undefined)[]> {
  const read = async (file: string): Promise<string> => (await readFile(join(folder, file), 'utf8')).trim();
  return Promise.all(files.map((file) => read(file).catch(() => undefined)));
}
