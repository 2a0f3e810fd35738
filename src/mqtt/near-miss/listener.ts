import type { IClientSubscribeOptions, IPublishPacket } from 'mqtt';
import type { Command } from '../../contract/command.js';
import { Alarm } from '../../link/clock.js';
import { memberAt } from '../../model/address.js';
import { RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Property } from '../../model/rig.js';
import { formatValue } from '../../model/value.js';
import type { ExtensionContext } from '../extension.js';
import type { Subscriber } from '../subscriber.js';
import { type NearMissFilters, nearMissFilters } from './filters.js';
import { INFO_SUFFIX, type NearMissHints } from './hints.js';

// In milliseconds.
/** Two bridges with one prefix would otherwise correct each other without a pause. */
const REPAIR_INTERVAL = 500;
/** For this long after subscribing, a true state may be the bridge's own, from a broker that ignores No Local. */
const ECHO_TIME = 2000;
/** The copies of one message arrive within this time. */
const COPY_TIME = 100;

/** MQTT 5: none of our own messages, and no replay of retained ones. */
const FROM_OTHERS = { qos: 0, nl: true, rh: 2 } as const;

/** Listens for near misses on an external broker, and puts the true state back where a client has overwritten it. */
export class NearMissListener {
  private subscriber?: Subscriber;
  private filters?: NearMissFilters;
  private subscribedAt = 0;
  private unanswered = 0;
  /** Set for good once a connection has ended over these filters, which is how some brokers refuse one. */
  private isUnwelcome = false;
  /** These are not asked for again, since a broker may log each refusal. */
  private readonly refused = new Set<string>();
  private mayWatchStates = false;
  /** The subscriptions to the commands of a reloaded rig, while the broker has not answered them. */
  private newCommands?: Promise<void>;
  private lastCommand?: { readonly text: string; readonly time: number; readonly qos: number };
  private readonly overwritten = new Map<string, Property>();
  private readonly repair: Alarm;
  private lastRepair = -Infinity;

  constructor(
    private readonly context: ExtensionContext,
    private readonly hints: NearMissHints,
  ) {
    this.repair = new Alarm(context.clock, () => this.publishTrueStates());
  }

  /** Call this before anything is published. The list of scenes then shows whether the broker keeps to No Local. */
  connected(subscriber: Subscriber | undefined): void {
    this.subscriber = this.isUnwelcome ? undefined : subscriber;
    this.mayWatchStates = this.subscriber?.speaksMqtt5 === true;
    if (this.mayWatchStates) this.subscribe([this.context.topics.bridge('scenes')], FROM_OTHERS);
  }

  /** Subscribes, unless that has been done for this connection and this rig. Refused filters only cost their hints. */
  listen(): void {
    if (this.filters || !this.subscriber || this.newCommands) return;
    const { engine, topics, clock } = this.context;
    const filters = nearMissFilters(engine.rig, topics);
    this.filters = this.mayWatchStates ? filters : { ...filters, states: [] };
    this.subscribedAt = clock.now();
    this.subscribe(this.filters.commands, { qos: 0 });
    this.subscribe(this.filters.states, FROM_OTHERS);
  }

  /** Gives up the filters of the old rig. A broker may limit subscriptions, so those to commands are made first. */
  async rigChanged(subscribeToCommands: () => Promise<void>): Promise<void> {
    if (this.filters) this.subscriber?.unsubscribe([...this.filters.commands, ...this.filters.states]);
    this.forget();
    const subscribed = subscribeToCommands();
    this.newCommands = subscribed;
    await subscribed;
    if (this.newCommands === subscribed) this.newCommands = undefined;
  }

  disconnected({ mayBeRefusal }: { mayBeRefusal: boolean }): void {
    this.isUnwelcome ||= mayBeRefusal && this.unanswered > 0;
    [this.subscriber, this.newCommands, this.unanswered] = [undefined, undefined, 0];
    this.forget();
  }

