import { listPorts } from '../link/usb-ports.js';
import { printJson, printLine } from './output.js';
import { printTable } from './table.js';

/** Lists the serial ports, with the name for each that survives replugging. It opens none. */
export async function ports({ json }: { json?: boolean }): Promise<void> {
  const found = await listPorts();
  if (json) printJson(found);
  else if (found.length === 0)
    printLine('No serial ports were found. Check the cable; in a container, pass the device in.');
  else {
    const rows = found.map(({ path, stablePath = '', manufacturer = '', vendorId, productId, serialNumber }) => {
      const ids = vendorId ? ['usb', vendorId, productId, serialNumber].filter(Boolean).join(':') : '';
      return [path, ids, stablePath, manufacturer];
    });
    printTable(['PATH', 'BY USB IDS', 'STABLE PATH', 'MAKER'], () => rows);
  }
}
