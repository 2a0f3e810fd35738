import type { IPublishPacket } from 'mqtt';
import type { Clock } from '../link/clock.js';
import type { Sender } from './outbox.js';

/** How long a topic is watched after a broker has left a message on it unanswered, in milliseconds. */
const WATCH_TIME = 86_400_000;
const MAX_TOPICS = 1024;
/** The most echoes that are awaited on one topic. A broker that refused the subscription sends none. */
const MAX_ECHOES = 256;

interface Watch {
  readonly until: number;
  /** What this connection has published on the topic, and the broker has not sent back yet. */
  echoes: string[];
  latest?: string;
}

/**
 * A node that hung may wake up after the bridge has moved on, and then publish the bridge's will and the states that
 * it had not acknowledged. These would replace newer ones. So the bridge listens on those topics, and tells such a
 * message from the echo of its own.
 */
export class LateMessages {
  private readonly watches = new Map<string, Watch>();
  private unanswered = new Set<{ readonly topic: string }>();

  constructor(
    private readonly clock: Clock,
    /** The topic of the will. An instance watches its own by other means. */
    will: string | undefined,
    /** Called when the broker holds something else on a topic than what the bridge last published. */
    private readonly overwritten: (topic: string) => void,
  ) {
    if (will) this.watches.set(will, { until: Infinity, echoes: [] });
  }

  /** Starts on a new connection. Gives the topics to subscribe to, and the sender to publish through. */
  connected(sender: Sender): { topics: string[]; sender: Sender } {
    const now = this.clock.now();
    for (const [topic, { until }] of this.watches) {
      if (until < now) this.watches.delete(topic);
      else this.watches.set(topic, { until, echoes: [] });
    }
    for (const { topic } of this.unanswered)
      if (/\/(state|availability)$/.test(topic) && this.watches.size < MAX_TOPICS)
        this.watches.set(topic, { until: now + WATCH_TIME, echoes: [] });
    const unanswered = new Set<{ readonly topic: string }>();
    this.unanswered = unanswered;
    const send: Sender['send'] = (message, answered) => {
      if (!message.retain) return sender.send(message, answered);
      const watch = this.watches.get(message.topic);
      if (watch) {
        watch.latest = message.payload;
        if (watch.echoes.push(message.payload) > MAX_ECHOES) watch.echoes.shift();
      }
      unanswered.add(message);
      sender.send(message, (refusal) => {
        unanswered.delete(message);
        answered(refusal);
      });
    };
    return { topics: [...this.watches.keys()], sender: { window: sender.window, send } };
  }

  /** Tells whether the message was on a watched topic. */
  received({ topic, payload, retain }: IPublishPacket): boolean {
    const watch = this.watches.get(topic);
    if (!watch || retain) return watch !== undefined;
    const text = payload.toString();
    const at = watch.echoes.indexOf(text);
    if (at >= 0) watch.echoes.splice(0, at + 1);
    else if (text !== watch.latest) this.overwritten(topic);
    return true;
  }
}
