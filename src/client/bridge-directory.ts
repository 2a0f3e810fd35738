import { type Conflict, conflictBetween } from '../cluster/conflict-rules.js';
import { type Peer, PeerList, REPLAY_TIME } from '../cluster/peer-list.js';
import type { RigInfo } from '../contract/rig-info.js';
import { type AddressedCommand, routeOf } from '../contract/routing.js';
import type { Topics } from '../contract/topics.js';
import { treeFromInfo } from '../contract/tree-from-info.js';
import { Alarm, type Clock } from '../link/clock.js';
import { listeningClock } from '../link/listening-clock.js';
import { groupBy } from '../model/group-by.js';
import { listed } from '../model/messages.js';
import { linkIdOf } from '../model/partition.js';
import type { Member, Tree } from '../model/rig.js';
import { walk } from '../model/tree.js';
import type { BrokerConnection } from '../mqtt/broker-connection.js';
import { type InstancePart, ResultCollector } from './result-collector.js';

/**
 * What a client knows of the bridges behind a rig: the rig's tree, who runs each link, and who is online. There is
 * either one standalone bridge, whose name is empty, or several instances.
 */
export class BridgeDirectory {
  tree?: Tree;
  readonly filters: readonly string[];
  private readonly peerList: PeerList;
  private readonly standalone: Peer = { name: '', online: false };
  private readonly replay: Alarm;
  private info?: string;
  private main?: string;
  /** The id of every link, and `undefined` for the values that the main instance holds. */
  private linkIds: (string | undefined)[] = [];
  private longestConfirmation = 0;
  /** How far the client has come in learning of the instances. It is not used for a standalone bridge. */
  private peerSubscription: 'not connected' | 'not subscribed' | 'subscribing' | 'replaying' | 'complete' =
    'not connected';

  constructor(
    private readonly topics: Topics,
    private readonly connection: Pick<BrokerConnection, 'subscribe' | 'hangUp'>,
    clock: Clock,
    /** Called when a bridge may have come or gone. */
    private readonly changed: () => void,
  ) {
    this.replay = new Alarm(listeningClock(clock), () => {
      this.peerSubscription = 'complete';
      changed();
    });
    this.peerList = new PeerList(topics);
    this.filters = [topics.common('info'), topics.bridge('status')];
  }

  /** Whether the rig's tree is known and at least one bridge is online. */
  get isReady(): boolean {
    if (this.main === undefined) return this.tree !== undefined && this.standalone.online === true;
    return this.peerSubscription === 'complete' && [...this.peerList.peers.values()].some(({ online }) => online);
  }

  /** Whether a bridge runs behind this broker. A suspended instance counts, since it still takes a reload. */
  get seesBridge(): boolean {
    return this.isReady || [...this.peerList.peers.values()].some(({ claim }) => claim?.problem !== undefined);
  }

  /** Tells whether the message was about the bridges. */
  received(topic: string, payload: string): boolean {
    if (topic === this.topics.common('info')) this.receivedInfo(payload);
    else if (topic === this.topics.bridge('status')) this.standalone.online = payload === 'online';
    else if (!this.peerList.received(topic, payload)) return false;
    else if (this.peerSubscription === 'replaying') this.awaitReplay();
    this.changed();
    return true;
  }

  /**
   * Called once the connection has subscribed. Messages can arrive earlier, but the subscription to the instances waits
   * for this, because a connection that fails earlier does not call `disconnected`.
   */
  connected(): void {
    this.peerSubscription = 'not subscribed';
    this.subscribeToPeers();
    this.changed();
  }

  disconnected(): void {
    this.peerSubscription = 'not connected';
    this.replay.clear();
    this.standalone.online = false;
    this.peerList.peers.clear();
    this.changed();
  }

  /** Whether an online bridge runs this link. `undefined` stands for the values that are bound to no link. */
  isServed(link: string | undefined): boolean {
    if (this.main === undefined) return this.standalone.online === true;
    return this.peerSubscription === 'complete' && this.ownerOf(link)?.online === true;
  }

