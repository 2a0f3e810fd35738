import type { Topics } from '../contract/topics.js';
import { Alarm, type Clock } from '../link/clock.js';
import type { Sender } from '../mqtt/outbox.js';

/** The list is repeated, since the bridges may be moving to another broker too. The interval is in milliseconds. */
const REPEAT = { interval: 1000, times: 60 };
const MAX_IDS = 10_000;

/**
 * A node that hangs with a command unread may wake up much later and pass it on. So once the client has moved to
 * another node, it tells the bridges the ids of the commands that the old one never acknowledged.
 */
export class Withdrawals {
  private readonly unacknowledged = new Set<string>();
  private withdrawn: string[] = [];
  private repeatsLeft = 0;
  private sender?: Sender;
  private readonly next: Alarm;
  private isUnanswered = false;

  constructor(
    private readonly topics: Topics,
    clock: Clock,
  ) {
    this.next = new Alarm(clock, () => this.publish());
  }

  sent(id: string): void {
    this.unacknowledged.add(id);
  }

  acknowledged(id: string): void {
    this.unacknowledged.delete(id);
  }

  connected(sender: Sender): void {
    this.sender = sender;
    this.publish();
  }

  disconnected(): void {
    // A broker may refuse a topic by closing the connection, which must not go on for long.
    if (this.isUnanswered) this.repeatsLeft = Math.floor(this.repeatsLeft / 2);
    [this.sender, this.isUnanswered] = [undefined, false];
    this.next.clear();
    if (this.unacknowledged.size === 0) return;
    this.withdrawn = [...(this.repeatsLeft > 0 ? this.withdrawn : []), ...this.unacknowledged].slice(-MAX_IDS);
    this.unacknowledged.clear();
    this.repeatsLeft = REPEAT.times;
  }

  private publish(): void {
    if (!this.sender || this.repeatsLeft === 0) return;
    this.repeatsLeft--;
    this.isUnanswered = true;
    const message = { topic: this.topics.common('withdrawn'), payload: JSON.stringify(this.withdrawn), retain: false };
    this.sender.send(message, (refusal) => {
      this.isUnanswered = false;
      if (!refusal && this.sender) this.next.restart(REPEAT.interval);
    });
  }
}
