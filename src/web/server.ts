import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { WebSettings } from '../config/build.js';
import { authorize } from '../engine/accounts.js';
import type { Engine } from '../engine/engine.js';
import { type MetricsOptions, renderMetrics } from './metrics.js';

export interface WebOptions {
  readonly settings: WebSettings;
  readonly engine: Engine;
  readonly about: MetricsOptions['about'];
  isConnected(): boolean;
}

export interface WebServer {
  readonly port: number;
  close(): Promise<void>;
}

export async function serveWeb({ settings, engine, about, isConnected }: WebOptions): Promise<WebServer> {
  const server = createServer(async (request, response) => {
    const send = (status: number, type: string, body: string): void => {
      response.writeHead(status, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-store' }).end(body);
    };
    const path = request.url?.split('?')[0];
    const connected = isConnected();
    // An offline device does not count, since restarting the bridge would not bring it back.
    if (path === '/healthz') send(connected ? 200 : 503, 'application/json', `${JSON.stringify({ ok: connected })}\n`);
    else if (path === '/metrics' && !(await mayReadAll(engine, request))) {
      response.setHeader('www-authenticate', 'Basic realm="rigbridge"');
      send(401, 'text/plain', 'Log in as a user who may read the whole rig.\n');
    } else if (path === '/metrics')
      send(
        200,
        'text/plain; version=0.0.4',
        renderMetrics(engine, { about, connected, values: settings.metricValues }),
      );
    else send(404, 'text/plain', 'Not found: try /healthz or /metrics.\n');
  });
  server.maxConnections = 100;
  await once(server.listen({ host: settings.host, port: settings.port }), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function mayReadAll({ accounts, rig }: Engine, { headers, socket }: IncomingMessage): Promise<boolean> {
  const [name, ...password] = Buffer.from(/^Basic (.*)/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64')
    .toString()
    .split(':');
  try {
    authorize(rig.rules, await accounts.login(name, password.join(':'), socket.remoteAddress ?? ''), 'read', ['']);
    return true;
  } catch {
    return false;
  }
}
