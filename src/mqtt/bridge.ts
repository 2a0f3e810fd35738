import type { IPublishPacket } from 'mqtt';
import type { Logger } from 'pino';
import type { MqttSettings } from '../config/config.js';
import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import { HealthMeter } from '../engine/health.js';
import { Alarm, atMost, type Clock } from '../link/clock.js';
import { StallDetector } from '../link/stall-detector.js';
import type { BrokerUrls } from '../model/broker-list.js';
import { listed } from '../model/messages.js';
import type { EmbeddedBroker } from './broker/embedded-broker.js';
import { BrokerConnection } from './broker-connection.js';
import type { Cluster, ClusterHost } from './cluster-hooks.js';
import { CommandFilters } from './command-filters.js';
import { type CommandHandlerOptions, handleCommand } from './command-handler.js';
import { discoveryCleaner } from './discovery-cleaner.js';
import { type Extension, type ExtensionContext, sharingTopics } from './extension.js';
import { Failover } from './failover.js';
import { loginAdvice } from './login-advice.js';
import type { NearMissHints } from './near-miss/hints.js';
import { NearMissListener } from './near-miss/listener.js';
import { Outbox } from './outbox.js';
import { StatePublisher } from './state-publisher.js';

interface BridgeOptions {
  readonly topics: Topics;
  readonly engine: Engine;
  readonly settings: MqttSettings;
  /** Makes the extension that publishes Home Assistant's discovery. It is absent while discovery is switched off. */
  readonly homeAssistant?: (context: ExtensionContext, publishValues: () => void) => Extension;
  /** The URLs of external brokers, or the embedded one. */
  readonly broker: BrokerUrls | Pick<EmbeddedBroker, 'connect' | 'sender'>;
  /** What `bridge/info` says about the program. */
  readonly about: { readonly rigbridge: string; readonly simulated: boolean };
  readonly hints: NearMissHints;
  readonly clock: Clock;
  readonly log: Logger;
  /** Given only where this bridge is one of several instances. */
  readonly joinCluster?: (host: ClusterHost) => Cluster;
}

const HEALTH_INTERVAL = 5000;
const FLUSH_TIME = 1500;

/**
 * Connects an engine to a broker. It owns the connection, passes commands in, runs the extensions that publish, and
 * publishes its own status and health.
 */
export class Bridge {
  /** Resolves when commands can first be received. */
  readonly joined: Promise<void>;
  /** Called when `problem` may have changed. */
  onChange?: () => void;
  private readonly topics: Topics;
  private readonly outbox = new Outbox();
  private readonly connection: BrokerConnection;
  private readonly health: HealthMeter;
  private readonly stalls: StallDetector;
  private readonly nextHealth: Alarm;
  private readonly rig: StatePublisher;
  private readonly extensions: Extension[];
  private readonly cluster?: Cluster;
  private readonly failover?: Failover;
  /** The embedded broker sees every message, and so reports near misses by itself. */
  private readonly nearMisses?: NearMissListener;
  private readonly handler: CommandHandlerOptions;
  /** The extension that listens to each topic that this connection has subscribed to. */
  private readonly listeners = new Map<string, Extension>();
  private announced = false;

  constructor(private readonly options: BridgeOptions) {
    const { engine, topics, settings, homeAssistant, broker, about, clock, log } = options;
    const { username, password, tls, lookUp } = settings;
    let join: () => void;
    this.joined = new Promise((resolve) => {
      join = resolve;
    });
    this.topics = topics;
    // An instance that may not serve publishes nothing retained, as the topics may mean something else to its peers.
    const outbox: ExtensionContext['outbox'] = {
      state: (topic, payload) => this.isServing && this.outbox.state(topic, payload),
      status: (topic, payload) => this.isServing && this.outbox.status(topic, payload),
      occurrence: (topic, payload) => this.isServing && this.outbox.occurrence(topic, payload),
      result: (topic, payload) => this.outbox.result(topic, payload),
    };
    const context = { engine, topics, outbox, clock, about };
    this.rig = new StatePublisher(context);
    const cluster = options.joinCluster?.({
      context,
      outbox: this.outbox,
      log,
      republish: () => {
        this.listeners.clear();
        this.publishAll();
      },
      repeatStatus: () => this.announced && this.publishStatus(),
      hangUp: () => this.connection.hangUp('our own claim does not come back'),
    });
    this.cluster = cluster;
    const discovery = homeAssistant?.(context, () => this.rig.publishValues()) ?? discoveryCleaner(context);
    this.extensions = [sharingTopics(discovery, this.rig), ...(cluster?.extensions ?? [])];
    const commands = new CommandFilters(topics, engine, log);
    this.health = new HealthMeter(engine, clock);
    this.nextHealth = new Alarm(clock, () => {
      this.publishHealth();
      // A cluster may lose a message while its nodes regroup. An instance repeats its status with its claim.
      if (this.failover && !cluster) this.publishStatus();
    });
    this.stalls = new StallDetector(clock);
    const embedded = typeof broker === 'object' && 'connect' in broker ? broker : undefined;
    if (!embedded) this.nearMisses = new NearMissListener(context, options.hints);
    this.handler = {
      ...{ engine, topics, outbox: this.outbox, stalls: this.stalls, embedded: embedded !== undefined },
      offlineReason: () => cluster && (cluster.obstacle ?? (this.announced ? undefined : 'it is starting')),
    };
    // A second standalone bridge has the same client id, and displaces the first. A second process with an instance's
    // name gets its own id, because it is the one that must give way.
    const clientId = settings.clientId + (cluster?.clientIdSuffix ?? '');
    const will = { topic: topics.bridge('status'), payload: Buffer.from('offline'), qos: 1, retain: true } as const;
    this.connection = new BrokerConnection({
      broker: embedded ? () => embedded.connect() : (broker as BrokerUrls),
      client: { clientId, will, ...tls, ...(username !== undefined && { username, password }) },
      lookUp,
      filters: () => [...commands.required, ...(cluster?.filters ?? [])],
      optional: { qos: 1, filters: () => commands.optional, refused: (filters) => commands.refused(filters) },
      clock,
      log,
      connected: (sender) => {
        engine.setBrokerConnected(true);
        this.listeners.clear();
        // A broker that refuses some of the commands' filters is not asked for more.
        if (!commands.hasRefusals) this.nearMisses?.connected(this.connection.subscriber);
        this.outbox.attach(embedded?.sender ?? this.failover?.connected(sender) ?? sender, () =>
          cluster ? cluster.connected() : this.publishAll(),
        );
        join();
      },
      loginAdvice: loginAdvice(topics),
      failed: () => this.onChange?.(),
      disconnected: (end) => {
        this.nearMisses?.disconnected(end);
        this.outbox.detach();
        cluster?.disconnected();
        commands.disconnected();
        engine.setBrokerConnected(false);
      },
      received: (packet) => this.received(packet),
    });
    const republish = (): void => this.publishAll();
    if (this.connection.brokerCount > 1)
      this.failover = new Failover({ topics, connection: this.connection, clock, log, republish });
    engine.on('rig', () => {
      this.nearMisses?.rigChanged();
      void this.connection.subscribeOptional(commands.rigChanged());
      cluster?.rigChanged();
      this.publishAll();
    });
  }

