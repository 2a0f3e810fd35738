import { readdir, readFile, readlink, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { listed } from '../model/messages.js';

interface PortInfo {
  readonly path: string;
  /** A path that stays the same when it is plugged in again. */
  readonly stablePath?: string;
  readonly manufacturer?: string;
  readonly vendorId?: string;
  readonly productId?: string;
  readonly serialNumber?: string;
}

export const USB_SELECTOR = /^usb:([\da-f]{4}):([\da-f]{4})(?::(.+))?$/i;

/** The path behind `usb:VENDOR:PRODUCT[:SERIAL]`, looked up anew on each open. Any other selector is a path already. */
export async function findPort(selector: string, list: () => Promise<PortInfo[]> = listPorts): Promise<string> {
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

export async function listPorts(): Promise<PortInfo[]> {
  // On Linux SerialPort.list() needs udevadm, which slim containers lack.
  if (process.platform === 'linux') return listFromSysfs('/sys/class/tty', '/dev/serial/by-id');
  return (await import('serialport')).SerialPort.list();
}

export async function listFromSysfs(ttyClass: string, byId: string): Promise<PortInfo[]> {
  const stable = new Map<string, string>();
  for (const name of await readdir(byId).catch(() => [])) {
    stable.set(basename(await readlink(join(byId, name)).catch(() => '')), join(byId, name));
  }
  const ports: PortInfo[] = [];
  for (const name of await readdir(ttyClass).catch(() => [])) {
    const device = await realpath(join(ttyClass, name, 'device')).catch(() => undefined);
    // Type 0 is a place that the kernel keeps for a UART which is not there.
    if (!device || (await readAll(join(ttyClass, name), ['type']))[0] === '0') continue;
    // The ids are on the USB device, one or two folders above the tty's own.
    const folders = [device, dirname(device), dirname(dirname(device))];
    const ids = await Promise.all(
      folders.map((folder) => readAll(folder, ['idVendor', 'idProduct', 'serial', 'manufacturer'])),
    );
    const [vendorId, productId, serialNumber, manufacturer] = ids.find(([vendor]) => vendor) ?? [];
    ports.push({ path: `/dev/${name}`, stablePath: stable.get(name), vendorId, productId, serialNumber, manufacturer });
  }
  // USB adapters first, as they are what people look for.
  return ports.sort((a, b) => Number(!a.vendorId) - Number(!b.vendorId));
}

function readAll(folder: string, files: string[]): Promise<(string | undefined)[]> {
  const read = async (file: string): Promise<string> => (await readFile(join(folder, file), 'utf8')).trim();
  return Promise.all(files.map((file) => read(file).catch(() => undefined)));
}
