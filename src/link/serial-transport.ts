import { messageOf } from '../model/errors.js';
import type { LineFormat } from '../model/rig.js';
import type { Transport } from './transport.js';
import { findPort } from './usb-ports.js';

const HANG_UP_CHECK = 500;

// Open errors carry no code, only the system's words.
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/no such file|not found/i, 'no such path: check the cable, and the name under /dev/serial/by-id'],
  [/permission denied/i, "permission denied: add this user to the port's group (often dialout) and log in again"],
  [/lock port|busy|access denied/i, 'in use: stop the other program that has it open'],
  [/inappropriate ioctl|is a directory/i, 'not a serial port: check the path'],
];

export function explainOpenError(error: unknown): string {
  const message = messageOf(error);
  return CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? message;
}

/** A link's serial port. Its errors name their likely cause. */
export function serialTransport(selector: string, format: LineFormat): Transport {
  return async (events) => {
    // Loaded on first use, so that TCP and simulated rigs run without the native binding.
    const { SerialPort } = await import('serialport');
    const path = await findPort(selector);
    const { baud: baudRate, ...framing } = format;
    const port = new SerialPort({ path, baudRate, ...framing, autoOpen: false });
    await new Promise<void>((resolve, reject) => {
      port.open((error) => (error ? reject(new Error(`can't open ${path}: ${explainOpenError(error)}`)) : resolve()));
    });
    const lost = (): void => events.lost(`lost ${path}: it was unplugged or hung up`);
    // A hang-up between two reads raises no event and spins a core, but any ioctl on the port then fails.
    const watch = setInterval(() => port.port?.getBaudRate().catch(lost), HANG_UP_CHECK);
    port.on('data', events.data).on('error', lost).on('close', lost);
    return {
      write: (bytes) => void port.write(bytes),
      close() {
        clearInterval(watch);
        return new Promise((resolve) => port.close(() => resolve()));
      },
    };
  };
}
