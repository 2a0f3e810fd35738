import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { Aedes, type Client } from 'aedes';
import type { Logger } from 'pino';
import { createWebSocketStream, WebSocketServer } from 'ws';
import type { BrokerSettings, Listener } from '../../config/config.js';
import { describeEndpoint } from '../../link/transport.js';
import { messageOf } from '../../model/errors.js';
import type { Sender } from '../outbox.js';
import { MAX_WINDOW } from '../sender.js';
import { enforceAccess, type Policy, ReportedRefusal } from './access-control.js';
import { applyWorkarounds, dequeue, MAX_UNRELEASED, onPacket } from './aedes-workarounds.js';
import { batched, batchedPair } from './batching-stream.js';
import { ClientLimits, type Limits } from './client-limits.js';

interface BrokerOptions {
  readonly policy?: Policy;
  readonly maxBacklog?: number;
}

const MAX_PACKET = 8 * 1024 * 1024;
/** Room for all the retained state of the largest rig, sent at once to a slow client. */
const MAX_BACKLOG = 32 * 1024 * 1024;
export const MAX_CONNECTIONS = 500;
/** How long the session of a client that is away is kept, in seconds. */
const MAX_SESSION_EXPIRY = 86_400;

/** An aedes broker in this process, for MQTT 3.1.1 and 5. */
export class EmbeddedBroker {
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();
  /** Where each outside client's connection comes from. */
  private readonly addresses = new WeakMap<object, string>();

  private constructor(
    private readonly aedes: Aedes,
    private readonly log: Logger,
    private readonly maxBacklog: number,
    private readonly policy?: Policy,
  ) {}

  static async create(log: Logger, { policy, maxBacklog = MAX_BACKLOG }: BrokerOptions = {}): Promise<EmbeddedBroker> {
    const aedes = await Aedes.createBroker({
      maximumPacketSize: MAX_PACKET,
      receiveMaximum: MAX_UNRELEASED,
      // With no limit on concurrency, aedes uses no queue. It works that queue off recursively, which overflows the
      // stack under a burst.
      concurrency: 0,
      maxClientsIdLength: 65_535,
      connectTimeout: 10_000,
      sessionExpiryIntervalLimit: MAX_SESSION_EXPIRY,
      pendingSessionsLimit: MAX_CONNECTIONS,
    });
    const broker = new EmbeddedBroker(aedes, log, maxBacklog, policy);
    applyWorkarounds(aedes);
    if (policy) enforceAccess(aedes, policy, (client) => broker.addresses.get(client.conn));
    aedes.on('clientError', ({ id }, error) => {
      // Clients that just go away are not news.
      const level =
        error instanceof ReportedRefusal || /connection closed|premature/i.test(error.message) ? 'debug' : 'warn';
      log[level]({ client: id }, `MQTT client: ${error.message}`);
    });
    (aedes as NodeJS.EventEmitter).on('error', (error) => log.error({ err: error }, 'the embedded broker failed'));
    return broker;
  }

  /** A connection for the bridge itself, to which no rule applies. */
  connect(): Duplex {
    const [ours, theirs] = batchedPair();
    this.aedes.handle(theirs);
    return ours;
  }

  /**
   * Publishes straight into the broker. The bridge's messages are most of the traffic, so they skip being encoded and
   * parsed again.
   */
  get sender(): Sender {
    return {
      window: MAX_WINDOW,
      // Each message waits one turn of the event loop, as a client's does. Otherwise a result would overtake the
      // retained state before it.
      send: ({ topic, payload, retain, properties }, answered) =>
        void setImmediate(() => {
          const packet = { cmd: 'publish', topic, payload: Buffer.from(payload), qos: 1, dup: false, retain } as const;
          this.aedes.publish({ ...packet, ...(properties && { properties }) }, (error) => {
            if (error) this.log.warn({ topic }, `the broker refused a message: ${error.message}`);
          });
          answered();
        }),
    };
  }

