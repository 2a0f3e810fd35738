import type { HomeAssistantSettings } from '../home-assistant/schema.js';
import type { BrokerUrls } from '../model/broker-list.js';
import type { Rig } from '../model/rig.js';
import type { TlsFiles } from './build/tls.js';
import type { Problem } from './problems.js';

export interface Listener {
  readonly host: string;
  readonly port: number;
}

export interface BrokerSettings extends Listener {
  readonly tls?: TlsFiles;
  readonly websocket?: { readonly port: number; readonly origins: readonly string[] };
}

export interface WebSettings extends Listener {
  readonly metricValues: boolean;
  /** The public DNS names by which the web port may be reached. */
  readonly hosts: readonly string[];
  /** The IP address of Home Assistant's ingress proxy. If it is given, every other caller is refused. */
  readonly ingressProxy?: string;
}

/** Where an external broker is, and how to log in to it. */
export interface BrokerAccess {
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
}

export interface MqttSettings {
  /** The external broker's URL, or those of a cluster's nodes. It is absent when the embedded broker is used. */
  readonly url?: BrokerUrls;
  readonly prefix: string;
  readonly mirror: boolean;
  readonly username?: string;
  readonly password?: string;
  /** Finds the broker before each attempt to connect, as the add-on does. `url` is then only shown. */
  readonly lookUp?: () => Promise<BrokerAccess>;
  readonly clientId: string;
  readonly tls?: TlsFiles;
}

/** A rig file, checked and with every default filled in. */
export interface Config {
  readonly rig: Rig;
  readonly mqtt: MqttSettings;
  readonly broker: BrokerSettings;
  readonly mainInstance?: string;
  readonly dataDir?: string;
  readonly web?: WebSettings;
  /** Whether a listener may be opened beyond loopback: the file has users, or `allow_anonymous`. */
  readonly allowsNetwork: boolean;
  readonly homeAssistant?: HomeAssistantSettings;
  /** What is legal in the file but probably wrong. */
  readonly warnings: readonly Problem[];
  /** Hides the file's secrets in text that is to be printed or logged. */
  readonly redact: (text: string) => string;
}
