import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { Alarm } from '../link/clock.js';
import { listeningClock } from '../link/listening-clock.js';
import { explain, type SpecError } from '../model/errors.js';
import type { ExtensionContext } from '../mqtt/extension.js';
import { type Claim, fingerprintsOf, parseClaim } from './claim.js';
import { ConflictResolver } from './conflict-resolver.js';
import { duplicateNameError, takesPrecedence } from './conflict-rules.js';
import { type Peer, PeerList, REPLAY_TIME } from './peer-list.js';
import { PeerLiveness, SILENT_ROUNDS } from './peer-liveness.js';

interface MembershipOptions extends ExtensionContext {
  readonly log: Logger;
  /** Called when it has been decided anew whether this instance serves, or a peer may have overwritten its topics. */
  decided(): void;
  /** Called when this instance must stop for good. */
  evicted(reason: SpecError): void;
  /** Called when a peer has come, gone or changed its claim. */
  peersChanged(): void;
  repeatStatus(): void;
  hangUp(): void;
}

/** How often the claim is repeated, in milliseconds. */
const REPEAT_INTERVAL = 5000;
/**
 * How long a peer that claims our links has to answer our claim, in milliseconds. A running peer answers at once. If
 * none does, its retained `online` was left by a broker that crashed before it could publish the peer's will.
 */
const ANSWER_TIME = 3000;

const JOINING = 'it is joining the rig';

/**
 * Decides whether this instance may serve, from the claims on the broker. Each connection goes through these phases:
 *
 * 1. `awaiting echo`: it has published its claim, and waits for the broker to send that back.
 * 2. `awaiting replay`: it waits for the retained claims and statuses of its peers.
 * 3. `awaiting answer`: only if a peer with its links or its name is marked online, it waits for a sign of life.
 * 4. `joined`: it serves unless it has lost a conflict, and decides again whenever a peer changes.
 */
export class Membership {
  readonly peerList: PeerList;
  readonly filters: readonly string[];
  /** Why this instance does not serve now. It is absent while the instance serves. */
  obstacle?: string = JOINING;
  readonly resolver: ConflictResolver;
  /** Why this instance has left the rig for good. With `name taken`, the topics under its name are another's. */
  exitReason?: 'link taken' | 'name taken' | 'stopped';
  private claim: Claim;
  private phase: 'awaiting echo' | 'awaiting replay' | 'awaiting answer' | 'joined' = 'awaiting echo';
  /** Whether a bridge with no `--instance` is online under our prefix. */
  private standaloneOnline = false;
  /** How many repetitions of the claim in a row have not come back. */
  private missedEchoes = 0;
  /** The fence that has not come back yet, and whether the broker has replayed a message since it was sent. */
  private fence?: { readonly id: number; sawReplay: boolean };
  private readonly liveness: PeerLiveness;
  private readonly repeatTimer: Alarm;
  private readonly phaseTimer: Alarm;

  constructor(private readonly options: MembershipOptions) {
    const { topics, clock, log } = options;
    this.peerList = new PeerList(topics);
    this.liveness = new PeerLiveness(topics);
    this.resolver = new ConflictResolver({
      ...{ name: topics.instance, peerList: this.peerList, liveness: this.liveness, clock, log },
      reevaluate: () => this.decideWhetherToServe(),
    });
    this.filters = [...this.peerList.filters, topics.bridge('status', ''), topics.bridge('health', '')];
    const run = randomUUID().slice(0, 8);
    this.claim = { ...this.describe(), since: clock.date(), served: false, run, connection: 0 };
    this.repeatTimer = new Alarm(clock, () => this.repeatClaim());
    this.phaseTimer = new Alarm(listeningClock(clock), () => this.sendFence());
  }

  /** A random id that tells this process from another with the same instance name. */
  get run(): string {
    return this.claim.run;
  }

  /** Starts to join. The bridge calls this on each connection, once it has subscribed to `filters`. */
  connected(): void {
    if (this.exitReason) return;
    this.missedEchoes = 0;
    this.repeatTimer.restart(REPEAT_INTERVAL);
    this.publishClaim({ connection: this.claim.connection + 1 });
  }

