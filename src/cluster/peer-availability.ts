import { groupBy } from '../model/group-by.js';
import { linkIdOf, runsHere } from '../model/partition.js';
import type { RigNode } from '../model/rig.js';
import { walk } from '../model/tree.js';
import type { Extension, ExtensionContext } from '../mqtt/extension.js';
import type { PeerList } from './peer-list.js';

/**
 * Marks the devices of a dead instance as offline, because a connection has only one will, which covers its status. Of
 * the instances that are online, the first by name does this for all.
 */
export class PeerAvailability implements Extension {
  private own = new Map<string, RigNode>();
  private others = new Map<string, RigNode[]>();
  private readonly markedOffline = new Set<string>();

  constructor(
    private readonly context: ExtensionContext,
    private readonly peerList: PeerList,
  ) {}

  get topics(): readonly string[] {
    return [...this.own.keys()];
  }

  /** Sorts the nodes that have an availability into our own and, by link, those of others. */
  adopt(): void {
    const { engine, topics } = this.context;
    const nodes = [...walk(engine.rig.root)].filter(({ follows }) => follows);
    const sides = groupBy(nodes, ({ follows }) => runsHere(engine.rig, follows));
    this.own = new Map(sides.get(true)?.map((node) => [topics.availability(node), node]));
    this.others = groupBy(sides.get(false) ?? [], ({ follows }) => (follows && linkIdOf(follows)) as string);
  }

  publish(): void {
    this.markedOffline.clear();
    this.review();
  }

  review(): void {
    const { topics, outbox } = this.context;
    const isAnotherResponsible = [...this.peerList.peers.values()].some(
      ({ name, online }) => online && name < topics.instance,
    );
    for (const [link, nodes] of this.others) {
      if (isAnotherResponsible || this.peerList.ownerOf(link)?.online) this.markedOffline.delete(link);
      else if (!this.markedOffline.has(link)) {
        this.markedOffline.add(link);
        for (const node of nodes) outbox.status(topics.availability(node), 'offline');
      }
    }
  }

  /** A peer may mark our device offline just after we have come back, so this publishes `online` again. */
  received(topic: string, payload: string, retained: boolean): void {
    const subject = this.own.get(topic)?.follows;
    if (subject && !retained && payload !== 'online' && this.context.engine.availability.isOnline(subject))
      this.context.outbox.status(topic, 'online');
  }
}
