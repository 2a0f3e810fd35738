import type { Duplex } from 'node:stream';
import type { IPublishPacket } from 'mqtt';
import type { Logger } from 'pino';
import type { HomeAssistantSettings, MqttSettings } from '../config/build.js';
import type { Engine } from '../engine/engine.js';
import { HealthMeter } from '../engine/health.js';
import { decodePayload } from '../engine/payload.js';
import { atMost, type Cancel, type Clock } from '../link/clock.js';
import { RigError } from '../model/errors.js';
import { CALLER } from './broker-policy.js';
import { HomeAssistantPart } from './home-assistant.js';
import { Outbox } from './outbox.js';
import type { Part } from './part.js';
import { RigPart } from './rig-part.js';
import type { Topics } from './topics.js';
import { Uplink } from './uplink.js';

export interface BridgeOptions {
  readonly topics: Topics;
  readonly engine: Engine;
  readonly settings: MqttSettings;
  readonly homeAssistant?: HomeAssistantSettings;
  /** An external broker's URL, or the way into the embedded one. */
  readonly broker: string | (() => Duplex);
  /** Said of the program in `bridge/info`. */
  readonly about: { readonly rigbridge: string; readonly simulated: boolean };
  readonly clock: Clock;
  readonly log: Logger;
}

const HEALTH_INTERVAL = 5000;
const FLUSH_TIME = 1500;

/** Turns topics into engine calls, and the engine's events into retained messages. */
export class Bridge {
  readonly topics: Topics;
  /** Resolves when commands can first be received. */
  readonly subscribed: Promise<void>;
  private readonly outbox = new Outbox();
  private readonly uplink: Uplink;
  private readonly health: HealthMeter;
  private readonly rig: RigPart;
  private readonly parts: readonly Part[];
  private filters: string[];
  private announced = false;
  private cancelHealth?: Cancel;

  constructor(private readonly options: BridgeOptions) {
    const { engine, settings, homeAssistant, broker, about, clock, log } = options;
    const { clientId, username, password, tls } = settings;
    this.topics = options.topics;
    const context = { engine, topics: this.topics, outbox: this.outbox, clock, about };
    this.rig = new RigPart(context);
    this.parts = [new HomeAssistantPart(context, homeAssistant, () => this.rig.publishValues()), this.rig];
    this.filters = this.topics.commandFilters(engine.rig);
    this.health = new HealthMeter(engine, clock);
    let subscribed: () => void;
    this.subscribed = new Promise((resolve) => {
      subscribed = resolve;
    });
    const will = {
      topic: this.topics.bridge('status'),
      payload: Buffer.from('offline'),
      qos: 1,
      retain: true,
    } as const;
    this.uplink = new Uplink({
      broker,
      client: { clientId, will, ...tls, ...(username !== undefined && { username, password }) },
      filters: () => this.filters,
      wishes: () => this.parts.flatMap((part) => part.topics),
      clock,
      log,
      connected: (sender) => {
        engine.setBrokerConnected(true);
        this.outbox.attach(sender, () => this.publishAll());
        subscribed();
      },
      disconnected: () => {
        this.outbox.detach();
        engine.setBrokerConnected(false);
      },
      received: (packet) => {
        const part = this.parts.find(({ topics }) => topics.includes(packet.topic));
        if (part) part.received(packet.topic, packet.payload.toString(), packet.retain);
        else void this.command(packet);
      },
    });
    engine.on('rig', () => {
      // A deeper tree has longer addresses.
      this.uplink.subscribe(this.topics.commandFilters(engine.rig).filter((filter) => !this.filters.includes(filter)));
      this.filters = [...new Set([...this.filters, ...this.topics.commandFilters(engine.rig)])];
      this.publishAll();
    });
  }

  get isConnected(): boolean {
    return this.uplink.isConnected;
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
    this.outbox.status(this.topics.bridge('status'), 'online');
  }

  /** For after the engine has stopped, so that the last results go out ahead of `offline`. */
  async stop(): Promise<void> {
    this.announced = false;
    for (const part of this.parts) part.stop?.();
    this.cancelHealth?.();
    for (const [node] of this.options.engine.availability.nodes()) this.rig.publishAvailability(node, false);
    this.outbox.status(this.topics.bridge('status'), 'offline');
    await this.uplink.stop(await atMost(this.options.clock, FLUSH_TIME, this.outbox.flushed()));
  }

  /** The broker may have lost everything, or hold what an earlier run left, so each connection says it all again. */
  private publishAll(): void {
    for (const part of this.parts) part.publish();
    if (this.announced) this.announce();
  }

  private async command({ topic, payload, retain, properties }: IPublishPacket): Promise<void> {
    const target = this.topics.parseCommand(topic);
    if (!target) return;
    const { responseTopic, correlationData, messageExpiryInterval } = properties ?? {};
    // Only the embedded broker can vouch for a sender. An external one has its own access rules.
    const name = properties?.userProperties?.[CALLER];
    const caller = typeof this.options.broker === 'string' ? undefined : typeof name === 'string' ? name : null;
    const addressee = caller ? { userProperties: { [CALLER]: caller } } : undefined;
    const result = await this.options.engine.execute({
      caller,
      ...target,
      topic,
      payload: decodePayload(Buffer.isBuffer(payload) ? payload : Buffer.from(payload)),
      // MQTT 3.1.1 section 3.3.1.3: the flag is only set on a message that the broker replays from its store.
      refusal: retain ? replayed() : undefined,
      lifetime: messageExpiryInterval ? messageExpiryInterval * 1000 : undefined,
    });
    const json = JSON.stringify(result);
    this.outbox.result(this.topics.bridge('result'), json, addressee);
    if (responseTopic !== undefined && this.topics.mayRespondOn(responseTopic)) {
      this.outbox.result(responseTopic, json, { ...addressee, ...(correlationData && { correlationData }) });
    }
  }

  private publishHealth(): void {
    const { clock } = this.options;
    const report = { ...this.health.report(), dropped_results: this.outbox.dropped };
    this.outbox.state(this.topics.bridge('health'), JSON.stringify(report));
    this.cancelHealth?.();
    this.cancelHealth = clock.at(clock.now() + HEALTH_INTERVAL, () => this.publishHealth());
  }
}

function replayed(): RigError {
  const mend = 'publish commands without retain, and clear this one with an empty retained message';
  return new RigError('retained_command', `the broker replayed an old, retained command, which was not run: ${mend}`);
}
