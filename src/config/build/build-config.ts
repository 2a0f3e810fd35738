import { resolve } from 'node:path';
import type { HomeAssistantSettings } from '../../home-assistant/schema.js';
import type { Config, Listener } from '../config.js';
import { isBlock } from '../load/plain-data.js';
import type { Source } from '../load/yaml-source.js';
import type { Problems } from '../problems.js';
import { isLoopback } from '../schema/endpoints.js';
import { parseLeniently } from '../schema/lenient-parse.js';
import { type FileSpec, fileSchema } from '../schema/rig-file.js';
import { planLinks, portClashes } from './links.js';
import { planNode } from './nodes.js';
import { planRules } from './rules.js';
import { readTls, type TlsFiles } from './tls.js';
import { TreeBuilder } from './tree-builder.js';
import { fitsSizeLimits } from './tree-size.js';

export const DEFAULT_WEB_PORT = 8080;

/**
 * Checks a rig file's data and builds its Config. Profiles and driver modules must already be filled in. Throws a
 * RigFileError that lists every problem.
 */
export function buildConfig({ data, problems }: Source, folder: string): Config {
  problems.secrets.watch(data);
  // The size is checked before the schema, which is slow on a huge rig, and again once misspelt keys are put right.
  if (isBlock(data)) dropOversizedRig(data, problems);
  const spec: FileSpec = parseLeniently(fileSchema, data, problems) ?? { rig: {} };
  dropOversizedRig(spec, problems);
  const links = planLinks(spec.links ?? {}, folder, problems);
  // In a rig on several hosts, the same path may be a different port on each host.
  for (const [link, other] of spec.main_instance ? [] : portClashes([...links.values()].map(({ link }) => link)))
    problems.add(['links', link.id, 'serial'], `link ${other.id} has this port too`, 'put all its devices on one link');
  const plan = planNode(
    spec.rig,
    {
      problems,
      path: ['rig'],
      kinds: [],
      settings: {},
      options: {},
      discovered: Boolean(spec.home_assistant),
      hasInstances: spec.main_instance !== undefined,
    },
    links,
  );
  const { url, prefix = 'rig', mirror = true, username, password, client_id } = spec.mqtt ?? {};
  const tree = new TreeBuilder([...links.values()], problems).build(plan);
  const tls = (key: 'mqtt' | 'broker'): TlsFiles | undefined => {
    const paths = spec[key]?.tls;
    return paths && problems.attempt([key, 'tls'], () => readTls(paths, folder));
  };
  if (spec.mqtt?.tls && [url ?? []].flat().some((each) => !/^(mqtts|wss):/.test(each)))
    problems.add(['mqtt', 'tls'], 'the url does not use TLS', 'start it with mqtts:// or wss://');
  const { websocket } = spec.broker ?? {};
  const config: Config = {
    rig: { ...tree, rules: planRules(spec, tree, problems) },
    mainInstance: spec.main_instance,
    dataDir: spec.data_dir ? resolve(folder, spec.data_dir) : undefined,
    // The client id follows from the prefix. A second bridge for the same rig then displaces the first, so that no
    // command runs twice.
    mqtt: {
      url,
      prefix,
      mirror,
      username: username || undefined,
      password,
      tls: tls('mqtt'),
      clientId: client_id || `rigbridge-${prefix.replaceAll('/', '-')}`,
    },
    broker: {
      ...listener(spec, 'broker', spec.broker?.tls ? 8883 : 1883, problems),
      tls: tls('broker'),
      websocket: websocket && { port: websocket.port, origins: websocket.origins ?? [] },
    },
    web:
      spec.web === 'false'
        ? undefined
        : {
            ...listener(spec, 'web', DEFAULT_WEB_PORT, problems),
            metricValues: spec.web?.metric_values ?? false,
            hosts: [spec.web?.hosts ?? []].flat(),
          },
    allowsNetwork: allowsNetwork(spec),
    homeAssistant: spec.home_assistant
      ? homeAssistant(spec.home_assistant === true ? {} : spec.home_assistant)
      : undefined,
    warnings: problems.warnings,
    redact: problems.secrets.redactor(),
  };
  problems.throwIfAny();
  return config;
}

function dropOversizedRig(file: { rig?: unknown }, problems: Problems): void {
  if (fitsSizeLimits(file.rig, problems)) return;
  file.rig = {};
  problems.drop(['rig']);
}

function allowsNetwork({ allow_anonymous, users = {} }: FileSpec): boolean {
  return Boolean(allow_anonymous) || Object.keys(users).length > 0;
}

/** Why a rig with no users may not listen on a host beyond loopback, and what to do about it. */
export function unguardedHost(host: string): [cause: string, hint: string] {
  return [
    `${host || 'an empty host'} opens the rig to the network with no password`,
    'add users, stay on 127.0.0.1, or add allow_anonymous: true if you trust everyone on that network',
  ];
}

function listener(spec: FileSpec, key: 'broker' | 'web', defaultPort: number, problems: Problems): Listener {
  const { host = '127.0.0.1', port = defaultPort } = typeof spec[key] === 'object' ? spec[key] : {};
  if (!isLoopback(host) && !allowsNetwork(spec) && !problems.hasDropped(['users']))
    problems.add([key, 'host'], ...unguardedHost(host));
  return { host, port };
}

export function homeAssistant({
  prefix = 'homeassistant',
  status_topic = 'homeassistant/status',
}): HomeAssistantSettings {
  return { prefix, statusTopic: status_topic };
}
