import { randomUUID } from 'node:crypto';
import type { Command } from '../engine/commands.js';
import type { RigInfo } from '../engine/describe.js';
import { treeFromInfo } from '../engine/info-tree.js';
import type { Result } from '../engine/result.js';
import { atMost, type Cancel, systemClock } from '../link/clock.js';
import { type ErrorCode, RigError } from '../model/errors.js';
import { parseDuration } from '../model/numbers.js';
import type { Property, RigNode, Tree } from '../model/rig.js';
import { parseReading, type Value } from '../model/value.js';
import type { Sender } from '../mqtt/outbox.js';
import { Topics } from '../mqtt/topics.js';
import { Uplink, withoutSecrets } from '../mqtt/uplink.js';
import type { Backend } from './api.js';
import type { CommandOptions, Unsubscribe } from './types.js';

export interface ConnectOptions {
  /** The rig's `mqtt.prefix`; `rig` by default. */
  readonly prefix?: string;
  readonly username?: string;
  readonly password?: string;
  /** The PEM text of the certificate that the broker's is signed by. */
  readonly ca?: string;
  /** How long to wait for the bridge, and for a result beyond the command's `expires`, in milliseconds; 5000 by default. */
  readonly timeout?: number;
}

const DEFAULT_EXPIRY = 5000;

/** A client's view of one rig, kept up through reconnects. No command is ever queued or sent twice. */
export class Session implements Backend {
  tree!: Tree;
  private readonly topics: Topics;
  private readonly uplink: Uplink;
  private readonly id = randomUUID().slice(0, 13);
  private readonly pending = new Map<unknown, (result: Result | [ErrorCode, string]) => void>();
  /** For each retained topic that someone follows: its latest payload, and who wants to know. */
  private readonly followed = new Map<string, { payload?: string; listeners: Set<(payload: string) => void> }>();
  private sender?: Sender;
  private online = false;
  private sent = 0;
  private problem?: string;
  private giveUp?: () => void;

  constructor(
    private readonly url: string,
    private readonly options: ConnectOptions,
  ) {
    const { prefix = 'rig', username, password, ca } = options;
    this.topics = new Topics(prefix, false);
    this.uplink = new Uplink({
      broker: url,
      client: { clientId: `rigbridge-client-${this.id}`, ca, ...(username !== undefined && { username, password }) },
      filters: () => [this.topics.bridge('result'), ...this.followed.keys()],
      clock: systemClock,
      log: {
        info: () => {},
        warn: (_, message) => {
          this.problem = message;
        },
      },
      connected: (sender) => {
        [this.sender, this.problem] = [sender, undefined];
      },
      disconnected: () => {
        this.sender = undefined;
        this.received(this.topics.bridge('status'), 'offline');
        this.abandon('the connection to the broker was lost');
      },
      // Trying the same password again would only get the name locked.
      refused: (problem) => {
        this.problem = `${problem}: check the user name and password; five wrong ones lock a name for a minute`;
        this.giveUp?.();
      },
      received: ({ topic, payload }) => this.received(topic, payload.toString()),
    });
  }

  /** Resolves once the bridge is online and its description has come. */
  async open(): Promise<void> {
    const { timeout = 5000, prefix = 'rig' } = this.options;
    const ready = new Promise<void>((resolve) => {
      this.giveUp = resolve;
      const check = (): unknown => (this.online && this.tree && this.sender ? resolve() : undefined);
      this.follow([this.topics.bridge('info')], (_, payload) => {
        try {
          this.tree = treeFromInfo(JSON.parse(payload) as RigInfo);
        } catch {
          // It was cleared, or is someone else's.
        }
        setImmediate(check);
      });
      this.follow([this.topics.bridge('status')], (_, payload) => {
        this.online = payload === 'online';
        if (!this.online && this.sender) this.abandon('the bridge went offline');
        setImmediate(check);
      });
    });
    this.uplink.start();
    if ((await atMost(systemClock, timeout, ready)) && this.sender) return;
    const cause = this.problem ?? `no bridge is online under ${prefix}/: check that it runs, and its prefix`;
    await this.close();
    throw new RigError('offline', `${withoutSecrets(this.url)}: ${cause}`);
  }

  async close(): Promise<void> {
    this.sender = undefined;
    this.abandon('the client was closed');
    await this.uplink.stop(true);
  }

