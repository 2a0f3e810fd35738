import type { Topics } from '../contract/topics.js';
import type { Peer } from './peer-list.js';

/**
 * A bridge is silent after this many rounds with no message from it. A round is one repetition of our own claim. If
 * silence were measured in time, a pause of this process would make all the others look silent.
 */
export const SILENT_ROUNDS = 4;

/**
 * Tells bridges that run from those that have only left retained messages. A message is "live" if it was published
 * during this connection, and not replayed from the broker's store.
 */
export class PeerLiveness {
  private round = 0;
  /** For each topic: its latest payload, the round in which that came, and whether any message on it was live. */
  private readonly heard = new Map<string, { payload: string; round: number; live: boolean }>();

  constructor(private readonly topics: Topics) {}

  /** Records a message, and tells whether it is news: it has a new payload, or is the first live one on its topic. */
  record(topic: string, payload: string, retained: boolean): boolean {
    const before = this.heard.get(topic);
    const live = !retained || before?.live === true;
    this.heard.set(topic, { payload, round: this.round, live });
    return before?.payload !== payload || before.live !== live;
  }

  nextRound(): void {
    this.round++;
  }

  clear(): void {
    this.heard.clear();
  }

  hasLiveClaim({ name }: Peer): boolean {
    return this.heard.get(this.topics.bridge('claim', name))?.live === true;
  }

  /** An instance opens its ports before it publishes a status. Until then, only its live claim shows that it runs. */
  isStarting(peer: Peer): boolean {
    const status = this.heard.get(this.topics.bridge('status', peer.name));
    return this.hasLiveClaim(peer) && !peer.claim?.problem && !status?.live;
  }

  /** The empty name stands for a standalone bridge, which has no claim but repeats its health report. */
  isSilent(name: string): boolean {
    const signsOfLife = [this.topics.bridge('status', name), this.topics.bridge(name ? 'claim' : 'health', name)];
    return signsOfLife.every((topic) => this.round - (this.heard.get(topic)?.round ?? -Infinity) > SILENT_ROUNDS);
  }
}
