import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { WebSettings } from '../config/config.js';
import { inPackage } from '../config/package-path.js';
import { authorize } from '../engine/accounts.js';
import type { Engine } from '../engine/engine.js';
import { crossSiteRefusal } from './cross-site-check.js';
import { Feed } from './feed/feed.js';
import { History } from './history/history.js';
import { ingressRefusal } from './ingress.js';
import type { Live } from './live.js';
import { type MetricsOptions, renderMetrics } from './metrics.js';
import type { PageSessionOptions } from './page-session.js';
import { RecentHistory } from './recent-history.js';

interface WebOptions extends Omit<PageSessionOptions, 'feed' | 'history' | 'recent'> {
  readonly settings: WebSettings;
  readonly about: MetricsOptions['about'];
}

const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/main.js', ['main.js', 'text/javascript']],
  ['/style.css', ['style.css', 'text/css']],
]);
const PAGE_FOLDER = inPackage('dist/web/page');

const CONTENT_POLICY = [
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:",
  "base-uri 'none'; form-action 'none'",
].join('; ');

const HEADERS = {
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

export interface WebServer {
  readonly port: number;
  close(): Promise<void>;
}

/** Opens the web port, which serves the page, its WebSocket at `/live`, `/healthz` and `/metrics`. */
export async function serveWeb(options: WebOptions): Promise<WebServer> {
  const { settings, engine, topics, clock } = options;
  // Home Assistant shows the page in a frame, and serves both from one origin.
  const policy = `${CONTENT_POLICY}; frame-ancestors ${settings.ingressProxy ? "'self'" : "'none'"}`;
  const server = createServer(async (request, response) => {
    const [status, type, body] = await respond(request, options).catch(
      (): Reply => [500, 'text/plain', 'The page is missing from this copy: run npm run build.\n'],
    );
    if (status === 401) response.setHeader('www-authenticate', 'Basic realm="rigbridge"');
    response.setHeader('content-security-policy', policy);
    response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body);
  });
  server.maxConnections = 100;
  await once(server.listen({ host: settings.host, port: settings.port }), 'listening');

  const records = {
    feed: new Feed(engine, topics, clock),
    history: new History(engine, clock),
    recent: new RecentHistory(engine, clock),
  };
  let live: Promise<Live> | undefined;
  server.on('upgrade', (request, stream, head) => {
    stream.on('error', () => stream.destroy());
    live ??= import('./live.js').then(
      ({ Live }) => new Live({ ...options, ...records }, (each) => !refusalOf(each, settings)),
    );
    live.then((opened) => opened.upgrade(request, stream, head)).catch(() => stream.destroy());
  });
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
        void live?.then(
          (opened) => opened.close(),
          () => {},
        );
      }),
  };
}

function refusalOf(request: IncomingMessage, { ingressProxy, hosts }: WebSettings): string | undefined {
  return ingressProxy ? ingressRefusal(request, ingressProxy) : crossSiteRefusal(request.headers, hosts);
}

type Reply = readonly [status: number, type: string, body: string | Buffer];

async function respond(
  request: IncomingMessage,
  { settings, engine, about, isConnected, obstacle }: WebOptions,
): Promise<Reply> {
  const path = request.url?.split('?')[0] ?? '';
  const connected = isConnected();
  const health = { ok: connected && !obstacle(), problem: obstacle() };
  const refusal = refusalOf(request, settings);
  if (refusal && (path !== '/healthz' || settings.ingressProxy)) return [403, 'text/plain', `${refusal}\n`];
  // An offline device does not count, since restarting the bridge would not bring it back.
  if (path === '/healthz') return [health.ok ? 200 : 503, 'application/json', `${JSON.stringify(health)}\n`];
  const [file, type] = FILES.get(path) ?? [];
  if (file && type) return [200, type, await readFile(join(PAGE_FOLDER, file))];
  if (path !== '/metrics') return [404, 'text/plain', 'Not found: try /, /healthz or /metrics.\n'];
  if (!(await mayReadAll(engine, request)))
    return [401, 'text/plain', 'Log in as a user who may read the whole rig.\n'];
  return [200, 'text/plain; version=0.0.4', renderMetrics(engine, { about, connected, values: settings.metricValues })];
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
