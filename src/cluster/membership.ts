import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { Alarm } from '../link/clock.js';
import { explain, type SpecError } from '../model/errors.js';
import type { ExtensionContext } from '../mqtt/extension.js';
import { listeningClock } from '../mqtt/listening-clock.js';
import { type Claim, fingerprintsOf, parseClaim } from './claim.js';
import { ConflictResolver } from './conflict-resolver.js';
import { prevails, sameName } from './conflicts.js';
import { type Peer, PeerList, REPLAY_TIME } from './peer-list.js';

interface MembershipOptions extends ExtensionContext {
  readonly log: Logger;
  /** Whether this instance may serve has been decided anew, or what it has published may have been overwritten. */
  decided(): void;
  /** It must stop for good. */
  evicted(reason: SpecError): void;
  /** A peer has come, gone or changed its claim. */
  peersChanged(): void;
  repeatStatus(): void;
  hangUp(): void;
}

// In milliseconds.
const REPEAT_INTERVAL = 5000;
/** A rival answers a claim at once. One that does not is only a retained `online`, left by a broker that crashed. */
const ANSWER_TIME = 3000;

/** Silence is counted in repetitions and not in time, or a pause of our own would look like that of the others. */
const SILENT_ROUNDS = 4;

const JOINING = 'it is joining the rig';

/**
 * Decides whether an instance may serve, from the claims on the broker. On each connection it publishes its own and
 * waits to hear it, and a little longer, for the broker to replay those of the others.
 */
export class Membership {
  readonly peerList: PeerList;
  readonly filters: readonly string[];
  /** Why it does not serve now. */
  obstacle?: string = JOINING;
  readonly resolver: ConflictResolver;
  /** `impostor`: it was turned away for its name, so the topics under that name are another's. */
  fate?: 'evicted' | 'impostor' | 'stopped';
  private claim: Claim;
  private phase: 'calling' | 'listening' | 'waiting for an answer' | 'heard' = 'calling';
  private wholeBridgeOnline = false;
  /** How many repetitions of the claim in a row have not come back. */
  private unechoed = 0;
  private round = 0;
  /** The latest payload on each topic, in which round it came, and whether any was more than a replay. */
  private readonly heard = new Map<string, { payload: string; round: number; live: boolean }>();
  /** The fence that has not come back yet, and whether the broker has replayed a message since it was sent. */
  private fence?: { readonly id: number; sawReplay: boolean };
  private readonly repetition: Alarm;
  private readonly verdict: Alarm;

  constructor(private readonly options: MembershipOptions) {
    const { topics, clock, log } = options;
    this.peerList = new PeerList(topics);
    this.resolver = new ConflictResolver({
      ...{ name: topics.instance, peerList: this.peerList, clock, log },
      isAlive: (peer) => this.isAlive(peer),
      isStarting: (peer) => this.isStarting(peer),
      reconsider: () => this.judge(),
    });
    this.filters = [...this.peerList.filters, topics.bridge('status', ''), topics.bridge('health', '')];
    const run = randomUUID().slice(0, 8);
    this.claim = { ...this.describe(), since: clock.date(), served: false, run, connection: 0 };
    this.repetition = new Alarm(clock, () => this.repeat());
    this.verdict = new Alarm(listeningClock(clock), () => this.sendFence());
  }

  /** Tells this process from another under the same name. */
  get run(): string {
    return this.claim.run;
  }

  /** For each connection, once it has subscribed to `filters`. */
  call(): void {
    if (this.fate) return;
    this.unechoed = 0;
    this.repetition.restart(REPEAT_INTERVAL);
    this.publishClaim({ connection: this.claim.connection + 1 });
  }

  disconnected(): void {
    this.peerList.peers.clear();
    this.heard.clear();
    [this.phase, this.wholeBridgeOnline, this.obstacle] = ['calling', false, JOINING];
    this.clearAlarms();
  }

  /** The claim stays, to tell clients whose links are away, unless it was turned down. */
  stop(): void {
    if (this.fate === 'evicted') this.options.outbox.status(this.options.topics.bridge('claim'), '');
    else if (!this.fate && this.claim.problem) this.publishClaim({ problem: undefined });
    this.fate ??= 'stopped';
    this.clearAlarms();
  }

  rigChanged(): void {
    const next = this.describe();
    const moved = next.layout !== this.claim.layout && { since: this.options.clock.date(), served: false };
    this.publishClaim({ ...next, ...moved });
    this.judge();
  }

  received(topic: string, payload: string, retained: boolean): void {
    const { topics } = this.options;
    const before = this.heard.get(topic);
    const live = !retained || before?.live === true;
    this.heard.set(topic, { payload, round: this.round, live });
    if (retained && this.fence) this.fence.sawReplay = true;
    if (this.fate || topic === topics.bridge('health', '')) return;
    if (topic === topics.bridge('claim')) this.heardOwnName(parseClaim(payload), retained);
    else if (before?.payload !== payload || before.live !== live) this.heardNews(topic, payload);
  }

  private clearAlarms(): void {
    this.repetition.clear();
    this.verdict.clear();
    this.fence = undefined;
    this.resolver.pause();
  }

