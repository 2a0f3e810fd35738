import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Listener } from '../config/build.js';

export interface WebServer {
  readonly port: number;
  close(): Promise<void>;
}

/**
 * Serves `/healthz`: 200 while the bridge has its broker, 503 otherwise. An offline device does not count, since
 * restarting the bridge would not bring it back.
 */
export async function serveWeb(listener: Listener, isHealthy: () => boolean): Promise<WebServer> {
  const server = createServer((request, response) => {
    const found = request.url?.split('?')[0] === '/healthz';
    const ok = isHealthy();
    response.writeHead(found ? (ok ? 200 : 503) : 404, {
      'content-type': 'application/json',
      'cache-control': 'no-store',
    });
    response.end(`${JSON.stringify(found ? { ok } : { error: 'not found: try /healthz' })}\n`);
  });
  await once(server.listen(listener), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
