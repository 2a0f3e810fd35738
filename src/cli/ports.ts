import { listPorts } from '../link/usb-ports.js';
import { formatTable } from './table.js';

/** Lists the serial ports, with the name for each that survives replugging. It opens none. */
export async function ports({ json }: { json?: boolean }): Promise<void> {
  const found = await listPorts();
  if (json) console.log(JSON.stringify(found, null, 2));
  else if (found.length === 0)
    console.log('No serial ports were found. Check the cable; in a container, pass the device in.');
  else {
    const rows = found.map(({ path, stablePath = '', manufacturer = '', vendorId, productId, serialNumber }) => {
      const ids = vendorId ? ['usb', vendorId, productId, serialNumber].filter(Boolean).join(':') : '';
      return [path, ids, stablePath, manufacturer];
    });
    console.log(formatTable([['PATH', 'BY USB IDS', 'STABLE PATH', 'MAKER'], ...rows]));
  }
}
