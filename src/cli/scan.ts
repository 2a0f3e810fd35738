import { hostAndPort } from '../config/schema/endpoints.js';
import { scanUnits } from '../drivers/modbus/scan.js';
import { systemClock } from '../link/clock.js';
import { portTransport } from '../link/port-transport.js';
import type { LineFormat } from '../model/rig.js';
import { stopSignal } from './signals.js';

interface ScanFlags {
  readonly baud: readonly number[];
  readonly parity: LineFormat['parity'];
  readonly units: readonly number[];
  readonly timeout: number;
  readonly rtu?: boolean;
  readonly json?: boolean;
}

/** Looks for Modbus units on a serial port, at each baud rate, or on a TCP port. It only reads. */
export async function scan(port: string, { baud, parity, units, timeout, rtu, json }: ScanFlags): Promise<void> {
  const tcp = hostAndPort.safeParse(port).data;
  const protocol = tcp && !rtu ? 'modbus-tcp' : 'modbus-rtu';
  const formats = tcp
    ? [undefined]
    : baud.map((rate): LineFormat => ({ baud: rate, dataBits: 8, parity, stopBits: 1 }));
  const found: { unit_id: number; baud?: number; answer: string }[] = [];
  const progress = (text: string): unknown => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${text}`);
  let stopped = false;
  let asked = 0;
  void stopSignal().then(() => {
    stopped = true;
  });
  for (const format of formats) {
    if (stopped) break;
    const where = format ? `${port} at ${format.baud} baud` : port;
    if (!process.stderr.isTTY) console.error(`Scanning ${units.length} units on ${where}`);
    const transport = portTransport({ endpoint: tcp ?? { serial: port }, format });
    for await (const { unitId, answer } of scanUnits({ protocol, format }, transport, units, timeout, systemClock)) {
      if (answer) found.push({ unit_id: unitId, baud: format?.baud, answer });
      progress('');
      if (answer && !json) console.log(`Found unit ${unitId} on ${where}: ${answer}`);
      progress(`${Math.round((100 * ++asked) / (units.length * formats.length))}%  unit ${unitId} on ${where}`);
      if (stopped) break;
    }
  }
  progress('');
  if (json) console.log(JSON.stringify(found, null, 2));
  if (found.length > 0) return;
  const hint = tcp
    ? '--units 1-247, or --rtu for a transparent gateway'
    : '--units 1-247, --parity even, or swapping wires A and B';
  throw new Error(`no unit answered: try ${hint}`);
}
