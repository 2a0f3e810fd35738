import type { Logger } from 'pino';
import type { Topics } from '../../contract/topics.js';
import type { Engine } from '../../engine/engine.js';
import type { Clock } from '../../link/clock.js';
import { runsHere } from '../../model/partition.js';
import { type MeantCommand, meantCommand, wordsAfter } from './meant-command.js';

/**
 * The pause after a hint for one topic, in milliseconds. It doubles while the messages go on, since they may be another
 * program's own.
 */
const TOPIC_PAUSE = { least: 30_000, most: 3_600_000 };
/** All topics together get a burst of hints, and then one in each interval of milliseconds. */
const OVERALL = { burst: 40, interval: 2000 };
const LONGEST_TOPIC = 500;
const MAX_OTHER_RIGS = 16;
/** The end of the topic by which another rig is known. */
export const INFO_SUFFIX = '/bridge/info';

/** Says which topic was probably meant, in the log and to the page, when a message comes on nearly a command's. */
export class NearMissHints {
  private readonly pauses = new Map<string, { readonly length: number; readonly end: number }>();
  /** The time at which the whole burst is available again. */
  private restedAt = -Infinity;
  /** The prefixes of rigs on this broker that look like a typo of ours, such as `RIG`. */
  private readonly otherRigs = new Set<string>();

  constructor(
    private readonly engine: Engine,
    private readonly topics: Topics,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    // A topic such as `rig//entity/5/set` has the form of a command, and so gets a result as well.
    engine.on('result', ({ topic, error }) => {
      const command = error?.code === 'unknown_address' && this.isDue(topic) && this.meantBy(topic);
      if (command) this.hint(topic, command);
    });
  }

  /** Takes a message that the broker has passed on. Every instance hears it, so only the target's gives the hint. */
  heard(topic: string): void {
    const words = wordsAfter(this.topics.prefix, topic);
    if (!words) return;
    if (words.length === 2 && topic.endsWith(INFO_SUFFIX)) this.foundRig(topic.slice(0, -INFO_SUFFIX.length));
    const isOurs = ![...this.otherRigs].some((prefix) => topic.startsWith(`${prefix}/`));
    const command = isOurs && this.isDue(topic) && this.meantBy(topic);
    if (command && runsHere(this.engine.rig, command.member)) this.hint(topic, command);
  }

  /** Takes a message that the embedded broker has refused. It is logged even if nothing can be suggested. */
  dropped(topic: string, { isClearing }: { isClearing: boolean }): void {
    if (!this.isDue(topic)) return;
    const command = !isClearing && this.meantBy(topic);
    if (command) return void this.hint(topic, command);
    const why = isClearing
      ? 'only the bridge publishes there, or clears what is retained'
      : "a command's topic is an address, then /set or /get";
    this.pause(topic);
    this.log.warn({ topic }, `a client's message on ${topic} was dropped: ${why}`);
  }

  private foundRig(prefix: string): void {
    if (prefix !== this.topics.prefix && this.otherRigs.size < MAX_OTHER_RIGS) this.otherRigs.add(prefix);
  }

  private meantBy(topic: string): MeantCommand | undefined {
    const words = wordsAfter(this.topics.prefix, topic);
    const command = words && meantCommand(this.engine.rig, words);
    return command && this.topics.of(command.address, command.verb) !== topic ? command : undefined;
  }

  private hint(topic: string, { address, verb }: MeantCommand): void {
    const meant = this.topics.of(address, verb);
    this.pause(topic);
    this.log.warn({ topic, meant }, `nothing was done for a message on "${topic}": publish to ${meant}`);
    this.engine.emit('nearMiss', { topic, meant, address });
  }

  private isDue(topic: string): boolean {
    const now = this.clock.now();
    if (topic.length > LONGEST_TOPIC || now < (this.pauses.get(topic)?.end ?? now)) return false;
    return this.restedAt - now <= (OVERALL.burst - 1) * OVERALL.interval;
  }

  private pause(topic: string): void {
    const now = this.clock.now();
    // A topic is forgotten once it has needed no hint for as long again as its pause.
    for (const [each, { end, length }] of this.pauses) if (now >= end + length) this.pauses.delete(each);
    const earlier = this.pauses.get(topic);
    const length = earlier ? Math.min(2 * earlier.length, TOPIC_PAUSE.most) : TOPIC_PAUSE.least;
    this.pauses.set(topic, { length, end: now + length });
    this.restedAt = Math.max(this.restedAt, now) + OVERALL.interval;
  }
}