  disconnected(): void {
    this.peerList.peers.clear();
    this.liveness.clear();
    [this.phase, this.standaloneOnline, this.obstacle] = ['awaiting echo', false, JOINING];
    this.cancelWaits();
  }

  /** The claim stays on the broker, so that clients can name the owner of an offline link. A refused one is cleared. */
  stop(): void {
    if (this.exitReason === 'link taken') this.options.outbox.status(this.options.topics.bridge('claim'), '');
    else if (!this.exitReason && this.claim.problem) this.publishClaim({ problem: undefined });
    this.exitReason ??= 'stopped';
    this.cancelWaits();
  }

  /** A reload that moves addresses makes the claim a new one, which gives way to older claims. */
  rigChanged(): void {
    const next = this.describe();
    const moved = next.layout !== this.claim.layout && { since: this.options.clock.date(), served: false };
    this.publishClaim({ ...next, ...moved });
    this.decideWhetherToServe();
  }

  received(topic: string, payload: string, retained: boolean): void {
    const { topics } = this.options;
    const isNews = this.liveness.record(topic, payload, retained);
    if (retained && this.fence) this.fence.sawReplay = true;
    if (this.exitReason || topic === topics.bridge('health', '')) return;
    if (topic === topics.bridge('claim')) this.receivedOnOwnClaimTopic(parseClaim(payload), retained);
    else if (isNews) this.receivedNews(topic, payload);
  }

  private cancelWaits(): void {
    this.repeatTimer.clear();
    this.phaseTimer.clear();
    this.fence = undefined;
    this.resolver.pause();
  }

  private receivedNews(topic: string, payload: string): void {
    const { topics, repeatStatus, decided } = this.options;
    const peer = this.peerList.received(topic, payload);
    if (topic === topics.bridge('status', '')) this.standaloneOnline = payload === 'online';
    // The will of our previous connection can arrive after we have come online again.
    if (topic === topics.bridge('status') && !peer?.online && !this.obstacle) repeatStatus();
    // A newcomer that claims our links is answered with our claim, which shows it that we run.
    const needsAnswer = peer && !peer.online && topic === topics.bridge('claim', peer.name) && this.sharesLinks(peer);
    if (needsAnswer && !this.claim.problem) this.publishClaim();
    const wasServing = !this.obstacle;
    this.decideWhetherToServe();
    // A peer that served with other addresses has overwritten `bridge/info` and our states, so we publish them again.
    const otherLayoutLeft = peer?.claim?.served && !peer.online && peer.claim.layout !== this.claim.layout;
    if (otherLayoutLeft && wasServing && !this.obstacle) decided();
  }

  /** The message is either the echo of our own claim, or the claim of another process with our name. */
  private receivedOnOwnClaimTopic(claim: Claim | undefined, retained: boolean): void {
    const { topics, evicted } = this.options;
    if (!claim || retained) return;
    if (claim.run === this.run) {
      this.receivedEcho(claim);
    } else if (takesPrecedence(claim, this.claim)) {
      [this.exitReason, this.obstacle] = ['name taken', explain(duplicateNameError(topics.instance))];
      evicted(duplicateNameError(topics.instance));
    } else {
      this.resolver.report(claim.run, duplicateNameError(topics.instance));
      this.publishClaim();
    }
  }

  private receivedEcho({ connection, fence }: Claim): void {
    this.missedEchoes = 0;
    if (connection !== this.claim.connection) return;
    if (this.phase === 'awaiting echo') {
      this.phase = 'awaiting replay';
      this.phaseTimer.restart(REPLAY_TIME);
    } else if (this.fence && this.fence.id === fence) {
      if (this.fence.sawReplay) this.sendFence();
      else this.finishPhase();
    }
  }

  /**
   * A timer can't tell a broker that has nothing more to send from one that is slow. So each wait ends with a fence:
   * the claim is published again, until it comes back with no replayed message ahead of it.
   */
  private sendFence(): void {
    this.fence = { id: (this.claim.fence ?? 0) + 1, sawReplay: false };
    this.publishClaim({ fence: this.fence.id });
  }

