import type { Logger } from 'pino';
import { RollCall } from '../cluster/membership.js';
import { AbsenteesPart } from '../cluster/peer-availability.js';
import type { MqttSettings } from '../config/config.js';
import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import { HealthMeter } from '../engine/health.js';
import { HomeAssistantPart } from '../home-assistant/extension.js';
import type { HomeAssistantSettings } from '../home-assistant/schema.js';
import { Alarm, atMost, type Clock } from '../link/clock.js';
import { StallWatch } from '../link/stall-detector.js';
import type { SpecError } from '../model/errors.js';
import type { EmbeddedBroker } from './broker/embedded-broker.js';
import { Uplink } from './broker-connection.js';
import { answer, type CommandPort } from './command-handler.js';
import type { Part, PartContext } from './extension.js';
import { Outbox } from './outbox.js';
import { RigPart } from './state-publisher.js';

interface BridgeOptions {
  readonly topics: Topics;
  readonly engine: Engine;
  readonly settings: MqttSettings;
  readonly homeAssistant?: HomeAssistantSettings;
  /** An external broker's URL, or the embedded one. */
  readonly broker: string | Pick<EmbeddedBroker, 'connect' | 'sender'>;
  /** Said of the program in `bridge/info`. */
  readonly about: { readonly rigbridge: string; readonly simulated: boolean };
  readonly clock: Clock;
  readonly log: Logger;
}

const HEALTH_INTERVAL = 5000;
const FLUSH_TIME = 1500;

/** Keeps an engine on a broker: the connection, the parts that publish, and its own status and health. */
export class Bridge {
  /** Resolves when commands can first be received, and an instance has first learned whether it may serve. */
  readonly joined: Promise<void>;
  /** Resolves with the reason if this instance must stop for good. */
  readonly evicted: Promise<SpecError>;
  private readonly topics: Topics;
  private readonly outbox = new Outbox();
  private readonly uplink: Uplink;
  private readonly health: HealthMeter;
  private readonly stalls: StallWatch;
  private readonly nextHealth: Alarm;
  private readonly rig: RigPart;
  private readonly parts: Part[];
  private readonly rollCall?: RollCall;
  /** The topics of the parts that this connection has subscribed to. */
  private readonly listeners = new Map<string, Part>();
  private filters: string[];
  private announced = false;

  constructor(private readonly options: BridgeOptions) {
    const { engine, topics, settings, homeAssistant, broker, about, clock, log } = options;
    const { username, password, tls } = settings;
    const [joined, join] = deferred<void>();
    const [evicted, evict] = deferred<SpecError>();
    [this.topics, this.joined, this.evicted] = [topics, joined, evicted];
    // An instance that stands back says nothing of the rig, whose topics may mean something else to the others.
    const outbox: PartContext['outbox'] = {
      state: (topic, payload) => this.isServing && this.outbox.state(topic, payload),
      status: (topic, payload) => this.isServing && this.outbox.status(topic, payload),
      result: (topic, payload) => this.outbox.result(topic, payload),
    };
    const context = { engine, topics, outbox, clock, about };
    this.rig = new RigPart(context);
    this.parts = [new HomeAssistantPart(context, homeAssistant, () => this.rig.publishValues()), this.rig];
    if (topics.instance) {
      this.rollCall = new RollCall({
        ...{ ...context, outbox: this.outbox, log },
        decided: () => {
          this.listeners.clear();
          this.publishAll();
          join();
        },
        evicted: evict,
        hangUp: () => this.uplink.hangUp(),
        repeatStatus: () => this.announced && this.publishStatus(),
        peersChanged: () => absentees.review(),
      });
      const absentees = new AbsenteesPart(context, this.rollCall.roster);
      this.parts.push(absentees);
    }
    const { rollCall } = this;
    this.filters = [...topics.commandFilters(engine.rig), ...(rollCall?.filters ?? [])];
    this.health = new HealthMeter(engine, clock);
    this.nextHealth = new Alarm(clock, () => this.publishHealth());
    this.stalls = new StallWatch(clock);
    const embedded = typeof broker === 'string' ? undefined : broker;
    const port: CommandPort = {
      ...{ engine, topics, outbox: this.outbox, stalls: this.stalls, embedded: embedded !== undefined },
      absence: () => rollCall && (rollCall.obstacle ?? (this.announced ? undefined : 'it is starting')),
    };
    // A second bridge for the whole rig displaces the first. One under an instance's name must not, as it will give way.
    const clientId = rollCall ? `${settings.clientId}-${topics.instance}-${rollCall.run}` : settings.clientId;
    const will = { topic: topics.bridge('status'), payload: Buffer.from('offline'), qos: 1, retain: true } as const;
    this.uplink = new Uplink({
      broker: typeof broker === 'string' ? broker : () => broker.connect(),
      client: { clientId, will, ...tls, ...(username !== undefined && { username, password }) },
      filters: () => this.filters,
      clock,
      log,
      connected: (sender) => {
        engine.setBrokerConnected(true);
        this.listeners.clear();
        this.outbox.attach(embedded?.sender ?? sender, () => (rollCall ? rollCall.call() : this.publishAll()));
        if (!rollCall) join();
      },
      disconnected: () => {
        this.outbox.detach();
        rollCall?.disconnected();
        engine.setBrokerConnected(false);
      },
      received: (packet) => {
        const target = topics.parseCommand(packet.topic);
        const part = this.listeners.get(packet.topic);
        if (part) part.received(packet.topic, packet.payload.toString(), packet.retain);
        else if (target) void answer(port, target, packet);
        else rollCall?.received(packet.topic, packet.payload.toString(), packet.retain);
      },
    });
    engine.on('rig', () => {
      // A deeper tree has longer addresses.
      const longer = topics.commandFilters(engine.rig).filter((filter) => !this.filters.includes(filter));
      this.uplink.subscribe(longer);
      this.filters = [...this.filters, ...longer];
      rollCall?.rigChanged();
      this.publishAll();
    });
  }

