import type { Logger } from 'pino';
import type { Extension, ExtensionContext } from './extension.js';
import type { Outbox } from './outbox.js';

// A rig may run as several instances that share one broker. These two interfaces are all that the bridge knows of
// that: `cluster/` implements the first and is given the second. A bridge on one host has neither.

/** What the bridge asks of the cluster that it is an instance of. */
export interface Cluster {
  /** Added to the MQTT client id, so that a second process under the same name does not displace the first. */
  readonly clientIdSuffix: string;
  /** The topics to subscribe to. Their messages go to `received`. */
  readonly filters: readonly string[];
  readonly extensions: readonly Extension[];
  /** Why this instance may not serve now. It is absent while the instance serves. */
  readonly obstacle: string | undefined;
  /** False once another process has turned out to hold this instance's name, and so its status topic. */
  readonly ownsStatus: boolean;
  /** The disagreements with other instances, for the health report. */
  readonly conflicts: readonly string[];
  connected(): void;
  disconnected(): void;
  received(topic: string, payload: string, retained: boolean): void;
  rigChanged(): void;
  stop(): void;
}

/** What the cluster may ask of its bridge. */
export interface ClusterHost {
  /** For extensions. It publishes nothing retained while this instance may not serve. */
  readonly context: ExtensionContext;
  /** Publishes whether or not this instance may serve. */
  readonly outbox: Outbox;
  readonly log: Logger;
  /** Subscribes and publishes everything again, after it has been decided anew whether this instance may serve. */
  republish(): void;
  repeatStatus(): void;
  /** Drops the broker connection, so that a new one is made. */
  hangUp(): void;
}
