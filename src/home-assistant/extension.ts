import type { Topics } from '../contract/topics.js';
import { Alarm, type Clock } from '../link/clock.js';
import type { Rig } from '../model/rig.js';
import { discoveryFor, rigId } from './discovery.js';
import type { HomeAssistantSettings } from './schema.js';

/** What this extension needs of the bridge that runs it. */
interface HomeAssistantHost {
  readonly engine: {
    readonly rig: Rig;
    readonly scenes: { list(): readonly { readonly name: string }[] };
    on(event: 'scenes', listener: () => void): unknown;
  };
  readonly topics: Topics;
  readonly outbox: Record<'state' | 'status', (topic: string, payload: string) => void>;
  readonly clock: Clock;
  readonly about: { readonly rigbridge: string; readonly simulated: boolean };
}

/** Home Assistant asks for a random wait after its birth message, so that its devices don't all answer at once. */
const BIRTH_DELAY = { least: 500, spread: 1000 };

/**
 * Publishes discovery, and removes what an earlier run announced and this one does not. For that it keeps the list of
 * its topics (the manifest) on the broker. It runs even with discovery switched off, to remove what is left.
 */
export class HomeAssistantExtension {
  readonly topics: readonly string[];
  private readonly manifest: string;
  private readonly afterBirth: Alarm;
  /** The topics that any instance announces. An entity whose link has moved to another instance must stay. */
  private announced: ReadonlySet<string> = new Set();

  constructor(
    private readonly context: HomeAssistantHost,
    private readonly settings: HomeAssistantSettings | undefined,
    publishValues: () => void,
  ) {
    this.manifest = context.topics.bridge('discovery');
    this.topics = settings ? [this.manifest, settings.statusTopic] : [this.manifest];
    context.engine.on('scenes', () => this.publish());
    this.afterBirth = new Alarm(context.clock, () => {
      this.publish();
      publishValues();
    });
  }

  publish(): void {
    const { engine, topics, outbox, about } = this.context;
    if (!this.settings) return;
    const configs = discoveryFor(engine.rig, {
      topics,
      prefix: this.settings.prefix,
      version: about.rigbridge,
      simulated: about.simulated,
      scenes: engine.scenes.list().map(({ name }) => name),
    });
    const earlier = this.announced;
    this.announced = new Set(configs.keys());
    this.remove(earlier);
    const own = [...configs].filter((entry): entry is [string, string] => entry[1] !== undefined);
    outbox.status(this.manifest, JSON.stringify(own.map(([topic]) => topic)));
    for (const [topic, config] of own) outbox.state(topic, config);
  }

  received(topic: string, payload: string, retained: boolean): void {
    const { clock, outbox } = this.context;
    if (topic !== this.manifest) {
      if (payload === 'online' && !retained)
        this.afterBirth.noLaterThan(clock.now() + BIRTH_DELAY.least + Math.random() * BIRTH_DELAY.spread);
    } else if (retained) {
      this.remove(parseList(payload));
      if (!this.settings) outbox.status(this.manifest, '');
    }
  }

  stop(): void {
    this.afterBirth.clear();
  }

  private remove(topics: Iterable<string>): void {
    // Whatever the list says, only a config under our own id is ever cleared.
    const ours = new RegExp(`^[^#+$]+/\\w+/${rigId(this.context.topics.prefix)}/[\\w-]+/config$`);
    for (const topic of topics)
      if (!this.announced.has(topic) && ours.test(topic)) this.context.outbox.status(topic, '');
  }
}

function parseList(payload: string): string[] {
  try {
    return [...JSON.parse(payload)].map(String);
  } catch {
    return [];
  }
}