  /** Listens for MQTT over TCP or TLS, and returns the port. The system picks one if it was 0. */
  async listen({ tls, ...listener }: Pick<BrokerSettings, 'host' | 'port' | 'tls'>): Promise<number> {
    const accept = (socket: Socket): void => this.accept(socket, socket.remoteAddress);
    const server = tls
      ? (await import('node:tls')).createServer({ ...tls, noDelay: true, handshakeTimeout: 10_000 }, accept)
      : createServer({ noDelay: true }, accept);
    const where = describeEndpoint(listener);
    const anotherPort = `--broker-port ${listener.port + 1}`;
    return this.serve(server, listener, async () => {
      const { bridgeRunsAt } = await import('./find-bridge.js');
      return this.policy && (await bridgeRunsAt(listener, this.policy.topics))
        ? `A bridge already runs there, such as the demo. Stop it first, or add: ${anotherPort} --web-port 0`
        : `If a broker runs there, use it: --mqtt-url mqtt://${where}. Or pick another port: ${anotherPort}`;
    });
  }

  async listenForWebSockets(
    { host, tls }: BrokerSettings,
    { port, origins }: NonNullable<BrokerSettings['websocket']>,
  ): Promise<number> {
    const server = tls ? (await import('node:https')).createServer(tls) : (await import('node:http')).createServer();
    // A browser lets any site open a WebSocket to any address, loopback too, and only says which site that is.
    const verifyClient = ({ origin }: { origin?: string }): boolean => !origin || origins.includes(origin);
    new WebSocketServer({ server, maxPayload: MAX_PACKET, verifyClient })
      .on('connection', (socket, request) => this.accept(createWebSocketStream(socket), request.socket.remoteAddress))
      .on('error', () => {});
    server.on('request', (_, response) => response.writeHead(426).end());
    return this.serve(server, { host, port }, async () => 'Pick another in broker.websocket.port');
  }

  async close(): Promise<void> {
    const closed = this.servers.map((server) => new Promise((resolve) => server.close(resolve)));
    await new Promise<void>((resolve) => this.aedes.close(resolve));
    for (const socket of this.sockets) socket.destroy();
    await Promise.all(closed);
  }

  private accept(socket: Duplex, address = 'unknown'): void {
    const connection = batched(socket, this.maxBacklog);
    this.addresses.set(connection.stream, address);
    const client = this.aedes.handle(connection.stream);
    onPacket(client, (packet) => {
      if (packet.cmd === 'connect' && (packet.properties?.receiveMaximum || packet.properties?.maximumPacketSize))
        connection.limit(this.limitsOf(client, packet.properties));
      // MQTT 5 section 4.9: these three end an exchange.
      const isRefusal = packet.cmd === 'pubrec' && (packet.reasonCode ?? 0) >= 0x80;
      if (packet.cmd === 'puback' || packet.cmd === 'pubcomp' || isRefusal)
        connection.acknowledged(packet.messageId as number);
    });
  }

  private limitsOf(client: Client, limits: Limits): ClientLimits {
    let hasWarned = false;
    return new ClientLimits(limits, (size, messageId) => {
      if (messageId !== undefined) dequeue(this.aedes, client, messageId);
      const problem = `a message of ${size} bytes is over its Maximum Packet Size of ${limits.maximumPacketSize}`;
      if (!hasWarned) this.log.warn({ client: client.id }, `MQTT client: ${problem}; it gets no such messages`);
      hasWarned = true;
    });
  }

  private async serve(server: Server, listener: Listener, ifInUse: () => Promise<string>): Promise<number> {
    this.servers.push(server);
    server.maxConnections = MAX_CONNECTIONS;
    server.once('drop', () =>
      this.log.warn(`the embedded broker has ${MAX_CONNECTIONS} connections, and refuses more: use an external one`),
    );
    server.on('connection', (socket: Socket) => {
      this.sockets.add(socket);
      socket.on('close', () => this.sockets.delete(socket));
    });
    try {
      await once(server.listen({ host: listener.host, port: listener.port }), 'listening');
    } catch (error) {
      const where = describeEndpoint(listener);
      if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE')
        throw new Error(`${where} is in use. ${await ifInUse()}`);
      throw new Error(
        `the embedded broker can't listen on ${where}: ${messageOf(error)}. Check broker.host and its ports`,
      );
    }
    return (server.address() as AddressInfo).port;
  }
}
