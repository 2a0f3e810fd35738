import { type Conflict, conflictBetween } from '../cluster/conflicts.js';
import { type Peer, PeerList, REPLAY_TIME } from '../cluster/peer-list.js';
import type { RigInfo } from '../contract/rig-info.js';
import { type AddressedCommand, routeOf } from '../contract/routing.js';
import type { Topics } from '../contract/topics.js';
import { treeFromInfo } from '../contract/tree-from-info.js';
import { Alarm, type Clock } from '../link/clock.js';
import { groupBy } from '../model/group-by.js';
import { listed } from '../model/messages.js';
import { linkIdOf } from '../model/partition.js';
import type { Member, Tree } from '../model/rig.js';
import { walk } from '../model/tree.js';
import type { BrokerConnection } from '../mqtt/broker-connection.js';
import { listeningClock } from '../mqtt/listening-clock.js';
import { type Part, ResultCollector } from './result-collector.js';

/** What a client knows of the bridges behind a rig: one that runs all of it, whose name is empty, or several instances. */
export class BridgeDirectory {
  tree?: Tree;
  readonly filters: readonly string[];
  private readonly peerList: PeerList;
  private readonly whole: Peer = { name: '', online: false };
  private readonly replay: Alarm;
  private info?: string;
  private main?: string;
  /** The id of every link, and nothing for the values that the main instance holds. */
  private places: (string | undefined)[] = [];
  private membership: 'not connected' | 'not asked' | 'asked' | 'replaying' | 'heard' = 'not connected';

  constructor(
    private readonly topics: Topics,
    private readonly connection: Pick<BrokerConnection, 'subscribe' | 'hangUp'>,
    clock: Clock,
    /** A bridge may have come or gone. */
    private readonly changed: () => void,
  ) {
    this.replay = new Alarm(listeningClock(clock), () => {
      this.membership = 'heard';
      changed();
    });
    this.peerList = new PeerList(topics);
    this.filters = [topics.common('info'), topics.bridge('status')];
  }

  /** The rig is known, and some of it is online. */
  get areReady(): boolean {
    if (this.main === undefined) return this.tree !== undefined && this.whole.online === true;
    return this.membership === 'heard' && [...this.peerList.peers.values()].some(({ online }) => online);
  }

  /** Tells whether the message was about the bridges. */
  received(topic: string, payload: string): boolean {
    if (topic === this.topics.common('info')) this.described(payload);
    else if (topic === this.topics.bridge('status')) this.whole.online = payload === 'online';
    else if (!this.peerList.received(topic, payload)) return false;
    else if (this.membership === 'replaying') this.awaitReplay();
    this.changed();
    return true;
  }

  /** Messages also come before this, on a connection that may fail with no word of it. */
  connected(): void {
    this.membership = 'not asked';
    this.askForRoster();
    this.changed();
  }

  disconnected(): void {
    this.membership = 'not connected';
    this.replay.clear();
    this.whole.online = false;
    this.peerList.peers.clear();
    this.changed();
  }

  /** Whether an online bridge runs this link, or with none, the values that the bridge holds. */
  isServed(link: string | undefined): boolean {
    if (this.main === undefined) return this.whole.online === true;
    return this.membership === 'heard' && this.ownerOf(link)?.online === true;
  }

  named(name: string): Peer {
    const whole = name === '' && this.main === undefined;
    return whole ? this.whole : (this.peerList.peers.get(name) ?? { name, online: false });
  }

  /** Works out who should answer a command. */
  expect(topic: string, aimOf: () => AddressedCommand): { collector: ResultCollector; evenOffline: boolean } {
    if (this.main === undefined || !this.tree || this.membership !== 'heard')
      return { collector: new ResultCollector(topic, [{ instance: '', members: [] }]), evenOffline: false };
    const aim = aimOf();
    const { members, everyInstance, evenOffline = false } = routeOf(this.tree, aim);
    const byPlace = groupBy(members, linkIdOf);
    const places = everyInstance ? this.places : members.length === 0 ? [undefined] : [...byPlace.keys()];
    // What goes to safe is the instance's to say: not every member has a safe value.
    const membersOn = (place: string | undefined): Member[] =>
      (aim.address !== 'bridge/safe' && byPlace.get(place)) || [];
    const parts = [...groupBy(places, (place) => this.ownerOf(place)?.name)].map(([instance, own]): Part => {
      const part = { instance, members: own.flatMap(membersOn) };
      if (instance !== undefined) return part;
      const message = `no instance runs link ${listed(own as string[])}: start one with it in --links`;
      return { ...part, silence: { status: 'failed', code: 'offline', message } };
    });
    // A link with no instance has nothing to reload, and may be what the new file leaves out.
    const due = parts.filter(({ instance }) => instance !== undefined || aim.address !== 'bridge/reload');
    return { collector: new ResultCollector(topic, due, members), evenOffline };
  }

  /** The first disagreement between the claims of these instances. */
  conflictAmong([first = '', ...others]: readonly string[]): Conflict | undefined {
    const one = this.named(first).claim;
    const conflicts = others.map((name) => {
      const other = this.named(name).claim;
      return one && other && conflictBetween([first, name], one, other);
    });
    return conflicts.find(Boolean);
  }

  private ownerOf(link: string | undefined): Peer | undefined {
    return link === undefined ? this.named(this.main ?? '') : this.peerList.ownerOf(link);
  }

  private described(payload: string): void {
    try {
      if (payload !== this.info) {
        const info = JSON.parse(payload) as RigInfo;
        [this.tree, this.main, this.info] = [treeFromInfo(info), info.main_instance, payload];
        const nodes = this.main === undefined ? [] : [...walk(this.tree.root)];
        this.places = [...new Set([undefined, ...nodes.flatMap(({ members }) => [...members.values()].map(linkIdOf))])];
      }
    } catch {
      // It was cleared, or is someone else's.
      return;
    }
    this.askForRoster();
  }

  private askForRoster(): void {
    if (this.main === undefined || this.membership !== 'not asked') return;
    this.membership = 'asked';
    this.connection.subscribe(this.peerList.filters, (granted) => {
      if (this.membership !== 'asked') return;
      if (!granted) return this.connection.hangUp();
      this.awaitReplay();
      this.changed();
    });
  }

  /** A link is only taken to have no instance once the replay has fallen silent. */
  private awaitReplay(): void {
    const complete = this.places.every((place) => this.ownerOf(place)?.online);
    this.membership = complete ? 'heard' : 'replaying';
    this.replay.restart(complete ? undefined : REPLAY_TIME);
  }
}
