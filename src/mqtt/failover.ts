import type { IPublishPacket } from 'mqtt';
import type { Logger } from 'pino';
import type { Topics } from '../contract/topics.js';
import { Alarm, type Clock } from '../link/clock.js';
import { listed } from '../model/messages.js';
import type { BrokerConnection } from './broker-connection.js';
import { LateMessages } from './late-messages.js';
import type { Sender } from './outbox.js';
import { WithdrawnCommands } from './withdrawn-commands.js';

interface FailoverOptions {
  readonly topics: Topics;
  readonly connection: BrokerConnection;
  readonly clock: Clock;
  readonly log: Logger;
  /** Publishes the status and every state again. */
  republish(): void;
}

/** The least time between two repairs, in milliseconds. Two bridges with one prefix would otherwise race each other. */
const REPAIR_INTERVAL = 500;

/** What a bridge with a list of brokers does about the things that a node may still deliver after it was left. */
export class Failover {
  readonly withdrawn = new WithdrawnCommands();
  private readonly late: LateMessages;
  private readonly repair: Alarm;
  private readonly withdrawnTopic: string;
  private lastRepair = -Infinity;
  private isStopped = false;

  constructor(private readonly options: FailoverOptions) {
    const { topics, clock, log, republish } = options;
    this.withdrawnTopic = topics.common('withdrawn');
    this.repair = new Alarm(clock, () => {
      this.lastRepair = clock.now();
      republish();
    });
    this.late = new LateMessages(clock, topics.instance ? undefined : topics.bridge('status'), (topic) => {
      if (this.isStopped) return;
      log.debug({ topic }, 'a late message has replaced ours, so everything is published again');
      this.repair.noLaterThan(Math.max(clock.now(), this.lastRepair + REPAIR_INTERVAL));
    });
  }

  /** Subscribes on a new connection, and gives the sender to publish through. */
  connected(plain: Sender): Sender {
    const { connection, log } = this.options;
    const { topics, sender } = this.late.connected(plain);
    connection.subscribe([this.withdrawnTopic, ...topics], (refused) => {
      if (refused.length > 0)
        log.warn(`the broker won't let us subscribe to ${listed(refused)}: check its access rules`);
    });
    return sender;
  }

  /** Tells whether the message was on one of the topics that `connected` subscribed to. */
  received(packet: IPublishPacket): boolean {
    if (packet.topic !== this.withdrawnTopic) return this.late.received(packet);
    this.withdrawn.received(packet.payload.toString());
    return true;
  }

  stop(): void {
    this.isStopped = true;
    this.repair.clear();
  }
}
