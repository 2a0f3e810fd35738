import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect, type IClientOptions, MqttClient } from 'mqtt';
import { messageOf } from '../model/errors.js';
import { BRIDGE_RUNS_THERE, EMBEDDED_BROKER } from './occupied.js';

/** The CONNACK codes for an unsupported protocol version, in MQTT 3.1.1 and in MQTT 5. */
const WRONG_VERSION = [1, 0x84];
/** "Bad user name or password" and "not authorized", in 3.1.1 and in 5. */
const BAD_LOGIN = [4, 5, 0x86, 0x87];
const TAKEN_OVER = 0x8e;
/**
 * The most that MQTT 5 allows. Unless a client states this, Mosquitto sends it 20 unacknowledged messages, queues 1,000
 * more, and silently drops the rest of a burst.
 */
const RECEIVE_MAXIMUM = 65_535;

/**
 * One connection to one broker, which keeps track of why it has ended. Each has a new client with a clean session,
 * because mqtt.js would otherwise keep what was published while it was offline, and send it all on return.
 */
export class ConnectionAttempt {
  readonly client: MqttClient;
  /** What to report if the connection ends now. */
  problem = 'it closed the connection';
  /** Old brokers refuse version 5 with a code, with a reply that won't parse, or by hanging up. */
  mayLackMqtt5: boolean;
  isLoginRefused = false;
  /** Whether the connection has ended for a reason other than that the broker objects to something that we sent. */
  hasOtherCause = false;

  constructor(broker: string | (() => Duplex), options: IClientOptions) {
    const settings: IClientOptions = {
      ...options,
      ...(options.protocolVersion === 5 && { properties: { receiveMaximum: RECEIVE_MAXIMUM } }),
      clean: true,
      keepalive: 10,
      connectTimeout: 4000,
      reconnectPeriod: 0,
      resubscribe: false,
      // The write cache of mqtt.js would allocate 65,536 small buffers at start-up.
      writeCache: false,
      log: () => {},
    };
    const client = typeof broker === 'string' ? connect(broker, settings) : new MqttClient(broker, settings);
    this.client = client;
    // mqtt.js has no option for this, and Nagle's algorithm adds 40 ms to every acknowledged message.
    if (client.stream instanceof Socket) client.stream.setNoDelay(true);
    this.mayLackMqtt5 = options.protocolVersion === 5;
    let isTaken = false;
    client.once('packetreceive', (packet) => {
      isTaken = packet.cmd === 'connack' && packet.properties?.serverReference === EMBEDDED_BROKER;
    });
    client.on('error', (error) => {
      this.failed(error);
      if (isTaken) this.problem = BRIDGE_RUNS_THERE;
    });
    client.on('disconnect', ({ reasonCode }) => {
      if (reasonCode !== TAKEN_OVER) return;
      this.problem = 'another client took our id: is a second bridge running with this prefix?';
      this.hasOtherCause = true;
    });
    client.on('connect', () => {
      this.mayLackMqtt5 = false;
    });
  }

  /** Drops a connection that is open but of no use. */
  hangUp(problem: string): void {
    [this.problem, this.hasOtherCause] = [problem, true];
    this.discardUnsent();
    this.client.stream.destroy();
  }

  private failed(error: Error): void {
    const code = Number('code' in error ? error.code : undefined);
    this.problem = messageOf(error);
    this.isLoginRefused ||= BAD_LOGIN.includes(code);
    if (/refused|timeout|certificate|ENOTFOUND|EAI_AGAIN|UNREACH/i.test(this.problem))
      this.mayLackMqtt5 &&= WRONG_VERSION.includes(code);
    if (!/timeout|timedout/i.test(this.problem)) return;
    this.hasOtherCause = true;
    this.discardUnsent();
  }

  /** After an ordinary close the system goes on sending what it holds, which would arrive late if the network heals. */
  private discardUnsent(): void {
    const { stream } = this.client;
    if (!(stream instanceof Socket) || stream.connecting || stream.destroyed) return;
    try {
      stream.resetAndDestroy();
    } catch {
      // Node can reset only a plain TCP socket.
    }
  }
}
