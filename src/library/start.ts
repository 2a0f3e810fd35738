import type { Config } from '../config/config.js';
import { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import { Alarm, atMost, type Clock, systemClock } from '../link/clock.js';
import { describeEndpoint } from '../link/transport.js';
import { type BrokerUrls, brokerList } from '../model/broker-list.js';
import { messageOf, type SpecError } from '../model/errors.js';
import { Bridge } from '../mqtt/bridge.js';
import type { Extension, ExtensionContext } from '../mqtt/extension.js';
import { NearMissHints } from '../mqtt/near-miss/hints.js';
import type { WebServer } from '../web/server.js';
import { createEngine, firstReadings, refuseUnpartitioned, type StartOptions } from './create-engine.js';
import { VERSION } from './package-files.js';

export interface Running {
  readonly engine: Engine;
  /** Where clients connect. Of a list of brokers, it is the one that is in use now. */
  readonly brokerUrl: string;
  readonly webSocketUrl?: string;
  readonly webUrl?: string;
  /** Resolves once the first readings have come or timed out. The bridge is then online whenever it has a broker. */
  readonly ready: Promise<void>;
  /** Resolves once the bridge is online on a broker. Until then, `notYet` is told of each new reason why it is not. */
  untilOnline(notYet: (reason: string) => void): Promise<void>;
  /** Resolves with the reason if another instance turns out to run one of our links. The caller must then stop. */
  readonly evicted: Promise<SpecError>;
  /** Leaves the broker, closes the listeners and stops the engine. */
  stop(): Promise<void>;
}

/** How long `online` waits for the broker's record of Home Assistant's entities, in milliseconds. */
const LEDGER_WAIT = 2000;
/** The longest that the web port waits for the first state to be published, in milliseconds of real time. */
const WEB_DELAY = 250;
/** How long a reason for not being online must last to be worth telling, in milliseconds. */
const GRACE_TIME = 1000;

/** Puts an engine on MQTT and the web port, and starts it if it is not running yet. */
export async function start(
  config: Config,
  options: StartOptions,
  engine: Engine = createEngine(config, options),
): Promise<Running> {
  const { log, simulator, clock = systemClock } = options;
  const { url } = config.mqtt;
  const { partition } = config.rig;
  if (url) refuseUnpartitioned(config);
  const homeAssistant = await loadHomeAssistant(config, options, engine);
  const topics = new Topics(config.mqtt.prefix, config.mqtt.mirror, config.homeAssistant?.prefix, partition?.instance);
  const hints = new NearMissHints(engine, topics, clock, log);
  const policy = { engine, topics, bridgeId: config.mqtt.clientId, strayMessage: hints.hint.bind(hints) };
  const embedded = url
    ? undefined
    : await (await import('../mqtt/broker/embedded-broker.js')).EmbeddedBroker.create(log, { policy });
  const about = { rigbridge: VERSION, simulated: simulator !== undefined };
  const broker = embedded ?? (url as BrokerUrls);
  const instance = partition && new (await import('../cluster/cluster-instance.js')).ClusterInstance(clock);
  const bridge = new Bridge({
    engine,
    topics,
    settings: config.mqtt,
    homeAssistant: homeAssistant?.extension,
    broker,
    about,
    hints,
    clock,
    log,
    joinCluster: instance && ((host) => instance.attach(host)),
  });
  let web: WebServer | undefined;
  let stopping: Promise<void> | undefined;
  const withdraw = async (): Promise<void> => {
    await bridge.stop();
    engine.setBrokerConnected(true);
    await Promise.all([embedded?.close(), web?.close()]);
  };

  bridge.start();
  let embeddedUrl: string | undefined;
  const brokerUrl = (): string => embeddedUrl ?? (typeof url === 'string' ? url : bridge.brokerUrl);
  let webSocketUrl: string | undefined;
  if (embedded) {
    // The bridge subscribes before the port opens, so that no client's first command is lost.
    await bridge.joined;
    const { host, tls, websocket } = config.broker;
    const urlOf = (scheme: string, port: number): string =>
      `${scheme}${tls ? 's' : ''}://${describeEndpoint({ host, port })}`;
    try {
      embeddedUrl = urlOf('mqtt', await embedded.listen(config.broker));
      if (websocket) webSocketUrl = urlOf('ws', await embedded.listenForWebSockets(config.broker, websocket));
    } catch (error) {
      await withdraw();
      throw error;
    }
  }
  await instance?.waitForAdmission(() => bridge.isConnected);
  if (instance?.eviction) {
    await engine.stop(true).then(withdraw);
    throw instance.eviction;
  }
  engine.start();
  const readings = firstReadings(engine, clock);
  // Until Home Assistant has this rig's discovery, its entities may have the paths of an earlier one.
  const ready = Promise.all([readings, homeAssistant && atMost(clock, LEDGER_WAIT, homeAssistant.settled)]).then(() => {
    if (!stopping) bridge.announce();
  });
  if (config.web) {
    // Loading the web server keeps the processor busy, so the first state goes out before it.
    await atMost(
      systemClock,
      WEB_DELAY,
      Promise.all([readings, bridge.joined]).then(() => bridge.flushed()),
    );
    const { serveWeb } = await import('../web/server.js');
    const isConnected = (): boolean => bridge.isConnected;
    web = await serveWeb({
      settings: config.web,
      engine,
      about,
      clock,
      topics,
      simulator,
      brokerUrl,
      isConnected,
      obstacle: () => bridge.obstacle,
    }).catch((error: unknown) => {
      log.warn(
        `running without the web port (${messageOf(error)}): pick a free port with --web-port, or set web: false`,
      );
      return undefined;
    });
  }
  return {
    engine,
    get brokerUrl() {
      return brokerUrl();
    },
    webSocketUrl,
    webUrl: config.web && web && `http://${describeEndpoint({ ...config.web, port: web.port })}`,
    ready,
    untilOnline: (notYet) => ready.then(() => untilOnline(bridge, clock, notYet)),
    evicted: instance?.evicted ?? new Promise(() => {}),
    stop: () => {
      stopping ??= engine.stop(instance?.eviction !== undefined).then(withdraw);
      return stopping;
    },
  };
}

function untilOnline(bridge: Bridge, clock: Clock, notYet: (reason: string) => void): Promise<void> {
  return new Promise((resolve) => {
    let told: string | undefined;
    const tell = new Alarm(clock, () => {
      const { problem } = bridge;
      if (problem && problem !== told) notYet(problem);
      told = problem;
    });
    bridge.onChange = () => {
      if (bridge.problem) return tell.noLaterThan(clock.now() + GRACE_TIME);
      tell.clear();
      bridge.onChange = undefined;
      // The status has been handed to the broker when this resolves.
      void atMost(clock, GRACE_TIME, bridge.flushed()).then(() => resolve());
    };
    bridge.onChange();
  });
}

interface HomeAssistant {
  extension(context: ExtensionContext, publishValues: () => void): Extension;
  /** Resolves once it is known which entity each value had in earlier runs. */
  readonly settled: Promise<void>;
}

async function loadHomeAssistant(
  { homeAssistant, mqtt }: Config,
  { storage, simulator, log }: StartOptions,
  { rig }: Engine,
): Promise<HomeAssistant | undefined> {
  if (!homeAssistant) return undefined;
  const isBrokerEmbedded = !mqtt.url;
  if (isBrokerEmbedded && !storage && !simulator) {
    log.warn(
      'with the embedded broker and no data directory, nothing records which hardware each entity in Home Assistant ' +
        'belongs to: set a data directory before you insert, remove or move a node and restart',
    );
  }
  const [{ HomeAssistantExtension }, { LedgerKeeper }] = await Promise.all([
    import('../home-assistant/extension.js'),
    import('../home-assistant/identity/ledger-keeper.js'),
  ]);
  const keeper = new LedgerKeeper({ rig, rigPrefix: mqtt.prefix, storage, isBrokerEmbedded, log });
  return {
    extension: (context, publishValues) =>
      new HomeAssistantExtension(context, { ...homeAssistant, keeper }, publishValues),
    settled: keeper.settled,
  };
}

export interface ServeOptions {
  /** An external broker, or a list. By default, the description's `mqtt.url`, or else the embedded broker. */
  readonly url?: string | readonly string[];
  /** The embedded broker's port; 0 picks a free one. */
  readonly brokerPort?: number;
  readonly webPort?: number;
}

/** Applies command-line flags, or the options of `serve`, to a rig file's settings. */
export function withOverrides(config: Config, { url, brokerPort, webPort }: ServeOptions): Config {
  const urls = url ? brokerList(url) : [];
  return {
    ...config,
    mqtt: { ...config.mqtt, url: urls.length > 1 ? urls : (urls[0] ?? url ?? config.mqtt.url) },
    broker: { ...config.broker, port: brokerPort ?? config.broker.port },
    web:
      webPort === undefined
        ? config.web
        : { host: '127.0.0.1', metricValues: false, hosts: [], ...config.web, port: webPort },
  };
}