  private heardNews(topic: string, payload: string): void {
    const { topics, repeatStatus, decided } = this.options;
    const peer = this.peerList.received(topic, payload);
    if (topic === topics.bridge('status', '')) this.wholeBridgeOnline = payload === 'online';
    // The will of an earlier connection may land late.
    if (topic === topics.bridge('status') && !peer?.online && !this.obstacle) repeatStatus();
    const isNewRival = peer && !peer.online && topic === topics.bridge('claim', peer.name) && this.sharesLinks(peer);
    if (isNewRival && !this.claim.problem) this.publishClaim();
    const wasServing = !this.obstacle;
    this.judge();
    // While it served, it published its own description, and other values under our serial addresses.
    const rivalLeft = peer?.claim?.served && !peer.online && peer.claim.layout !== this.claim.layout;
    if (rivalLeft && wasServing && !this.obstacle) decided();
  }

  private heardOwnName(claim: Claim | undefined, retained: boolean): void {
    const { topics, evicted } = this.options;
    if (!claim || retained) return;
    if (claim.run === this.run) {
      this.heardEcho(claim);
    } else if (prevails(claim, this.claim)) {
      [this.fate, this.obstacle] = ['impostor', explain(sameName(topics.instance))];
      evicted(sameName(topics.instance));
    } else {
      this.resolver.report(claim.run, sameName(topics.instance));
      this.publishClaim();
    }
  }

  private heardEcho({ connection, fence }: Claim): void {
    this.unechoed = 0;
    if (connection !== this.claim.connection) return;
    if (this.phase === 'calling') {
      this.phase = 'listening';
      this.verdict.restart(REPLAY_TIME);
    } else if (this.fence && this.fence.id === fence) {
      if (this.fence.sawReplay) this.sendFence();
      else this.conclude();
    }
  }

  /**
   * A timer can't tell a broker that has nothing more to send from one that is slow. So each wait ends with a fence: the
   * claim is published again, until it comes back with no replayed message ahead of it.
   */
  private sendFence(): void {
    this.fence = { id: (this.claim.fence ?? 0) + 1, sawReplay: false };
    this.publishClaim({ fence: this.fence.id });
  }

  private conclude(): void {
    const { topics } = this.options;
    this.fence = undefined;
    const online = [...this.peerList.peers.values()].filter((peer) => peer.online);
    const unconfirmed = online.filter((peer) => this.sharesLinks(peer) && !this.isAlive(peer));
    const nameInUse = this.claim.connection === 1 && online.some(({ name }) => name === topics.instance);
    if (this.phase === 'listening' && (nameInUse || unconfirmed.length > 0)) {
      this.phase = 'waiting for an answer';
      this.verdict.restart(ANSWER_TIME);
      return;
    }
    for (const { name } of unconfirmed) this.callOffline(name);
    this.phase = 'heard';
    this.judge();
  }

  /**
   * Says the claim again, and calls silent bridges offline. In a cluster a subscriber may miss a message that comes
   * while it subscribes, and a will is lost with its node.
   */
  private repeat(): void {
    const { topics, log, repeatStatus, hangUp } = this.options;
    const isSilent = (topic: string): boolean =>
      this.round - (this.heard.get(topic)?.round ?? -Infinity) > SILENT_ROUNDS;
    this.round++;
    // A cluster may lose a subscription and keep its connection.
    if (++this.unechoed > SILENT_ROUNDS) {
      log.error(
        `our own claim does not come back, so we reconnect: may this bridge read and write ${topics.prefix}/bridge/#?`,
      );
      hangUp();
      return;
    }
    this.repetition.restart(REPEAT_INTERVAL);
    this.publishClaim();
    if (this.phase !== 'heard') return;
    repeatStatus();
    // It may be we who hear nothing.
    if (this.unechoed > 1) return;
    const online = [...this.peerList.peers.values()].flatMap((peer) => (peer.online ? peer.name : []));
    for (const name of this.wholeBridgeOnline ? ['', ...online] : online) {
      const signs = [topics.bridge('status', name), topics.bridge(name ? 'claim' : 'health', name)];
      if (signs.every(isSilent)) this.callOffline(name);
    }
  }

  private judge(): void {
    if (this.phase !== 'heard' || this.fate) return;
    const { log, decided, evicted, peersChanged } = this.options;
    const lost = this.resolver.judge(this.claim, this.obstacle === undefined, this.wholeBridgeOnline);
    const fatal = lost?.over === 'links' ? lost.error : undefined;
    const obstacle = lost && explain(lost.error);
    if (obstacle !== this.obstacle) {
      if (obstacle && !fatal && obstacle !== this.claim.problem)
        log.error(`standing back, offline and taking no commands: ${obstacle}`);
      if (!obstacle && this.claim.problem) log.info('the conflict is over: serving again');
      this.obstacle = obstacle;
      this.publishClaim({ problem: obstacle, served: this.claim.served || !obstacle });
      decided();
    }
    // It never waits to take over: the same port name on this host may lead to other hardware.
    if (fatal) {
      this.fate = 'evicted';
      evicted(fatal);
    } else peersChanged();
  }

  private sharesLinks(peer: Peer): boolean {
    return this.resolver.conflictWith(peer, this.claim)?.over === 'links';
  }

  private isAlive({ name }: Peer): boolean {
    return this.heard.get(this.options.topics.bridge('claim', name))?.live === true;
  }

  /** An instance opens its ports before it publishes a status, so it is known only by its live claim until then. */
  private isStarting(peer: Peer): boolean {
    const status = this.heard.get(this.options.topics.bridge('status', peer.name));
    return this.isAlive(peer) && !peer.claim?.problem && !status?.live;
  }

  private callOffline(name: string): void {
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
    if (!this.fate) this.options.outbox.status(this.options.topics.bridge('claim'), JSON.stringify(this.claim));
  }
}
