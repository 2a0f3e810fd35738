import type { MqttClient } from 'mqtt';
import { Alarm, type Clock } from '../link/clock.js';
import type { Sender } from './outbox.js';

/** For how many whole seconds a broker may answer nothing, where there is another broker to turn to. */
const ANSWER_SECONDS = 5;

/**
 * Notices a broker that leaves subscriptions or messages unanswered. Pings alone would be slower to show that, and a
 * node that has lost its cluster may go on answering them. Checks are counted, so a pause of this process counts once.
 */
export class AnswerWatch {
  private unansweredMessages = 0;
  /** How many checks in a row have found something unanswered, with no answer between them. */
  private checks = 0;

  constructor(client: MqttClient, clock: Clock, giveUp: (problem: string) => void) {
    const nextCheck: Alarm = new Alarm(clock, () => {
      const isWaiting = this.unansweredMessages > 0 || Object.keys(client.outgoing).length > 0;
      this.checks = isWaiting ? this.checks + 1 : 0;
      if (this.checks > ANSWER_SECONDS) giveUp(`it has not answered for ${ANSWER_SECONDS} s`);
      else nextCheck.restart(1000);
    });
    nextCheck.restart(1000);
    client.on('packetreceive', ({ cmd }) => {
      if (cmd.endsWith('ack')) this.checks = 0;
    });
    client.on('close', () => nextCheck.clear());
  }

  /** Wraps the connection's sender, whose messages mqtt.js need not know of. */
  guard(sender: Sender): Sender {
    return {
      window: sender.window,
      send: (message, answered) => {
        this.unansweredMessages++;
        sender.send(message, (refusal) => {
          this.unansweredMessages--;
          answered(refusal);
        });
      },
    };
  }
}
