import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Listener } from '../config/config.js';
import type { SimulatedLine } from './simulated-line.js';

export interface Served {
  readonly port: number;
  close(): Promise<void>;
}

/** Lets other programs reach a simulated line over TCP. */
export async function serveLine(line: SimulatedLine, listener: Listener): Promise<Served> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    try {
      const port = line.attach({ data: (bytes) => void socket.write(bytes), lost: () => socket.destroy() });
      socket.on('data', port.write).on('close', port.close);
    } catch {
      // The line is unplugged.
      socket.destroy();
    }
  });
  await once(server.listen(listener), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
