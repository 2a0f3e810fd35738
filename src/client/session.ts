import { randomUUID } from 'node:crypto';
import type { Command } from '../contract/command.js';
import type { Result } from '../contract/result.js';
import { Topics } from '../contract/topics.js';
import { atMost, systemClock } from '../link/clock.js';
import { listeningClock } from '../link/listening-clock.js';
import type { BrokerUrls } from '../model/broker-list.js';
import { RigError } from '../model/errors.js';
import { groupBy } from '../model/group-by.js';
import { listed } from '../model/messages.js';
import { linkIdOf } from '../model/partition.js';
import type { Property, RigNode, Tree } from '../model/rig.js';
import { parseReading, type Value } from '../model/value.js';
import { BrokerConnection } from '../mqtt/broker-connection.js';
import type { Backend } from './api.js';
import { BridgeDirectory } from './bridge-directory.js';
import { BridgeSearch } from './bridge-search.js';
import { CommandSender } from './command-sender.js';
import { RetainedSubscriptions } from './retained-subscriptions.js';
import type { Unsubscribe } from './types.js';
import { Withdrawals } from './withdrawals.js';

export interface ConnectOptions {
  /** The rig's `mqtt.prefix`; `rig` by default. */
  readonly prefix?: string;
  readonly username?: string;
  readonly password?: string;
  /** The PEM text of the certificate that the broker's is signed by. */
  readonly ca?: string;
  /**
   * How long to wait for the bridge, and for a result beyond the command's `expires`, `ramp` and `confirm_within`, in
   * milliseconds; 5000 by default. Each broker of a list is tried once, even if that takes longer.
   */
  readonly timeout?: number;
}

const DEFAULT_TIMEOUT = 5000;
/** About the longest that it takes to find out that a broker hangs, in milliseconds. */
const LONGEST_ATTEMPT = 7000;

/** A client's view of one rig, kept up through reconnects. */
export class Session implements Backend {
  private readonly topics: Topics;
  private readonly connection: BrokerConnection;
  private readonly followed: RetainedSubscriptions;
  private readonly bridges: BridgeDirectory;
  private readonly commands: CommandSender;
  /** Called whenever a bridge may have come or gone, or the tree has changed. */
  private readonly watchers = new Set<() => void>();
  private readonly search: BridgeSearch;
  private readonly withdrawals?: Withdrawals;
  private isLoginRefused = false;
  /** Called whenever a broker has failed. */
  private brokerFailed?: () => void;

  constructor(
    url: BrokerUrls,
    private readonly options: ConnectOptions,
    warn: (message: string) => void = (message) => process.emitWarning(message, 'RigbridgeWarning'),
  ) {
    const { prefix = 'rig', username, password, ca, timeout = DEFAULT_TIMEOUT } = options;
    const id = randomUUID().slice(0, 13);
    this.topics = new Topics(prefix, false);
    this.connection = new BrokerConnection({
      broker: url,
      client: { clientId: `rigbridge-client-${id}`, ca, ...(username !== undefined && { username, password }) },
      filters: () => [this.topics.common('result'), ...this.bridges.filters],
      optional: {
        // A broker queues messages of QoS 1 behind their acknowledgements, and drops them when that queue is full.
        // QoS 0 loses nothing while the connection lasts, and each new connection gets the retained states again.
        qos: 0,
        filters: () => this.followed.topics,
        refused: (topics) =>
          warn(
            `the broker won't let us subscribe to ${listed(topics)}, so nothing is heard from there: ` +
              'check its access rules, and how many levels it allows in a topic',
          ),
      },
      clock: systemClock,
      log: { info: () => {}, warn: () => {} },
      connected: (sender) => {
        [this.commands.sender, this.isLoginRefused] = [sender, false];
        this.withdrawals?.connected(sender);
        this.bridges.connected();
      },
      disconnected: () => {
        this.commands.disconnected('the connection to the broker was lost');
        this.withdrawals?.disconnected();
        this.bridges.disconnected();
      },
      refused: () => {
        this.isLoginRefused = true;
      },
      failed: () => this.brokerFailed?.(),
      received: ({ topic, payload, retain }) => this.received(topic, payload.toString(), retain),
    });
    this.followed = new RetainedSubscriptions(this.connection);
    this.bridges = new BridgeDirectory(this.topics, this.connection, systemClock, () => this.bridgesChanged());
    const { topics, bridges, connection } = this;
    const withdrawals = connection.brokerCount > 1 ? new Withdrawals(topics, systemClock) : undefined;
    this.withdrawals = withdrawals;
    this.commands = new CommandSender({ topics, bridges, clock: systemClock, id, timeout, withdrawals });
    this.search = new BridgeSearch(systemClock, connection.brokerCount, () => connection.hangUp(this.noBridge));
  }

  /** The tree is available once `open` has resolved. */
  get tree(): Tree {
    return this.bridges.tree as Tree;
  }

  /** Resolves once a bridge is online and the rig's description has come. */
  async open(): Promise<void> {
    const { timeout = DEFAULT_TIMEOUT } = this.options;
    const { connection } = this;
    const isOpen = (): boolean => this.bridges.isReady && this.commands.sender !== undefined;
    let [failures, isLate] = [0, false];
    let review!: () => void;
    const done = new Promise<void>((resolve) => {
      review = () => {
        const allFailed = failures >= connection.brokerCount;
        // Trying the same password again would only get the name locked.
        if (isOpen() || (allFailed && (isLate || this.isLoginRefused))) resolve();
      };
    });
    this.watchers.add(review);
    this.brokerFailed = () => {
      failures++;
      review();
    };
    connection.start();
    if (!(await atMost(listeningClock(systemClock), timeout, done)) && connection.brokerCount > 1) {
      isLate = true;
      review();
      // A suspended instance keeps the client on its broker, so this wait has a limit too.
      await atMost(listeningClock(systemClock), connection.brokerCount * LONGEST_ATTEMPT, done);
    }
    this.watchers.clear();
    if (isOpen()) return;
    const cause = this.whyNotOpen();
    await this.close();
    throw new RigError('offline', cause);
  }

