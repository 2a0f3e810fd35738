import type { Duplex } from 'node:stream';
import type { IClientOptions, IConnackPacket, IPublishPacket } from 'mqtt';
import type { BrokerAccess } from '../config/config.js';
import { atMost, type Cancel, type Clock } from '../link/clock.js';
import { type BrokerUrls, brokerList } from '../model/broker-list.js';
import { normalizeBrokerUrl } from '../model/broker-url.js';
import { messageOf } from '../model/errors.js';
import { groupBy } from '../model/group-by.js';
import { listed } from '../model/messages.js';
import { AnswerWatch } from './answer-watch.js';
import { BrokerRotation, type Candidate } from './broker-rotation.js';
import { ConnectionAttempt } from './connection-attempt.js';
import { levelsOf } from './depth-limit.js';
import type { Sender } from './outbox.js';
import { senderFor } from './sender.js';
import { Subscriber } from './subscriber.js';

interface BrokerConnectionOptions {
  /** The URLs of external brokers, or a function that opens a stream to the embedded broker. */
  readonly broker: BrokerUrls | (() => Duplex);
  readonly client: Pick<IClientOptions, 'clientId' | 'username' | 'password' | 'will' | 'ca' | 'cert' | 'key'>;
  /** Finds the broker and its login anew before each attempt. It then replaces `broker` and the login in `client`. */
  readonly lookUp?: () => Promise<BrokerAccess>;
  /** Gives the topic filters without which a connection is of no use. It is called again for each new connection. */
  filters(): readonly string[];
  /** The filters that the broker may refuse. */
  readonly optional: {
    readonly qos: 0 | 1;
    filters(): readonly string[];
    refused(filters: readonly string[]): void;
  };
  readonly clock: Clock;
  readonly log: Record<'info' | 'warn', (fields: object, message: string) => void>;
  /** Called once the connection is open and the broker has answered every subscription. */
  connected(sender: Sender): void;
  /** `mayBeRefusal` is set unless the cause is known to be something other than what we sent. */
  disconnected(end: { readonly mayBeRefusal: boolean }): void;
  /** Called when a broker refuses the user name or password. */
  refused?(problem: string): void;
  /** What to do about a refused login, for the log. */
  loginAdvice?(url: string, hasLogin: boolean): string;
  /** Called after each attempt that has failed, and each connection that has ended. */
  failed?(): void;
  received(packet: IPublishPacket): void;
}

/** A URL that is fit for a log: no user name, password or query. */
export function withoutSecrets(url: string): string {
  const { protocol, host, hostname, pathname, search } = new URL(normalizeBrokerUrl(url));
  // With an `@` further on, what looks like the port may be the start of a password.
  return `${protocol}//${`${pathname}${search}`.includes('@') ? hostname : host}`;
}

/** A connection to a broker that reconnects by itself. Given several brokers, it moves to the next when one fails. */
export class BrokerConnection {
  isConnected = false;
  /** It is present from the broker's CONNACK until the connection ends. */
  subscriber?: Subscriber;
  private readonly brokers: BrokerRotation;
  private attempt?: ConnectionAttempt;
  private access?: BrokerAccess;
  private isStopped = false;
  private cancelRetry?: Cancel;

  constructor(private readonly options: BrokerConnectionOptions) {
    const { broker } = options;
    this.brokers = new BrokerRotation(typeof broker === 'function' ? [broker] : brokerList(broker));
  }

  get brokerCount(): number {
    return this.brokers.all.length;
  }

  /** The external broker that is in use or is being tried, with no secrets. */
  get url(): string {
    return this.nameOf(this.brokers.current);
  }

  /** Each broker that failed when it was last tried, and why. */
  get problems(): { broker: string; problem: string }[] {
    return this.brokers.all.flatMap((each) =>
      each.problem ? { broker: this.nameOf(each), problem: each.problem } : [],
    );
  }

  start(): void {
    const { lookUp } = this.options;
    if (lookUp) void this.lookUpAndOpen(lookUp);
    else this.open(5);
  }

  /** Adds subscriptions for as long as this connection lasts. If it ends first, `answered` is not called. */
  subscribe(filters: readonly string[], answered: (refused: readonly string[]) => void): void {
    if (filters.length > 0) void this.subscriber?.subscribe(filters, { qos: this.qos }).then(answered);
  }

  async subscribeOptional(filters: readonly string[]): Promise<void> {
    const refused = await this.subscribeByDepth(filters);
    if (refused.length > 0) this.options.optional.refused(refused);
  }

  /** Drops a connection that is open but no longer works. It is then reopened, as after any loss. */
  hangUp(problem: string): void {
    this.attempt?.hangUp(problem);
  }

  unsubscribe(filters: readonly string[]): void {
    this.subscriber?.unsubscribe(filters);
  }

  /** Closes the connection. With `goodbye` it sends DISCONNECT, so the broker does not publish the will. */
  async stop(goodbye: boolean): Promise<void> {
    const client = this.attempt?.client;
    [this.attempt, this.subscriber, this.isStopped] = [undefined, undefined, true];
    this.cancelRetry?.();
    if (goodbye && client?.connected) await atMost(this.options.clock, 500, client.endAsync());
    client?.end(true);
    client?.stream.destroy();
    this.isConnected = false;
  }

