import type { IClientSubscribeOptions, IPublishPacket } from 'mqtt';
import { Alarm } from '../../link/clock.js';
import { memberAt } from '../../model/address.js';
import { runsHere } from '../../model/partition.js';
import type { Member } from '../../model/rig.js';
import { formatValue } from '../../model/value.js';
import type { ExtensionContext } from '../extension.js';
import type { Subscriber } from '../subscriber.js';
import { type NearMissFilters, nearMissFilters } from './filters.js';
import type { NearMissHints } from './hints.js';

// In milliseconds.
/** Two bridges with one prefix would otherwise correct each other without a pause. */
const REPAIR_INTERVAL = 500;
/** For this long after subscribing, a true state may be the bridge's own, from a broker that ignores No Local. */
const ECHO_TIME = 2000;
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
  private lastCommand?: { readonly text: string; readonly time: number };
  private readonly overwritten = new Map<string, Member>();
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
    if (this.filters || !this.subscriber) return;
    const { engine, topics, clock } = this.context;
    const filters = nearMissFilters(engine.rig, topics);
    this.filters = this.mayWatchStates ? filters : { ...filters, states: [] };
    this.subscribedAt = clock.now();
    this.subscribe(this.filters.commands, { qos: 0 });
    this.subscribe(this.filters.states, FROM_OTHERS);
  }

  /** Gives up the filters of the old rig. */
  rigChanged(): void {
    if (this.filters) this.subscriber?.unsubscribe([...this.filters.commands, ...this.filters.states]);
    this.forget();
  }

  disconnected({ mayBeRefusal }: { mayBeRefusal: boolean }): void {
    this.isUnwelcome ||= mayBeRefusal && this.unanswered > 0;
    [this.subscriber, this.unanswered] = [undefined, 0];
    this.forget();
  }

  /** A broker may deliver a command once for each filter that it matches. The copy must not get a second result. */
  isCopy(address: string, { topic, payload }: IPublishPacket): boolean {
    const isOverlap = this.filters?.overlapping.has(address.slice(address.lastIndexOf('/') + 1));
    if (!isOverlap || address.split('/').length % 2 === 0) return false;
    const [text, time] = [`${topic} ${payload}`, this.context.clock.now()];
    const isCopy = this.lastCommand?.text === text && time - this.lastCommand.time < COPY_TIME;
    this.lastCommand = isCopy ? undefined : { text, time };
    return isCopy;
  }

  received({ topic, payload, retain }: IPublishPacket): void {
    const { topics, clock } = this.context;
    if (!retain && topic === topics.bridge('scenes')) this.stopWatchingStates();
    if (retain || !this.filters) return;
    const isState = topic.startsWith(`${topics.prefix}/`) && topic.endsWith('/state');
    if (!isState) return void this.hints.hint(topic, 'heard');
    // An empty message only clears what was retained.
    if (payload.length === 0 || this.filters.states.length === 0) return;
    const member = this.ownerOf(topic);
    const isTrue = member && this.stateOf(member, topic) === payload.toString();
    if (isTrue && clock.now() - this.subscribedAt < ECHO_TIME) return;
    this.hints.hint(topic, 'heard');
    if (!member || isTrue) return;
    this.overwritten.set(topic, member);
    this.repair.noLaterThan(Math.max(clock.now(), this.lastRepair + REPAIR_INTERVAL));
  }

  stop(): void {
    this.forget();
  }

  /** The broker ignores No Local, or another bridge has our prefix. Either would bring us a flood of states. */
  private stopWatchingStates(): void {
    this.mayWatchStates = false;
    this.subscriber?.unsubscribe(this.filters?.states ?? []);
    this.filters &&= { ...this.filters, states: [] };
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

  /** The member of this bridge whose state the topic looks like. */
  private ownerOf(topic: string): Member | undefined {
    const { engine, topics } = this.context;
    try {
      const member = memberAt(engine.rig, topic.slice(topics.prefix.length + 1).replace(/\/?state$/, ''));
      return runsHere(engine.rig, member) ? member : undefined;
    } catch {
      return undefined;
    }
  }

  /** What should be retained on the topic. For a group, an action or a momentary value that is nothing. */
  private stateOf(member: Member, topic: string): string {
    const { engine, topics } = this.context;
    if (member.role !== 'property' || member.definition.momentary || !topics.state(member).includes(topic)) return '';
    const value = engine.state.get(member);
    return value === undefined ? '' : formatValue(value);
  }

  private publishTrueStates(): void {
    this.lastRepair = this.context.clock.now();
    for (const [topic, member] of this.overwritten) this.context.outbox.state(topic, this.stateOf(member, topic));
    this.overwritten.clear();
  }
}