  async close(): Promise<void> {
    this.commands.disconnected('the client was closed');
    this.withdrawals?.disconnected();
    this.search.review({ isConnected: false, seesBridge: false });
    await this.connection.stop(true);
  }

  execute(verb: Command['verb'], address: string, body: object): Promise<Result> {
    return this.commands.execute(verb, address, body);
  }

  onState(
    select: () => readonly Property[],
    listener: (property: Property, value: Value | undefined) => void,
  ): Unsubscribe {
    const follow = (properties: readonly Property[]): Unsubscribe => this.followState(properties, listener);
    return this.track(select, follow, (property) => listener(property, undefined));
  }

  onAvailability(select: () => readonly RigNode[], listener: (node: RigNode, online: boolean) => void): Unsubscribe {
    const follow = (nodes: readonly RigNode[]): Unsubscribe => this.followAvailability(nodes, listener);
    return this.track(select, follow, (node) => listener(node, false));
  }

  /**
   * Follows the items that `select` returns, and selects again after each reload. If the address no longer exists,
   * `lost` is called for each item that it used to select.
   */
  private track<Item>(
    select: () => readonly Item[],
    follow: (items: readonly Item[]) => Unsubscribe,
    lost: (item: Item) => void,
  ): Unsubscribe {
    let [tree, items] = [this.tree, select()];
    let stop = follow(items);
    const review = (): void => {
      if (tree === this.tree) return;
      const [earlier, stopEarlier] = [items, stop];
      try {
        items = select();
      } catch {
        items = [];
      }
      [tree, stop] = [this.tree, follow(items)];
      stopEarlier();
      if (items.length === 0) for (const item of earlier) lost(item);
    };
    this.watchers.add(review);
    return () => {
      this.watchers.delete(review);
      stop();
    };
  }

  private followState(
    properties: readonly Property[],
    listener: (property: Property, value: Value | undefined) => void,
  ): Unsubscribe {
    const byTopic = new Map(properties.map((property) => [this.topics.state(property)[0] as string, property]));
    return this.followed.follow([...byTopic.keys()], (topic, payload, isReplay) => {
      const property = byTopic.get(topic) as Property;
      const { type, momentary } = property.definition;
      // An occurrence is told only as it happens. An empty message clears what an earlier rig had retained there.
      if (momentary && (isReplay || payload === '')) return;
      let value: Value | undefined;
      try {
        value = type.type === 'text' ? payload : parseReading(type, payload);
      } catch {
        // An empty payload withdraws the state.
      }
      listener(property, value);
    });
  }

  /** A node is online while both its device and the bridge that runs it are. */
  private followAvailability(
    nodes: readonly RigNode[],
    listener: (node: RigNode, online: boolean) => void,
  ): Unsubscribe {
    const reported = new Map<RigNode, boolean>();
    const review = (some: readonly RigNode[] = nodes): void => {
      for (const node of this.watchers.has(review) ? some : []) {
        const own = node.follows ? this.followed.latest(this.topics.availability(node)) : 'online';
        const isRun = this.bridges.isServed(node.follows && linkIdOf(node.follows));
        const online = isRun && own === 'online';
        if ((own === undefined && isRun) || reported.get(node) === online) continue;
        reported.set(node, online);
        listener(node, online);
      }
    };
    const byTopic = groupBy(
      nodes.filter(({ follows }) => follows),
      (node) => this.topics.availability(node),
    );
    const stop = this.followed.follow([...byTopic.keys()], (topic) => review(byTopic.get(topic)));
    this.watchers.add(review);
    queueMicrotask(review);
    return () => {
      this.watchers.delete(review);
      stop();
    };
  }

  private received(topic: string, payload: string, isReplay: boolean): void {
    if (topic === this.topics.common('result')) this.commands.received(payload);
    else if (!this.bridges.received(topic, payload)) this.followed.received(topic, payload, isReplay);
  }

  private get noBridge(): string {
    return `no bridge is online under ${this.topics.prefix}/: check that it runs, and its prefix`;
  }

  private whyNotOpen(): string {
    const { problems, url, isConnected } = this.connection;
    if (isConnected || problems.length === 0) problems.push({ broker: url, problem: this.noBridge });
    const causes = problems.map(({ broker, problem }) => {
      // Node's message about a certificate suggests Node's own flags, so ours are named in their place.
      const cause = problem.replace(/(certificate[^;]*)(;.*)?$/, "$1: give the broker's CA (--ca, or the option ca)");
      const wasReached = this.isLoginRefused || problem === this.noBridge;
      return `${broker}: ${wasReached ? '' : 'no connection to the broker: '}${cause}`;
    });
    const hint = this.isLoginRefused
      ? ': check the user name and password; five wrong ones lock a name for a minute'
      : '';
    return causes.join('; ') + hint;
  }

  private bridgesChanged(): void {
    this.search.review({ isConnected: this.commands.sender !== undefined, seesBridge: this.bridges.seesBridge });
    this.commands.bridgesChanged();
    for (const watcher of [...this.watchers]) if (this.watchers.has(watcher)) watcher();
  }
}
