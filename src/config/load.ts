import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf, SpecError } from '../model/errors.js';
import type { Rig } from '../model/rig.js';
import { decodeText } from './encoding.js';
import { isLoopback } from './endpoints.js';
import { Grower } from './grow.js';
import { planLinks } from './links.js';
import { planNode } from './nodes.js';
import { type Problems, RigFileError } from './problems.js';
import { salvage } from './salvage.js';
import { type FileSpec, fileSchema } from './schema.js';
import { type Environment, parseSource } from './source.js';

export interface Listener {
  readonly host: string;
  readonly port: number;
}

export interface MqttSettings {
  /** Absent for the embedded broker. */
  readonly url?: string;
  readonly prefix: string;
  readonly mirror: boolean;
  readonly username?: string;
  readonly password?: string;
  readonly clientId: string;
}

/** A rig file, checked and with every default filled in. */
export interface Config {
  readonly rig: Rig;
  readonly mqtt: MqttSettings;
  readonly broker: Listener;
  readonly web?: Listener;
}

/** Rejects with a RigFileError that lists every problem. */
export async function loadConfig(file: string, environment: Environment = process.env): Promise<Config> {
  let text: string;
  try {
    text = decodeText(await readFile(file));
  } catch (error) {
    const absent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const mend = error instanceof SpecError ? error.mend : 'check the path, and that this user may read it';
    throw new RigFileError([{ file, cause: absent ? 'there is no such file' : messageOf(error), mend }]);
  }
  return parseConfig(text, file, environment);
}

export function parseConfig(text: string, file: string, environment: Environment): Config {
  const { data, problems } = parseSource(text, file, environment);
  const spec: FileSpec = salvage(fileSchema, data, problems) ?? { rig: {} };
  const links = planLinks(spec.links ?? {}, dirname(file), problems);
  const plan = planNode(spec.rig, { problems, path: ['rig'], kinds: [], settings: {}, options: {} }, links);
  const { url, prefix = 'rig', mirror = true, username, password, client_id } = spec.mqtt ?? {};
  const config: Config = {
    rig: new Grower([...links.values()], problems).grow(plan),
    // One id for each prefix: a second bridge for the same rig then displaces the first, and no command runs twice.
    mqtt: {
      url,
      prefix,
      mirror,
      username,
      password,
      clientId: client_id || `rigbridge-${prefix.replaceAll('/', '-')}`,
    },
    broker: listener(spec, 'broker', 1883, problems),
    web: spec.web === 'false' ? undefined : listener(spec, 'web', 8080, problems),
  };
  problems.throwIfAny();
  return config;
}

function listener(spec: FileSpec, key: 'broker' | 'web', defaultPort: number, problems: Problems): Listener {
  const { host = '127.0.0.1', port = defaultPort } = typeof spec[key] === 'object' ? spec[key] : {};
  if (!isLoopback(host) && !spec.allow_anonymous) {
    const mend = 'stay on 127.0.0.1, or add allow_anonymous: true if you trust everyone on that network';
    problems.add([key, 'host'], `${host || 'an empty host'} opens the rig to the network with no password`, mend);
  }
  return { host, port };
}
