import type { Logger } from 'pino';
import { DEFAULT_WEB_PORT, unguardedHost } from '../config/build/build-config.js';
import type { Config } from '../config/config.js';
import { loadConfig } from '../config/load-config.js';
import { isLoopback } from '../config/schema/endpoints.js';
import { milestones } from '../contract/milestones.js';
import { openStorage } from '../library/open-storage.js';
import { DEMO_FILE, VERSION } from '../library/package-files.js';
import { type Running, start, withOverrides } from '../library/start.js';
import type { Trace } from '../link/line.js';
import type { BrokerUrls } from '../model/broker-list.js';
import { SpecError } from '../model/errors.js';
import { toHex } from '../model/messages.js';
import type { Link, Property } from '../model/rig.js';
import { joinPath, pathOf } from '../model/tree.js';
import { withoutSecrets } from '../mqtt/broker-connection.js';
import { createLogger } from './logger.js';
import { onReloadSignal, stopSignal } from './signals.js';
import type { SimulationFlags } from './simulator-flags.js';

export interface RunFlags extends SimulationFlags {
  readonly simulate?: boolean;
  readonly dataDir?: string;
  readonly trace?: boolean;
  readonly mqttUrl?: BrokerUrls;
  readonly brokerPort?: number;
  readonly webPort?: number;
  readonly webHost?: string;
  readonly instance?: string;
  readonly links?: readonly string[];
  readonly logLevel: string;
}

/** What `runRig` needs. The command line and the Home Assistant add-on each provide it in their own way. */
interface Launch {
  readonly config: Config;
  reread(): Promise<Config>;
  /** This is absent for the demo. */
  readonly file?: string;
  readonly flags: RunFlags;
  readonly log: Logger;
  readonly signal: Promise<NodeJS.Signals>;
}

/** The command `run`. */
export async function run(file: string | undefined, flags: RunFlags): Promise<void> {
  const signal = stopSignal();
  const { instance, links = [], webHost } = flags;
  const read = async (reloading: boolean): Promise<Config> => {
    let whole = withOverrides(await loadConfig(file ?? DEMO_FILE), { ...flags, url: flags.mqttUrl });
    // The demo has no hardware to protect, and no file in which to allow this.
    if (webHost !== undefined) whole = withWebHost(file ? whole : { ...whole, allowsNetwork: true }, webHost);
    if (!instance) return whole;
    return (await import('../cluster/partition-rig.js')).partitionRig(whole, instance, links, reloading);
  };
  const config = await read(false);
  const log = await createLogger(flags.logLevel, config);
  await runRig({ config, reread: () => read(true), file, flags, log, signal });
}

/** Applies `--web-host`, by the same rule as `web.host` in a rig file. */
function withWebHost(config: Config, host: string): Config {
  if (!isLoopback(host) && !config.allowsNetwork) {
    const [cause, hint] = unguardedHost(host);
    throw new SpecError(`--web-host ${cause}`, `in the rig file, ${hint}`);
  }
  return { ...config, web: { port: DEFAULT_WEB_PORT, metricValues: false, hosts: [], ...config.web, host } };
}

/** Runs a rig until a signal stops it, or until another instance takes over one of its links. */
export async function runRig({ config, reread, file, flags, log, signal }: Launch): Promise<void> {
  const { instance } = flags;
  const simulator =
    flags.simulate || !file ? (await import('./simulator-flags.js')).createSimulator(config.rig, flags) : undefined;
  const storage = await openStorage(
    { asked: flags.dataDir, declared: config.dataDir, rigFile: file, simulated: simulator !== undefined, instance },
    log,
  );
  const running = await start(config, {
    log,
    simulator,
    storage,
    reread,
    traceFor: flags.trace ? traceTo(log) : undefined,
  });
  running.engine.on('result', () => milestones.commandDone.publish({}));
  onReloadSignal((topic) => {
    void running.engine.execute({ verb: 'set', address: 'bridge/reload', payload: { value: 'now' }, topic });
  });
  const brokers = [config.mqtt.url || running.brokerUrl].flat().map(withoutSecrets);
  if (!file) log.info('no rig file was given, so this is the demo');
  if (simulator) log.warn({ simulated: true }, 'this rig is simulated: no hardware is read or switched');
  const where = config.mqtt.url ? 'using the broker at' : 'the embedded broker is at';
  log.info(
    {
      version: VERSION,
      file,
      instance,
      links: flags.links,
      broker: withoutSecrets(running.brokerUrl),
      websocket: running.webSocketUrl,
      web: running.webUrl,
    },
    config.mqtt.lookUp ? 'using the broker that Home Assistant provides' : `${where} ${brokers.join(' or ')}`,
  );
  const isAddOn = config.web?.ingressProxy !== undefined;
  if (running.webUrl && !isAddOn) log.info(`the live page is at ${running.webUrl}`);
  const end = Promise.race([signal, running.evicted]);
  let hasEnded = false;
  const online = running.untilOnline((reason) => hasEnded || log.warn(`not ready: ${reason}`));
  hasEnded = await Promise.race([online.then(() => false), end.then(() => true)]);
  if (!hasEnded) {
    const next = isAddOn
      ? '"Open web UI" on the page of the add-on'
      : commandToTry(config, running, Boolean(simulator));
    log.info(`ready; try: ${next}`);
    milestones.ready.publish({});
  }
  const cause = await end;
  log.info(cause instanceof Error ? { reason: cause.message } : { signal: cause }, 'stopping');
  await running.stop();
  await storage?.close();
  if (cause instanceof Error) throw cause;
  log.info('stopped');
}

function traceTo(log: Logger): (link: Link) => Trace {
  return (link) => (direction, bytes, meaning) => {
    const hex = toHex(bytes);
    log.info({ link: link.id, trace: direction }, `${direction} ${hex}${hex && '  '}${meaning}`);
  };
}

/** Suggests a first command. On real hardware it only subscribes, because a pasted line must not move anything. */
function commandToTry({ mqtt }: Config, { engine, brokerUrl }: Running, simulated: boolean): string {
  const { hostname, port, protocol } = new URL(brokerUrl);
  const login = mqtt.url ? mqtt.username : !engine.rig.rules.anonymous;
  const more = `${protocol === 'mqtts:' ? ' --cafile CA_FILE' : ''}${login ? ' -u USER -P PASSWORD' : ''}`;
  const server = `-h ${hostname.replace(/[[\]]/g, '')}${port ? ` -p ${port}` : ''}${more}`;
  const quoted = (topic: string): string => `'${mqtt.prefix.replaceAll("'", "'\\''")}/${topic}'`;
  for (const property of simulated ? engine.properties() : []) {
    if (!takes42(property)) continue;
    const { node } = property;
    const address = pathOf(property, node.parent ? `${node.kind}/${node.serial}` : '');
    return `mosquitto_pub ${server} -t ${quoted(joinPath(address, 'set'))} -m 42`;
  }
  return `mosquitto_sub ${server} -t ${quoted('#')} -v`;
}

function takes42({ definition: { type, writable } }: Property): boolean {
  return writable && type.type === 'number' && (type.min ?? 0) <= 42 && (type.max ?? 42) >= 42;
}