  /**
   * Whether a message in the form of a command has come only because of our filters, and so must get no result. For
   * example, `rig/entity/+` brings `rig/entity/save`, and on some brokers a second copy of `rig/entity/set`.
   */
  isExtra({ verb, address }: Pick<Command, 'verb' | 'address'>, { topic, payload, qos }: IPublishPacket): boolean {
    const isOverlap = this.filters?.overlapping.has(address.slice(address.lastIndexOf('/') + 1));
    if (!isOverlap || address.split('/').length % 2 === 0) return false;
    if (verb !== 'set' && verb !== 'get') return true;
    const last = this.lastCommand;
    const [text, time] = [`${topic} ${payload}`, this.context.clock.now()];
    // Our filters have QoS 0, so two messages of QoS 1 are two commands.
    const isCopy = last?.text === text && time - last.time < COPY_TIME && (qos === 0 || last.qos === 0);
    this.lastCommand = isCopy ? undefined : { text, time, qos };
    return isCopy;
  }

  received({ topic, payload, retain }: IPublishPacket): void {
    const { topics } = this.context;
    // A replayed message is a leftover, unless it shows that another rig has this prefix.
    if (retain && !topic.endsWith(INFO_SUFFIX)) return;
    const isScenes = topic === topics.bridge('scenes');
    const isState = topic.startsWith(`${topics.prefix}/`) && topic.endsWith('/state');
    // On the bridge's own topics, an empty message only clears what was retained.
    if ((isScenes || isState) && payload.length === 0) return;
    if (isScenes) this.stopWatchingStates();
    else if (isState) this.stateReceived(topic, payload.toString());
    else if (this.filters) this.hints.heard(topic);
  }

  stop(): void {
    this.forget();
  }

  private stateReceived(topic: string, payload: string): void {
    const { clock } = this.context;
    if (!this.filters?.states.length) return;
    const property = this.retainedOn(topic);
    const isTrue = property && this.stateOf(property) === payload;
    if (isTrue && clock.now() - this.subscribedAt < ECHO_TIME) return;
    this.hints.heard(topic);
    if (!property || isTrue) return;
    this.overwritten.set(topic, property);
    this.repair.noLaterThan(Math.max(clock.now(), this.lastRepair + REPAIR_INTERVAL));
  }

  /** The broker ignores No Local, or another bridge has our prefix. Either would bring us a flood of states. */
  private stopWatchingStates(): void {
    this.mayWatchStates = false;
    this.subscriber?.unsubscribe(this.filters?.states ?? []);
    this.filters &&= { ...this.filters, states: [] };
    this.overwritten.clear();
  }

  private subscribe(filters: readonly string[], options: IClientSubscribeOptions): void {
    this.unanswered++;
    const wanted = filters.filter((filter) => !this.refused.has(filter));
    void this.subscriber?.subscribe(wanted, options).then((refused) => {
      this.unanswered--;
      for (const filter of refused) this.refused.add(filter);
    });
  }

  private forget(): void {
    this.filters = undefined;
    this.overwritten.clear();
    this.repair.clear();
  }

  /** The property whose state this bridge retains on the topic. Any other topic may be another program's own. */
  private retainedOn(topic: string): Property | undefined {
    const { engine, topics } = this.context;
    try {
      const member = memberAt(engine.rig, topic.slice(topics.prefix.length + 1).replace(/\/?state$/, ''));
      if (member.role !== 'property' || member.definition.momentary || !runsHere(engine.rig, member)) return undefined;
      return topics.state(member).includes(topic) ? member : undefined;
    } catch (error) {
      if (error instanceof RigError) return undefined;
      throw error;
    }
  }

  private stateOf(property: Property): string {
    const value = this.context.engine.state.get(property);
    return value === undefined ? '' : formatValue(value);
  }

  private publishTrueStates(): void {
    this.lastRepair = this.context.clock.now();
    for (const [topic, property] of this.overwritten) this.context.outbox.state(topic, this.stateOf(property));
    this.overwritten.clear();
  }
}