  execute(verb: Command['verb'], address: string, body: object): Promise<Result> {
    const topic = this.topics.of(address, verb);
    const id = `${this.id}-${this.sent++}`;
    return new Promise((resolve) => {
      let cancel: Cancel | undefined;
      const settle = (outcome: Result | [ErrorCode, string]): void => {
        cancel?.();
        this.pending.delete(id);
        resolve(
          Array.isArray(outcome) ? { topic, ok: false, error: { code: outcome[0], message: outcome[1] } } : outcome,
        );
      };
      // A wildcard in a published topic would cost us the connection.
      if (/[+#\p{Cc}]/u.test(address)) return settle(['unknown_address', 'an address holds no + or #']);
      if (!this.sender) return settle(['offline', 'there is no connection to the broker, so it was not sent']);
      if (!this.online) return settle(['offline', 'the bridge is offline, so it was not sent']);
      const { expires, ramp } = body as CommandOptions;
      const wait =
        (parseDuration(`${expires}`) ?? DEFAULT_EXPIRY) +
        (parseDuration(`${ramp}`) ?? 0) +
        (this.options.timeout ?? 5000);
      cancel = systemClock.at(systemClock.now() + wait, () =>
        settle(['timeout', `no result came within ${wait}ms: it may have acted`]),
      );
      this.pending.set(id, settle);
      // JSON has no NaN and no bigint. As text, the bridge refuses the one and keeps every digit of the other.
      const plain = (_: string, value: unknown): unknown =>
        typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
      const payload = JSON.stringify({ ...body, id }, plain);
      this.sender.send(
        { topic, payload, retain: false },
        (refusal) => refusal && settle(['forbidden', `the broker refused it: ${refusal}`]),
      );
    });
  }

  onState(
    properties: readonly Property[],
    listener: (property: Property, value: Value | undefined) => void,
  ): Unsubscribe {
    const byTopic = new Map(properties.map((property) => [this.topics.state(property)[0] as string, property]));
    return this.follow([...byTopic.keys()], (topic, payload) => {
      const property = byTopic.get(topic) as Property;
      const { type } = property.definition;
      let value: Value | undefined;
      try {
        value = type.type === 'text' ? payload : parseReading(type, payload);
      } catch {
        // An empty payload withdraws the state.
      }
      listener(property, value);
    });
  }

  /** A node is online while both its device and the bridge are. */
  onAvailability(nodes: readonly RigNode[], listener: (node: RigNode, online: boolean) => void): Unsubscribe {
    const status = this.topics.bridge('status');
    const told = new Map<RigNode, boolean>();
    const topicOf = (node: RigNode): string => (node.follows ? this.topics.availability(node) : status);
    return this.follow([...new Set([status, ...nodes.map(topicOf)])], () => {
      for (const node of nodes) {
        const own = this.followed.get(topicOf(node))?.payload;
        const online = this.online && own === 'online';
        if (own === undefined || told.get(node) === online) continue;
        told.set(node, online);
        listener(node, online);
      }
    });
  }

  private follow(topics: readonly string[], listener: (topic: string, payload: string) => void): Unsubscribe {
    const fresh = topics.filter((topic) => !this.followed.has(topic));
    for (const topic of fresh) this.followed.set(topic, { listeners: new Set() });
    this.uplink.subscribe(fresh);
    const stops = topics.map((topic) => {
      const entry = this.followed.get(topic);
      const hear = (payload: string): void => listener(topic, payload);
      entry?.listeners.add(hear);
      // Later, as for a topic that has yet to arrive: the caller has no way to unsubscribe until this returns.
      queueMicrotask(() => entry?.payload !== undefined && entry.listeners.has(hear) && hear(entry.payload));
      return () => entry?.listeners.delete(hear);
    });
    return () => {
      for (const stop of stops) stop();
      const unused = topics.filter((topic) => this.followed.get(topic)?.listeners.size === 0);
      for (const topic of unused) this.followed.delete(topic);
      this.uplink.unsubscribe(unused);
    };
  }

  private received(topic: string, payload: string): void {
    const entry = this.followed.get(topic);
    if (entry) {
      entry.payload = payload;
      for (const listener of [...entry.listeners]) listener(payload);
    } else if (payload.startsWith(`{"id":"${this.id}-`)) {
      const result = JSON.parse(payload) as Result;
      this.pending.get(result.id)?.(result);
    }
  }

  private abandon(why: string): void {
    for (const settle of [...this.pending.values()])
      settle(['offline', `${why} before its result came: it may have acted`]);
  }
}