  private finishPhase(): void {
    const { topics } = this.options;
    this.fence = undefined;
    const online = [...this.peerList.peers.values()].filter((peer) => peer.online);
    const unconfirmed = online.filter((peer) => this.sharesLinks(peer) && !this.liveness.hasLiveClaim(peer));
    const nameInUse = this.claim.connection === 1 && online.some(({ name }) => name === topics.instance);
    if (this.phase === 'awaiting replay' && (nameInUse || unconfirmed.length > 0)) {
      this.phase = 'awaiting answer';
      this.phaseTimer.restart(ANSWER_TIME);
      return;
    }
    for (const { name } of unconfirmed) this.markOffline(name);
    this.phase = 'joined';
    this.decideWhetherToServe();
  }

  /**
   * Repeats the claim and the status, and marks silent bridges offline. A clustered broker needs both: it can drop a
   * message that is published while a client subscribes, and it loses a will when the node that holds it dies.
   */
  private repeatClaim(): void {
    const { topics, log, repeatStatus, hangUp } = this.options;
    this.liveness.nextRound();
    // A clustered broker can lose our subscription and keep our connection open.
    if (++this.missedEchoes > SILENT_ROUNDS) {
      log.error(
        `our own claim does not come back, so we reconnect: may this bridge read and write ${topics.prefix}/bridge/#?`,
      );
      hangUp();
      return;
    }
    this.repeatTimer.restart(REPEAT_INTERVAL);
    this.publishClaim();
    if (this.phase !== 'joined') return;
    repeatStatus();
    // Our own broker connection may be the broken one, so no peer is declared dead yet.
    if (this.missedEchoes > 1) return;
    const online = [...this.peerList.peers.values()].flatMap((peer) => (peer.online ? peer.name : []));
    for (const name of this.standaloneOnline ? ['', ...online] : online) {
      if (this.liveness.isSilent(name)) this.markOffline(name);
    }
  }

  private decideWhetherToServe(): void {
    if (this.phase !== 'joined' || this.exitReason) return;
    const { log, decided, evicted, peersChanged } = this.options;
    const lost = this.resolver.findLostConflict(this.claim, this.obstacle === undefined, this.standaloneOnline);
    const fatal = lost?.over === 'links' ? lost.error : undefined;
    const obstacle = lost && explain(lost.error);
    if (obstacle !== this.obstacle) {
      if (obstacle && !fatal && obstacle !== this.claim.problem)
        log.error(`this instance is suspended, so it is offline and takes no commands: ${obstacle}`);
      if (!obstacle && this.claim.problem) log.info('the conflict is over: serving again');
      this.obstacle = obstacle;
      this.publishClaim({ problem: obstacle, served: this.claim.served || !obstacle });
      decided();
    }
    // An instance that loses a link never waits to take it over: the same port on this host may lead to other hardware.
    if (fatal) {
      this.exitReason = 'link taken';
      evicted(fatal);
    } else peersChanged();
  }

  private sharesLinks(peer: Peer): boolean {
    return this.resolver.conflictWith(peer, this.claim)?.over === 'links';
  }

  private markOffline(name: string): void {
    const topic = this.options.topics.bridge('status', name);
    this.options.log.warn({ peer: name }, `${topic} says online, but that bridge is silent: it is now called offline`);
    this.options.outbox.status(topic, 'offline');
  }

  private describe(): Pick<Claim, 'links' | 'layout' | 'rig'> {
    const { engine, topics, about } = this.options;
    const fingerprints = fingerprintsOf(engine.rig, { mirror: topics.mirror, simulated: about.simulated });
    return { links: engine.rig.links.map(({ id }) => id), ...fingerprints };
  }

  private publishClaim(changes: Partial<Claim> = {}): void {
    this.claim = { ...this.claim, ...changes };
    if (!this.exitReason) this.options.outbox.status(this.options.topics.bridge('claim'), JSON.stringify(this.claim));
  }
}
