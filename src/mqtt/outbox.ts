import type { IClientPublishOptions } from 'mqtt';

export interface Message {
  readonly topic: string;
  payload: string;
  readonly retain: boolean;
  /** It is dropped with the connection, and not sent again on the next. */
  readonly isPerishable?: boolean;
  readonly properties?: IClientPublishOptions['properties'];
  /** A short payload, for a broker that won't take the long one. */
  readonly brief?: () => string;
}

/** An open connection to the broker. */
export interface Sender {
  /** How many messages may be unacknowledged at once. */
  readonly window: number;
  /** Calls back when the broker has answered, with its reason if it refused the message. */
  send(message: Message, answered: (refusal?: string) => void): void;
}

/** Beyond this many waiting messages, a new state replaces one that waits on the same topic. */
const MERGE_THRESHOLD = 1000;
const MAYBE_TOO_LONG = 64 * 1024;
const MAX_WAITING_RESULTS = 50_000;

/**
 * Everything on its way to the broker, in order. Publishing never waits, so the line never waits on MQTT; and the
 * queue is bounded, so a slow or absent broker can't grow it for ever.
 */
export class Outbox {
  /** Results that were dropped because too many waited. */
  dropped = 0;
  private sender?: Sender;
  private queue: Message[] = [];
  private head = 0;
  private results = 0;
  private readonly waitingState = new Map<string, Message>();
  private inFlight = new Set<Message>();
  private whenEmpty: (() => void)[] = [];

  /** Publishes a retained state. With no broker it is dropped, because each connection starts with a snapshot. */
  state(topic: string, payload: string): void {
    const waiting = this.queue.length - this.head > MERGE_THRESHOLD ? this.waitingState.get(topic) : undefined;
    if (waiting) waiting.payload = payload;
    else if (this.sender) {
      const message: Message = { topic, payload, retain: true };
      this.push(message);
      if (this.head < this.queue.length) this.waitingState.set(topic, message);
    }
  }

  /** Publishes a retained message that is never merged, so it can't overtake what was published before it. */
  status(topic: string, payload: string): void {
    if (this.sender) this.push({ topic, payload, retain: true });
  }

  /** Publishes a message that is not retained, and keeps it across reconnects until a broker has acknowledged it. */
  result(topic: string, payload: string, properties?: Message['properties'], brief?: Message['brief']): void {
    this.pushUnretained({ topic, payload, retain: false, properties, brief });
  }

  /** Publishes a momentary value. With no broker it is dropped, as a button press that comes late may do harm. */
  occurrence(topic: string, payload: string): void {
    if (this.sender) this.pushUnretained({ topic, payload, retain: false, isPerishable: true });
  }

  /** Starts to send on a new connection. What `snapshot` publishes goes ahead of the results that have waited. */
  attach(sender: Sender, snapshot: () => void): void {
    const results = this.queue.slice(this.head);
    [this.queue, this.head, this.sender] = [[], 0, sender];
    snapshot();
    for (const result of results) this.push(result);
  }

  detach(): void {
    // An MQTT 3.1.1 broker can only refuse a message that is too large by closing the connection. Sending the same
    // result again would close every new connection, so a long one is replaced by its short form.
    for (const message of this.inFlight)
      if (message.brief && message.payload.length > MAYBE_TOO_LONG) message.payload = message.brief();
    this.queue = [...this.inFlight, ...this.queue.slice(this.head)].filter(
      ({ retain, isPerishable }) => !retain && !isPerishable,
    );
    this.results = this.queue.length;
    [this.head, this.sender, this.inFlight] = [0, undefined, new Set()];
    this.waitingState.clear();
    this.pump();
  }

  /** Resolves when all is acknowledged, or there is no broker to wait for. */
  flushed(): Promise<void> {
    return new Promise((resolve) => {
      this.whenEmpty.push(resolve);
      this.pump();
    });
  }

  private pushUnretained(message: Message): void {
    if (this.results >= MAX_WAITING_RESULTS) this.dropped++;
    else {
      this.results++;
      this.push(message);
    }
  }

  private push(message: Message): void {
    this.queue.push(message);
    this.pump();
  }

  private pump(): void {
    const { sender, inFlight } = this;
    while (sender && inFlight.size < sender.window && this.head < this.queue.length) {
      const message = this.queue[this.head++] as Message;
      if (this.waitingState.size > 0 && this.waitingState.get(message.topic) === message)
        this.waitingState.delete(message.topic);
      inFlight.add(message);
      sender.send(message, () => {
        if (inFlight !== this.inFlight) return;
        inFlight.delete(message);
        if (!message.retain) this.results--;
        this.pump();
      });
    }
    if (this.head > MERGE_THRESHOLD && this.head * 2 > this.queue.length)
      [this.queue, this.head] = [this.queue.slice(this.head), 0];
    if (inFlight.size === 0 && this.whenEmpty.length > 0) for (const resolve of this.whenEmpty.splice(0)) resolve();
  }
}
