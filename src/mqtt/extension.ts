import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import type { Clock } from '../link/clock.js';
import type { Outbox } from './outbox.js';

export interface ExtensionContext {
  readonly engine: Engine;
  readonly topics: Topics;
  readonly outbox: Pick<Outbox, 'state' | 'status' | 'result'>;
  readonly clock: Clock;
  readonly about: { readonly rigbridge: string; readonly simulated: boolean };
}

/** Something that the bridge keeps on the broker. */
export interface Extension {
  /** The topics that it wants to hear of, with no wildcards. */
  readonly topics: readonly string[];
  /** The rig is new, or has changed. `topics` is asked after this. */
  adopt?(): void;
  /** Says all that it has to say: on each connection, and whenever the rig has changed. */
  publish(): void;
  /** `retained` marks what the broker held from before this connection. */
  received(topic: string, payload: string, retained: boolean): void;
  stop?(): void;
}