  named(name: string): Peer {
    const standalone = name === '' && this.main === undefined;
    return standalone ? this.standalone : (this.peerList.peers.get(name) ?? { name, online: false });
  }

  /** Works out who should answer a command. */
  expect(
    topic: string,
    addressedCommand: () => AddressedCommand,
  ): { collector: ResultCollector; evenOffline: boolean } {
    if (this.main === undefined || !this.tree || this.peerSubscription !== 'complete')
      return { collector: new ResultCollector(topic, [{ instance: '', members: [] }]), evenOffline: false };
    const command = addressedCommand();
    const { members, everyInstance, evenOffline = false } = routeOf(this.tree, command);
    const byLink = groupBy(members, linkIdOf);
    const linkIds = everyInstance ? this.linkIds : members.length === 0 ? [undefined] : [...byLink.keys()];
    // Not every member has a safe value, so only the instance can list the targets of `bridge/safe`.
    const membersOn = (linkId: string | undefined): Member[] =>
      (command.address !== 'bridge/safe' && byLink.get(linkId)) || [];
    const parts = [...groupBy(linkIds, (linkId) => this.ownerOf(linkId)?.name)].map(([instance, own]): InstancePart => {
      const part = { instance, members: own.flatMap(membersOn) };
      if (instance !== undefined) return part;
      const message = `no instance runs link ${listed(own as string[])}: start one with it in --links`;
      return { ...part, missing: { status: 'failed', code: 'offline', message } };
    });
    // A link with no instance has nothing to reload, and may be what the new file leaves out.
    const due = parts.filter(({ instance }) => instance !== undefined || command.address !== 'bridge/reload');
    return { collector: new ResultCollector(topic, due, members), evenOffline };
  }

  /** The longest `confirm_within` among a command's targets, in milliseconds. */
  confirmationTime(addressedCommand: () => AddressedCommand): number {
    if (!this.tree || this.longestConfirmation === 0) return 0;
    const command = addressedCommand();
    if (command.verb !== 'set' && command.verb !== 'recall') return 0;
    const { members, everyInstance } = routeOf(this.tree, command);
    // The targets of a scene or of `bridge/safe` are not known here, so any member may be among them.
    return everyInstance ? this.longestConfirmation : longestConfirmationOf(members);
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

  private receivedInfo(payload: string): void {
    try {
      if (payload !== this.info) {
        const info = JSON.parse(payload) as RigInfo;
        [this.tree, this.main, this.info] = [treeFromInfo(info), info.main_instance, payload];
        const members = [...walk(this.tree.root)].flatMap((node) => [...node.members.values()]);
        this.linkIds = [...new Set([undefined, ...(this.main === undefined ? [] : members.map(linkIdOf))])];
        this.longestConfirmation = longestConfirmationOf(members);
      }
    } catch {
      // The topic was cleared, or holds something that is not a rig's description.
      return;
    }
    this.subscribeToPeers();
  }

  private subscribeToPeers(): void {
    if (this.main === undefined || this.peerSubscription !== 'not subscribed') return;
    this.peerSubscription = 'subscribing';
    this.connection.subscribe(this.peerList.filters, (refused) => {
      if (this.peerSubscription !== 'subscribing') return;
      if (refused.length > 0) return this.connection.hangUp(`it won't let us subscribe to ${listed(refused)}`);
      this.awaitReplay();
      this.changed();
    });
  }

  /** Waits until every link has an online owner, or until no more retained claims and statuses arrive. */
  private awaitReplay(): void {
    const complete = this.linkIds.every((linkId) => this.ownerOf(linkId)?.online);
    this.peerSubscription = complete ? 'complete' : 'replaying';
    this.replay.restart(complete ? undefined : REPLAY_TIME);
  }
}

function longestConfirmationOf(members: readonly Member[]): number {
  return members.reduce((longest, { definition }) => Math.max(longest, definition.settings.confirm_within ?? 0), 0);
}
