import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { Aedes } from 'aedes';
import type { Logger } from 'pino';
import type { Listener } from '../config/build.js';
import { describeEndpoint } from '../link/transport.js';
import { messageOf } from '../model/errors.js';
import { guard, MAX_UNRELEASED } from './aedes-guards.js';
import { batched, batchedPair } from './batching-stream.js';

const MAX_PACKET = 8 * 1024 * 1024;
/** Room for all the retained state of the largest rig, sent at once to a slow client. */
const MAX_BACKLOG = 32 * 1024 * 1024;

/** An aedes broker in this process, for MQTT 3.1.1 and 5. */
export class EmbeddedBroker {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();

  private constructor(
    private readonly aedes: Aedes,
    maxBacklog: number,
  ) {
    this.server = createServer({ noDelay: true }, (socket) => {
      this.sockets.add(socket);
      socket.on('close', () => this.sockets.delete(socket));
      aedes.handle(batched(socket, maxBacklog));
    });
  }

  static async create(log: Logger, maxBacklog: number = MAX_BACKLOG): Promise<EmbeddedBroker> {
    const aedes = await Aedes.createBroker({
      maximumPacketSize: MAX_PACKET,
      receiveMaximum: MAX_UNRELEASED,
      // No limit, so no queue: that queue is worked off recursively, and overflows the stack under a burst.
      concurrency: 0,
      maxClientsIdLength: 65_535,
    });
    guard(aedes);
    aedes.on('clientError', ({ id }, error) => {
      // Clients that just go away are not news.
      const level = /connection closed|premature/i.test(error.message) ? 'debug' : 'warn';
      log[level]({ client: id }, `MQTT client: ${error.message}`);
    });
    (aedes as NodeJS.EventEmitter).on('error', (error) => log.error({ err: error }, 'the embedded broker failed'));
    return new EmbeddedBroker(aedes, maxBacklog);
  }

  /** A connection for a client in this process. */
  connect(): Duplex {
    const [ours, theirs] = batchedPair();
    this.aedes.handle(theirs);
    return ours;
  }

  /** Gives the port, which the system picks if it was 0. */
  async listen(listener: Listener): Promise<number> {
    try {
      await once(this.server.listen(listener), 'listening');
    } catch (error) {
      const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const where = describeEndpoint(listener);
      throw new Error(
        inUse
          ? `${where} is in use. If a broker runs there, use it: --mqtt-url mqtt://${where}. Or pick another port: --broker-port ${listener.port + 1}`
          : `the embedded broker can't listen on ${where}: ${messageOf(error)}. Check broker.host and broker.port`,
      );
    }
    return (this.server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    await new Promise<void>((resolve) => this.aedes.close(resolve));
    for (const socket of this.sockets) socket.destroy();
    await closed;
  }
}