  get isConnected(): boolean {
    return this.connection.isConnected;
  }

  /** The external broker that is in use or is being tried, with no secrets. */
  get brokerUrl(): string {
    return this.connection.url;
  }

  /** Why the bridge takes no commands from the broker now. It is absent while it does. */
  get problem(): string | undefined {
    if (this.isConnected) return this.obstacle;
    const causes = this.connection.problems.map(({ broker, problem }) => `${broker}: ${problem}`);
    return `no connection to ${causes.join('; ') || `${this.brokerUrl}: it has not answered yet`}`;
  }

  /** Why this instance does not serve although it is connected to the broker. */
  get obstacle(): string | undefined {
    return this.isConnected ? this.cluster?.obstacle : undefined;
  }

  private get isServing(): boolean {
    return this.cluster?.obstacle === undefined;
  }

  start(): void {
    this.options.engine.setBrokerConnected(false);
    this.connection.start();
  }

  /** Publishes `online`, now and on each later connection. Devices that have not answered yet show as offline. */
  announce(): void {
    this.announced = true;
    this.nearMisses?.listen();
    for (const [node, online] of this.options.engine.availability.nodes()) {
      if (online === undefined) this.rig.publishAvailability(node, false);
    }
    this.publishHealth();
    this.publishStatus();
  }

  /** Resolves when all that waits to be published has gone out. */
  flushed(): Promise<void> {
    return this.outbox.flushed();
  }

  /** Call this after the engine has stopped, so that the last results go out ahead of `offline`. */
  async stop(): Promise<void> {
    this.announced = false;
    for (const extension of this.extensions) extension.stop?.();
    this.nextHealth.clear();
    this.stalls.stop();
    this.failover?.stop();
    this.nearMisses?.stop();
    for (const [node] of this.options.engine.availability.nodes()) this.rig.publishAvailability(node, false);
    this.publishStatus();
    this.listeners.clear();
    this.cluster?.stop();
    await this.connection.stop(await atMost(this.options.clock, FLUSH_TIME, this.outbox.flushed()));
  }

  private received(packet: IPublishPacket): void {
    const { topic, payload, retain } = packet;
    const { failover, nearMisses, cluster } = this;
    const target = this.topics.parseCommand(topic);
    const isWatched = !target && failover?.received(packet);
    const extension = this.listeners.get(topic);
    if (extension) extension.received(topic, payload.toString(), retain);
    else if (target) {
      if (nearMisses?.isCopy(target.address, packet)) return;
      // A withdrawn command is refused like any other old one that a broker delivers after all.
      void handleCommand(
        this.handler,
        target,
        failover?.withdrawn.includes(payload) ? { ...packet, dup: true } : packet,
      );
    } else if (cluster && /\/bridge\/(health|([^/]+\/)?(claim|status))$/.test(topic)) {
      cluster.received(topic, payload.toString(), retain);
    } else if (!isWatched) nearMisses?.received(packet);
  }

  /** Publishes everything again, since the broker may have lost it or may hold what an earlier run left. */
  private publishAll(): void {
    const extensions = this.isServing ? this.extensions : [];
    for (const extension of extensions) {
      extension.adopt?.();
      // Subscribing comes before publishing, so that the broker replays what it held before this connection.
      const fresh = extension.topics.filter((topic) => !this.listeners.has(topic));
      this.connection.subscribe(fresh, (refused) => {
        if (refused.length > 0)
          this.options.log.warn(`the broker won't let us subscribe to ${listed(refused)}: check its access rules`);
      });
      for (const topic of extension.topics) this.listeners.set(topic, extension);
    }
    for (const extension of extensions) extension.publish();
    if (this.announced) this.announce();
    this.onChange?.();
  }

  private publishStatus(): void {
    if (this.cluster && !this.cluster.ownsStatus) return;
    this.outbox.status(this.topics.bridge('status'), this.announced && this.isServing ? 'online' : 'offline');
  }

  private publishHealth(): void {
    const { outbox, cluster } = this;
    const report = {
      ...this.health.report(),
      dropped_results: outbox.dropped,
      conflicts: cluster?.conflicts,
    };
    outbox.state(this.topics.bridge('health'), JSON.stringify(report));
    this.nextHealth.restart(HEALTH_INTERVAL);
  }
}
