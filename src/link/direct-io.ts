// On Linux and macOS, serialport makes trips through the thread pool for each chunk, which cost more than all that is
// done with the bytes. The port never blocks, so it is read and written in this thread instead.
import { readSync, writeSync } from 'node:fs';
import type { SerialPort } from 'serialport';

/** `foundNothing` is called when the port was readable but had no bytes, as it is after a hang-up. */
export function readDirectly({ port: binding }: SerialPort, foundNothing: () => void): void {
  if (!binding || !('poller' in binding)) return;
  const ownRead = binding.read.bind(binding);
  binding.read = async (buffer, offset, length) => {
    if (binding.fd === null) return ownRead(buffer, offset, length);
    await new Promise<void>((resolve, reject) => {
      binding.poller.once('readable', (error) => (error ? reject(error) : resolve()));
    });
    let bytesRead = 0;
    try {
      if (binding.fd !== null) bytesRead = readSync(binding.fd, buffer, offset, length, null);
    } catch {
      // The binding's own read meets the same error, and knows whether it means that the port is gone.
    }
    if (bytesRead > 0) return { buffer, bytesRead };
    foundNothing();
    return ownRead(buffer, offset, length);
  };
}

/** What the port does not take at once goes the usual way, and so does all that follows it until it has left. */
export function writeDirectly(port: SerialPort, bytes: Buffer): void {
  const { port: binding } = port;
  let written = 0;
  try {
    if (binding && 'poller' in binding && binding.fd !== null && port.writableLength === 0)
      written = writeSync(binding.fd, bytes);
  } catch {
    // As with a read, the binding knows what the error means.
  }
  if (written < bytes.length) port.write(bytes.subarray(written));
}
