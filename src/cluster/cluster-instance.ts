import { atMost, type Clock } from '../link/clock.js';
import { listeningClock } from '../link/listening-clock.js';
import type { SpecError } from '../model/errors.js';
import type { Cluster, ClusterHost } from '../mqtt/cluster-hooks.js';
import { Membership } from './membership.js';
import { PeerAvailability } from './peer-availability.js';

/** How long an instance waits for the broker before it opens its ports, in milliseconds. */
const BROKER_WAIT = 3000;
/** How much longer it waits for the other instances once it has the broker. */
const PEER_WAIT = 9000;

/** Makes a bridge one of several instances that share a rig. */
export class ClusterInstance {
  /** Why this instance must stop for good, if another one has turned out to run its links or to have its name. */
  eviction?: SpecError;
  /** Resolves with that reason. */
  readonly evicted: Promise<SpecError>;
  /** Resolves once this instance has first learned whether it may serve. */
  private readonly decided: Promise<void>;
  private evict!: (reason: SpecError) => void;
  private decide!: () => void;

  constructor(private readonly clock: Clock) {
    this.evicted = new Promise((resolve) => {
      this.evict = resolve;
    });
    this.decided = new Promise((resolve) => {
      this.decide = resolve;
    });
  }

  /** Connects the bridge to the membership protocol, and gives the hooks that the bridge calls. */
  attach(host: ClusterHost): Cluster {
    const membership: Membership = new Membership({
      ...host.context,
      outbox: host.outbox,
      log: host.log,
      decided: () => {
        host.republish();
        this.decide();
      },
      evicted: (reason) => {
        this.eviction ??= reason;
        this.evict(reason);
      },
      hangUp: host.hangUp,
      repeatStatus: host.repeatStatus,
      peersChanged: () => peerAvailability.review(),
    });
    const peerAvailability = new PeerAvailability(host.context, membership.peerList);
    return {
      clientIdSuffix: `-${host.context.topics.instance}-${membership.run}`,
      filters: membership.filters,
      extensions: [peerAvailability],
      get obstacle() {
        return membership.obstacle;
      },
      get ownsStatus() {
        return membership.exitReason !== 'name taken';
      },
      get conflicts() {
        return membership.resolver.conflicts;
      },
      connected: () => membership.connected(),
      disconnected: () => membership.disconnected(),
      received: (topic, payload, retained) => membership.received(topic, payload, retained),
      rigChanged: () => membership.rigChanged(),
      stop: () => membership.stop(),
    };
  }

  /**
   * Waits to learn whether another instance runs our links, which must be known before any port is opened. The wait is
   * limited, because timers and fall-backs must run even with no broker.
   */
  async waitForAdmission(isConnected: () => boolean): Promise<void> {
    const known = Promise.race([this.evicted, this.decided]);
    const clock = listeningClock(this.clock);
    if (!(await atMost(clock, BROKER_WAIT, known)) && isConnected()) await atMost(clock, PEER_WAIT, known);
  }
}
