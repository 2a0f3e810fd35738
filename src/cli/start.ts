import type { Logger } from 'pino';
import type { Config } from '../config/load.js';
import { Engine } from '../engine/engine.js';
import { atMost, type Clock, systemClock } from '../link/clock.js';
import { serialTransport } from '../link/serial-transport.js';
import { tcpTransport } from '../link/tcp-transport.js';
import { describeEndpoint, type Transport } from '../link/transport.js';
import { messageOf } from '../model/errors.js';
import type { LineFormat, Link } from '../model/rig.js';
import { Bridge } from '../mqtt/bridge.js';
import type { Simulator } from '../simulator/simulator.js';
import { serveWeb, type WebServer } from '../web/server.js';
import { VERSION } from './package-files.js';

export interface StartOptions {
  readonly log: Logger;
  /** Stands in for all the hardware. */
  readonly simulator?: Simulator;
  readonly clock?: Clock;
}

export interface Running {
  readonly engine: Engine;
  /** Where clients connect. */
  readonly brokerUrl: string;
  readonly webUrl?: string;
  /** Resolves once the devices have been read, or have had their time, and the bridge calls itself online. */
  readonly ready: Promise<void>;
  stop(): Promise<void>;
}

/** How long `bridge/status` waits for the first readings, so that `online` usually means that state is there. */
const FIRST_READ_TIME = 2000;

/** Puts the parts together and starts them. */
export async function start(config: Config, { log, simulator, clock = systemClock }: StartOptions): Promise<Running> {
  const transportFor = simulator ? (link: Link) => simulator.line(link).transport : realTransport;
  const engine = new Engine({ rig: config.rig, transportFor, clock, log });
  const { url } = config.mqtt;
  const embedded = url ? undefined : await (await import('../mqtt/embedded-broker.js')).EmbeddedBroker.create(log);
  const about = { rigbridge: VERSION, simulated: simulator !== undefined };
  const broker = embedded ? () => embedded.connect() : (url as string);
  const bridge = new Bridge({ engine, settings: config.mqtt, broker, about, clock, log });
  let web: WebServer | undefined;
  let stopping: Promise<void> | undefined;
  const stopAll = async (): Promise<void> => {
    await engine.stop();
    await bridge.stop();
    await Promise.all([embedded?.close(), web?.close()]);
  };

  bridge.start();
  let brokerUrl = url ?? '';
  if (embedded) {
    // Subscribed before the port opens, so that no client's first command is lost.
    await bridge.subscribed;
    const port = await embedded.listen(config.broker).catch(async (error: unknown) => {
      await stopAll();
      throw error;
    });
    brokerUrl = `mqtt://${describeEndpoint({ ...config.broker, port })}`;
  }
  engine.start();
  if (config.web) {
    web = await serveWeb(config.web, () => bridge.isConnected).catch((error: unknown) => {
      log.warn(`running without /healthz (${messageOf(error)}): pick a free port with --web-port, or set web: false`);
      return undefined;
    });
  }
  return {
    engine,
    brokerUrl,
    webUrl: config.web && web && `http://${describeEndpoint({ ...config.web, port: web.port })}`,
    ready: atMost(clock, FIRST_READ_TIME, engine.availability.known).then(() => {
      if (!stopping) bridge.announce();
    }),
    stop: () => {
      stopping ??= stopAll();
      return stopping;
    },
  };
}

function realTransport({ endpoint, format }: Link): Transport {
  return 'serial' in endpoint ? serialTransport(endpoint.serial, format as LineFormat) : tcpTransport(endpoint);
}