  get isConnected(): boolean {
    return this.uplink.isConnected;
  }

  /** Why an instance that has its broker does not serve. */
  get obstacle(): string | undefined {
    return this.isConnected ? this.rollCall?.obstacle : undefined;
  }

  private get isServing(): boolean {
    return this.rollCall?.obstacle === undefined;
  }

  start(): void {
    this.options.engine.setBrokerConnected(false);
    this.uplink.start();
  }

  /** Calls the bridge online, now and on each later connection. Devices not yet heard from show as offline. */
  announce(): void {
    this.announced = true;
    for (const [node, online] of this.options.engine.availability.nodes()) {
      if (online === undefined) this.rig.publishAvailability(node, false);
    }
    this.publishHealth();
    this.publishStatus();
  }

  /** For after the engine has stopped, so that the last results go out ahead of `offline`. */
  async stop(): Promise<void> {
    this.announced = false;
    for (const part of this.parts) part.stop?.();
    this.nextHealth.clear();
    this.stalls.stop();
    for (const [node] of this.options.engine.availability.nodes()) this.rig.publishAvailability(node, false);
    this.publishStatus();
    this.listeners.clear();
    this.rollCall?.stop();
    await this.uplink.stop(await atMost(this.options.clock, FLUSH_TIME, this.outbox.flushed()));
  }

  /** The broker may have lost everything, or hold what an earlier run left, so each connection says it all again. */
  private publishAll(): void {
    const parts = this.isServing ? this.parts : [];
    for (const part of parts) {
      part.adopt?.();
      // First, so that what the broker replays is what it held before this connection published anything.
      this.uplink.subscribe(part.topics.filter((topic) => !this.listeners.has(topic)));
      for (const topic of part.topics) this.listeners.set(topic, part);
    }
    for (const part of parts) part.publish();
    if (this.announced) this.announce();
  }

  private publishStatus(): void {
    if (this.rollCall?.fate === 'impostor') return;
    this.outbox.status(this.topics.bridge('status'), this.announced && this.isServing ? 'online' : 'offline');
  }

  private publishHealth(): void {
    const { outbox, rollCall } = this;
    const report = {
      ...this.health.report(),
      dropped_results: outbox.dropped,
      conflicts: rollCall?.standing.conflicts,
    };
    outbox.state(this.topics.bridge('health'), JSON.stringify(report));
    this.nextHealth.restart(HEALTH_INTERVAL);
  }
}

function deferred<T>(): [Promise<T>, (value: T) => void] {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return [promise, resolve];
}