  /**
   * In a cluster, a subscription at QoS 1 is state that the nodes must agree on, which is slow to make and can fail
   * with a node. In a clean session it adds only late redelivery, and the bridge refuses such commands anyway.
   */
  private get qos(): 0 | 1 {
    return this.brokerCount > 1 ? 0 : 1;
  }

  private nameOf({ address }: Candidate): string {
    return typeof address === 'string' ? withoutSecrets(this.access?.url ?? address) : 'embedded';
  }

  private async lookUpAndOpen(lookUp: () => Promise<BrokerAccess>): Promise<void> {
    try {
      this.access = await lookUp();
    } catch (error) {
      // The broker that was found earlier may well be there still.
      if (!this.access) return this.retryLater(messageOf(error));
    }
    if (!this.isStopped) this.open(5);
  }

  private open(protocolVersion: 4 | 5): void {
    const { access } = this;
    const attempt = new ConnectionAttempt(access ? normalizeBrokerUrl(access.url) : this.brokers.current.address, {
      ...this.options.client,
      ...(access && { username: access.username, password: access.password }),
      protocolVersion,
    });
    this.attempt = attempt;
    const { client } = attempt;
    client.on('message', (_topic, _payload, packet) => this.options.received(packet));
    client.on('connect', (connack) => this.attempt === attempt && void this.join(attempt, connack));
    // The close is handled one event-loop turn later, because mqtt.js may report its cause only afterwards.
    client.once('close', () => setImmediate(() => this.closed(attempt)));
  }

  private async join(attempt: ConnectionAttempt, { properties }: IConnackPacket): Promise<void> {
    const { client, problem: usual } = attempt;
    const { brokers } = this;
    const { clock, log, optional } = this.options;
    const answers = this.brokerCount > 1 ? new AnswerWatch(client, clock, (why) => attempt.hangUp(why)) : undefined;
    this.subscriber = new Subscriber(client);
    attempt.problem = `${usual} when we subscribed: check its access rules, and how many levels it allows in a topic`;
    const refuse = (filters: readonly string[]): void => {
      const hint = 'check its access rules, or shorten the prefix';
      attempt.problem = `it won't let us subscribe to ${listed(filters)}: ${hint}`;
      client.end(true);
    };
    const missing = await this.subscriber.subscribe(this.options.filters(), { qos: this.qos });
    if (missing.length > 0) return refuse(missing);
    attempt.problem = usual;
    const refused = await this.subscribeByDepth(optional.filters());
    if (this.attempt !== attempt) return;
    if (refused.length > 0 && !brokers.acceptsRefusals()) return refuse(refused);
    if (refused.length > 0) optional.refused(refused);
    if (typeof brokers.current.address === 'string') {
      const protocol = client.options.protocolVersion === 5 ? 'MQTT 5' : 'MQTT 3.1.1';
      log.info({ broker: this.url, protocol, failures: brokers.failures }, 'connected to the broker');
    }
    this.isConnected = true;
    brokers.connected();
    const sender = brokers.current.depthLimit.guard(senderFor(client, properties, log), log);
    this.options.connected(answers?.guard(sender) ?? sender);
  }

  /**
   * Some brokers refuse a filter that has too many levels by closing the connection, so the filters go out by depth,
   * the shortest first. That shows which depth it was. Resolves with the filters that were refused.
   */
  private async subscribeByDepth(filters: readonly string[]): Promise<string[]> {
    const { subscriber } = this;
    const { depthLimit } = this.brokers.current;
    if (!subscriber) return [];
    const qos = this.qos && this.options.optional.qos;
    const refusals: string[][] = [];
    for (const [levels, group] of [...groupBy(filters, levelsOf)].sort(([a], [b]) => a - b))
      refusals.push(await depthLimit.attempt(levels, group, () => subscriber.subscribe(group, { qos })));
    return refusals.flat();
  }

  private closed(attempt: ConnectionAttempt): void {
    if (this.attempt !== attempt) return;
    const { client, problem, hasOtherCause, mayLackMqtt5, isLoginRefused } = attempt;
    [this.attempt, this.subscriber] = [undefined, undefined];
    this.brokers.current.depthLimit.closed({ wasEstablished: this.isConnected, mayBeRefusal: !hasOtherCause });
    if (this.isConnected) this.options.disconnected({ mayBeRefusal: !hasOtherCause });
    this.isConnected = false;
    client.end(true);
    if (isLoginRefused) this.options.refused?.(problem);
    const hint = isLoginRefused && this.options.loginAdvice?.(this.url, client.options.username !== undefined);
    if (mayLackMqtt5) this.open(4);
    else this.retryLater(hint ? `${problem}: ${hint}` : problem);
  }

  private retryLater(problem: string): void {
    if (this.isStopped) return;
    const { clock, log, lookUp, failed } = this.options;
    if (problem !== this.brokers.current.problem) {
      const next = this.brokerCount > 1 ? 'trying the next' : 'trying each second';
      log.warn(lookUp && !this.access ? {} : { broker: this.url }, `no connection to the broker, ${next}: ${problem}`);
    }
    this.cancelRetry = clock.at(this.brokers.failed(problem, clock.now()), () => this.start());
    failed?.();
  }
}
