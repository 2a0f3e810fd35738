import type { Logger } from 'pino';
import type { Topics } from '../../contract/topics.js';
import type { Engine } from '../../engine/engine.js';
import type { Clock } from '../../link/clock.js';
import { runsHere } from '../../model/partition.js';
import { meantCommand, wordsAfter } from './meant-command.js';

/** A topic gets one hint in this many milliseconds. */
const TOPIC_INTERVAL = 30_000;
/** All topics together get a burst of hints, and then one in each interval of milliseconds. */
const OVERALL = { burst: 40, interval: 2000 };
const LONGEST_TOPIC = 500;

/** Says which topic was probably meant, in the log and to the page, when a message comes on nearly a command's. */
export class NearMissHints {
  private readonly hinted = new Map<string, number>();
  /** The time at which the whole burst is available again. */
  private restedAt = -Infinity;

  constructor(
    private readonly engine: Engine,
    private readonly topics: Topics,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    // A topic such as `rig//entity/5/set` has the form of a command, and so gets a result as well.
    engine.on('result', ({ topic, error }) => error?.code === 'unknown_address' && this.hint(topic, 'answered'));
  }

  /**
   * Every instance hears a message, so only the target's gives the hint; but a bad address is `answered` by one alone.
   * A message that the embedded broker has `dropped` is logged even if nothing can be suggested.
   */
  hint(topic: string, how: 'heard' | 'answered' | 'dropped'): void {
    const { engine, topics, log } = this;
    if (topic.length > LONGEST_TOPIC || !this.isDue(topic)) return;
    const words = wordsAfter(topics.prefix, topic);
    const command = words && meantCommand(engine.rig, words);
    if (!command) {
      if (how !== 'dropped') return;
      this.count(topic);
      log.warn(
        { topic },
        `a client's message on ${topic} was dropped: a command's topic is an address, then /set or /get`,
      );
      return;
    }
    const meant = topics.of(command.address, command.verb);
    if (meant === topic || (how === 'heard' && !runsHere(engine.rig, command.member))) return;
    this.count(topic);
    log.warn({ topic, meant }, `nothing was done for a message on "${topic}": publish to ${meant}`);
    engine.emit('nearMiss', { topic, meant, address: command.address });
  }

  private isDue(topic: string): boolean {
    const now = this.clock.now();
    const isRecent = now - (this.hinted.get(topic) ?? -Infinity) < TOPIC_INTERVAL;
    return !isRecent && this.restedAt - now <= (OVERALL.burst - 1) * OVERALL.interval;
  }

  private count(topic: string): void {
    const now = this.clock.now();
    for (const [each, time] of this.hinted) if (now - time >= TOPIC_INTERVAL) this.hinted.delete(each);
    this.hinted.set(topic, now);
    this.restedAt = Math.max(this.restedAt, now) + OVERALL.interval;
  }
}
