import type { SerialPort } from 'serialport';
import { messageOf } from '../model/errors.js';
import type { LineFormat, SerialEndpoint } from '../model/rig.js';
import { readDirectly, writeDirectly } from './direct-io.js';
import type { Transport } from './transport.js';
import { findPort } from './usb-ports.js';

type OpenOptions = ConstructorParameters<typeof SerialPort>[0];

/** What differs from one operating system to the next. */
export interface SerialPlatform {
  readonly name: NodeJS.Platform;
  create(options: OpenOptions): Promise<SerialPort>;
}

const THIS_PLATFORM: SerialPlatform = {
  name: process.platform,
  // Loaded on first use, so that TCP and simulated rigs run without the native binding. The package's main file would
  // also load a dozen parsers.
  create: async (options) => new (await import('serialport/dist/serialport.js')).SerialPort(options),
};

/** In milliseconds. On Linux a hang-up makes the port readable, which prompts a check, so the timer is only a spare. */
const HANG_UP_CHECK = { linux: 5000, others: 500 };

// Open errors carry no code, only the system's words. Windows says "access denied" of a port that is in use, and
// gives only a number for most other errors.
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [
    /no such (file|device)|not found|error code (3|433|1167)\b/i,
    'no such path: check the cable, and the name in `rigbridge ports`',
  ],
  [/permission denied/i, "permission denied: add this user to the port's group (often dialout) and log in again"],
  [/operation not permitted/i, 'not permitted: pass the device into the container or service'],
  [/lock port|busy|access denied/i, 'in use: stop the other program that has it open'],
  [/inappropriate ioctl|is a directory/i, 'not a serial port: check the path'],
  [/error code (31|121)\b/i, "the adapter does not respond: plug it in again, and check its driver's version"],
  [/error code 87\b|baud/i, 'the adapter refuses these settings: check baud, data_bits, parity and stop_bits'],
];

export function explainOpenError(error: unknown): string {
  const message = messageOf(error);
  return CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? message;
}

/** A link's serial port. Its errors name their likely cause. */
export function serialTransport(
  selector: string,
  { baud: baudRate, ...framing }: LineFormat,
  { dtr, rts }: Pick<SerialEndpoint, 'dtr' | 'rts'> = {},
  platform: SerialPlatform = THIS_PLATFORM,
): Transport {
  // On Windows, hupcl raises DTR as the port opens. Elsewhere it drops DTR as the port closes.
  const hupcl = platform.name === 'win32' ? dtr !== false : dtr !== true;
  return async (events) => {
    const path = await findPort(selector);
    const port = await platform.create({ path, baudRate, ...framing, hupcl, autoOpen: false });
    await new Promise<void>((resolve, reject) => {
      port.open((error) => (error ? reject(new Error(`can't open ${path}: ${explainOpenError(error)}`)) : resolve()));
    });
    if (dtr !== undefined || rts !== undefined) {
      // Both lines are always set together. Windows leaves RTS low unless asked, and other systems raise it.
      const lines = { dtr: dtr ?? true, rts: rts ?? platform.name !== 'win32' };
      const error = await new Promise((resolve) => port.set(lines, resolve));
      if (error) events.warning?.(`${path} has no DTR and RTS lines to set (${messageOf(error)}): remove dtr and rts`);
    }
    const lost = (): void => events.lost(`lost ${path}: it was unplugged or hung up`);
    // A hang-up between two reads raises no event and spins a core, but any ioctl on the port then fails.
    const ask = await hangUpCheck(port);
    const check = (): Promise<unknown> => ask().catch(lost);
    const watch = setInterval(check, HANG_UP_CHECK[platform.name === 'linux' ? 'linux' : 'others']);
    readDirectly(port, { data: events.data, nothing: check, lost });
    port.on('error', lost).on('close', lost);
    return {
      write: (bytes) => writeDirectly(port, bytes),
      close() {
        clearInterval(watch);
        return new Promise((resolve) => port.close(() => resolve()));
      },
    };
  };
}

/** Finds a call that works for as long as the port is there. macOS can't tell the baud rate, and a pty has no lines. */
async function hangUpCheck({ port: binding }: SerialPort): Promise<() => Promise<unknown>> {
  const askBaudRate = async (): Promise<unknown> => binding?.getBaudRate();
  const askLines = async (): Promise<unknown> => binding?.get();
  const failureOf = (call: () => Promise<unknown>): Promise<string> => call().then(() => '', messageOf);
  if (!(await failureOf(askBaudRate)).includes('not implemented')) return askBaudRate;
  return (await failureOf(askLines)) ? async () => {} : askLines;
}
