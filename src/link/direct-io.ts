// On Linux and macOS, serialport makes trips through the thread pool for each chunk, which cost more than all that is
// done with the bytes. The port never blocks, so it is read and written in this thread instead.
import { readSync, writeSync } from 'node:fs';
import type { SerialPort } from 'serialport';

/** All ports share it, since each chunk is copied out at once. */
const readBuffer = Buffer.allocUnsafeSlow(4096);

interface ReadEvents {
  data(chunk: Buffer): void;
  /** The port was readable but had no bytes, as it is after a hang-up. */
  nothing(): void;
  lost(): void;
}

/** Passes on all that the port receives, until it is closed or lost. */
export function readDirectly(port: SerialPort, events: ReadEvents): void {
  const { port: binding } = port;
  if (!binding || !('poller' in binding)) {
    // On Windows, a read of no bytes ends the stream and leaves the port open.
    port.on('data', events.data).on('end', events.lost);
    return;
  }
  const read = (error: (Error & { canceled?: boolean }) | null): void => {
    if (binding.fd === null || error?.canceled) return;
    const count = error ? undefined : readWaiting(binding.fd);
    if (count === undefined) {
      events.lost();
      return;
    }
    binding.poller.once('readable', read);
    if (count > 0) events.data(Buffer.from(readBuffer.subarray(0, count)));
    else events.nothing();
  };
  binding.poller.once('readable', read);
}

/** Gives the number of bytes read, or undefined if the port is gone. */
function readWaiting(fd: number): number | undefined {
  try {
    return readSync(fd, readBuffer, 0, readBuffer.length, null);
  } catch (error) {
    return ['EAGAIN', 'EWOULDBLOCK', 'EINTR'].includes((error as NodeJS.ErrnoException).code ?? '') ? 0 : undefined;
  }
}

/** Bytes that the port does not take at once are queued in serialport. Later writes then queue behind them. */
export function writeDirectly(port: SerialPort, bytes: Buffer): void {
  const { port: binding } = port;
  let written = 0;
  try {
    if (binding && 'poller' in binding && binding.fd !== null && port.writableLength === 0)
      written = writeSync(binding.fd, bytes);
  } catch {
    // The binding's own write meets the same error, and knows whether it means that the port is gone.
  }
  if (written < bytes.length) port.write(bytes.subarray(written));
}
