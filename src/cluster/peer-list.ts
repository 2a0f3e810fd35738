import type { Topics } from '../contract/topics.js';
import { type Claim, parseClaim } from './claim.js';

export interface Peer {
  readonly name: string;
  claim?: Claim;
  /** Absent until its status has been heard. */
  online?: boolean;
}

/** MQTT marks no end to the replay of retained messages, and lets others overtake it: so it is given this many milliseconds. */
export const REPLAY_TIME = 300;

/** The instances of a rig, as the broker tells of them. */
export class PeerList {
  readonly filters: readonly string[];
  readonly peers = new Map<string, Peer>();

  constructor(private readonly topics: Topics) {
    this.filters = [topics.bridge('claim', '+'), topics.bridge('status', '+')];
  }

  /** Gives the instance that the message is about, or nothing if it is not one for the roster. */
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

  /** The one that runs a link now, or else the last to have claimed it. */
  ownerOf(link: string): Peer | undefined {
    const claimants = [...this.peers.values()].filter(({ claim }) => claim?.links.includes(link));
    const since = ({ claim }: Peer): number => claim?.since ?? 0;
    return claimants.find(({ online }) => online) ?? claimants.sort((a, b) => since(b) - since(a))[0];
  }
}
