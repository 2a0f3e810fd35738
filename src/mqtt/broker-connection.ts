import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect, type IClientOptions, type IPublishPacket, MqttClient } from 'mqtt';
import { atMost, type Cancel, type Clock } from '../link/clock.js';
import { normalizeBrokerUrl } from '../model/broker-url.js';
import { messageOf } from '../model/errors.js';
import type { Sender } from './outbox.js';
import { senderFor } from './sender.js';

interface BrokerConnectionOptions {
  /** An external broker's URL, or a function that opens a stream to the embedded broker. */
  readonly broker: string | (() => Duplex);
  readonly client: Pick<IClientOptions, 'clientId' | 'username' | 'password' | 'will' | 'ca' | 'cert' | 'key'>;
  /** Gives the topic filters to subscribe to. It is called again for each new connection. */
  filters(): string[];
  readonly clock: Clock;
  readonly log: Record<'info' | 'warn', (fields: object, message: string) => void>;
  /** Called once the connection is open and its subscriptions are granted. */
  connected(sender: Sender): void;
  disconnected(): void;
  /** Called when the broker refuses the user name or password. */
  refused?(problem: string): void;
  received(packet: IPublishPacket): void;
}

const RETRY_DELAY = 1000;
/** The CONNACK codes for an unsupported protocol version, in MQTT 3.1.1 and in MQTT 5. */
const WRONG_VERSION = [1, 0x84];
/** "Bad user name or password" and "not authorized", in 3.1.1 and in 5. */
const BAD_LOGIN = [4, 5, 0x86, 0x87];
const TAKEN_OVER = 0x8e;

/** A URL that is fit for a log: no user name, password or query. */
export function withoutSecrets(url: string): string {
  const { protocol, host, hostname, pathname, search } = new URL(normalizeBrokerUrl(url));
  // With an `@` further on, what looks like the port may be the start of a password.
  return `${protocol}//${`${pathname}${search}`.includes('@') ? hostname : host}`;
}

/**
 * A connection to a broker that reconnects by itself. Each attempt uses a new client with a clean session, because
 * mqtt.js would otherwise keep what was published while it was offline, and send it all on return.
 */
export class BrokerConnection {
  isConnected = false;
  private client?: MqttClient;
  private cancelRetry?: Cancel;
  private lastProblem?: string;
  private failures = 0;

  constructor(private readonly options: BrokerConnectionOptions) {}

  start(): void {
    this.openConnection(5);
  }

  /** Adds subscriptions, which the broker may refuse. After a reconnect, only those from `filters` are made. */
  subscribe(filters: readonly string[], answered: (granted: boolean) => void = () => {}): void {
    if (filters.length > 0 && this.client?.connected)
      this.client.subscribe([...filters], { qos: 1 }, (error) => answered(!error));
  }

  /** Drops a connection that is open but no longer works. It is then reopened, as after any loss. */
  hangUp(): void {
    this.client?.stream.destroy();
  }

  unsubscribe(filters: string[]): void {
    if (filters.length > 0 && this.client?.connected) this.client.unsubscribe(filters, () => {});
  }

  /** Closes the connection. With `goodbye` it sends DISCONNECT, so the broker does not publish the will. */
  async stop(goodbye: boolean): Promise<void> {
    const { client } = this;
    this.client = undefined;
    this.cancelRetry?.();
    if (goodbye && client?.connected) await atMost(this.options.clock, 500, client.endAsync());
    client?.end(true);
    client?.stream.destroy();
    this.isConnected = false;
  }

  private openConnection(protocolVersion: 4 | 5): void {
    const { broker, log } = this.options;
    const settings: IClientOptions = {
      ...this.options.client,
      protocolVersion,
      clean: true,
      keepalive: 10,
      connectTimeout: 4000,
      reconnectPeriod: 0,
      resubscribe: false,
      // A NATS cluster takes half a second for each filter, and answers no ping meanwhile. With small batches, each
      // SUBACK shows that the broker is alive.
      subscribeBatchSize: 8,
      // The write cache of mqtt.js would allocate 65,536 small buffers at start-up.
      writeCache: false,
      log: () => {},
    };
    const client =
      typeof broker === 'string' ? connect(normalizeBrokerUrl(broker), settings) : new MqttClient(broker, settings);
    this.client = client;
    // mqtt.js has no option for this, and Nagle's algorithm adds 40 ms to every acknowledged message.
    if (client.stream instanceof Socket) client.stream.setNoDelay(true);
    let problem = 'it closed the connection';
    // Old brokers refuse version 5 with a code, with a reply that won't parse, or by hanging up.
    let mayLackMqtt5 = protocolVersion === 5;
    client.on('error', (error) => {
      problem = messageOf(error);
      const code = 'code' in error ? error.code : undefined;
      if (BAD_LOGIN.includes(Number(code))) this.options.refused?.(problem);
      if (/refused|timeout|certificate|ENOTFOUND|EAI_AGAIN|UNREACH/i.test(problem))
        mayLackMqtt5 &&= WRONG_VERSION.includes(Number(code));
    });
    client.on('disconnect', ({ reasonCode }) => {
      if (reasonCode === TAKEN_OVER)
        problem = 'another client took our id: is a second bridge running with this prefix?';
    });
    client.on('message', (_topic, _payload, packet) => this.options.received(packet));
    client.on('connect', ({ properties }) => {
      mayLackMqtt5 = false;
      client.subscribe(this.options.filters(), { qos: 1 }, (error) => {
        if (this.client !== client) return;
        if (error) {
          if (client.connected) problem = `it won't let us subscribe (${error.message}): check its access rules`;
          return void client.end(true);
        }
        if (typeof broker === 'string') {
          const protocol = protocolVersion === 5 ? 'MQTT 5' : 'MQTT 3.1.1';
          log.info({ broker: withoutSecrets(broker), protocol, failures: this.failures }, 'connected to the broker');
        }
        [this.isConnected, this.lastProblem, this.failures] = [true, undefined, 0];
        this.options.connected(senderFor(client, properties, log));
      });
    });
    // The close is handled one event-loop turn later, because mqtt.js may report its cause only afterwards.
    client.once('close', () => setImmediate(() => this.closed(client, problem, mayLackMqtt5)));
  }

  private closed(client: MqttClient, problem: string, tryOlder: boolean): void {
    if (this.client !== client) return;
    const { broker, clock, log } = this.options;
    if (this.isConnected) this.options.disconnected();
    this.isConnected = false;
    client.end(true);
    if (tryOlder) {
      this.openConnection(4);
      return;
    }
    this.failures++;
    if (problem !== this.lastProblem) {
      const name = typeof broker === 'string' ? withoutSecrets(broker) : 'embedded';
      log.warn({ broker: name }, `no connection to the broker, trying each second: ${problem}`);
    }
    this.lastProblem = problem;
    this.cancelRetry = clock.at(clock.now() + RETRY_DELAY, () => this.openConnection(5));
  }
}
