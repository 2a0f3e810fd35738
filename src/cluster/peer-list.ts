import type { Topics } from '../contract/topics.js';
import { type Claim, parseClaim } from './claim.js';

/** An instance of the rig, as far as its retained topics describe it. */
export interface Peer {
  readonly name: string;
  claim?: Claim;
  /** This is absent until the instance's status has been received. */
  online?: boolean;
}

/**
 * How long to wait for retained messages after subscribing, in milliseconds. MQTT does not mark the end of their
 * replay, and lets live messages overtake it.
 */
export const REPLAY_TIME = 300;

/** The instances of a rig, collected from their claim and status topics. Both bridges and clients keep one. */
export class PeerList {
  readonly filters: readonly string[];
  readonly peers = new Map<string, Peer>();

  constructor(private readonly topics: Topics) {
    this.filters = [topics.bridge('claim', '+'), topics.bridge('status', '+')];
  }

  /** Records a claim or a status, and returns its instance. Returns `undefined` for any other topic. */
  received(topic: string, payload: string): Peer | undefined {
    const name = topic.split('/').at(-2) ?? '';
    const isStatus = topic === this.topics.bridge('status', name);
    if (!isStatus && topic !== this.topics.bridge('claim', name)) return undefined;
    const peer = this.peers.get(name) ?? { name };
    this.peers.set(name, peer);
    if (isStatus) peer.online = payload === 'online';
    else peer.claim = parseClaim(payload);
    return peer;
  }

  /** Returns the instance that runs a link now, or else the last to have claimed it. */
  ownerOf(link: string): Peer | undefined {
    const claimants = [...this.peers.values()].filter(({ claim }) => claim?.links.includes(link));
    const since = ({ claim }: Peer): number => claim?.since ?? 0;
    return claimants.find(({ online }) => online) ?? claimants.sort((a, b) => since(b) - since(a))[0];
  }
}
