import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { rootCertificates } from 'node:tls';
import { buildConfig } from '../config/build/build-config.js';
import { type Block, isBlock } from '../config/load/plain-data.js';
import { readSource } from '../config/load/yaml-source.js';
import { Problems, RigFileError } from '../config/problems.js';
import { describeEndpoint } from '../link/transport.js';
import type { BrokerUrls } from '../model/broker-list.js';
import { SpecError } from '../model/errors.js';

interface RigBroker {
  /** It is absent if the embedded broker picks a free port. */
  readonly mqttUrl?: BrokerUrls;
  readonly prefix: string;
  readonly username?: string;
  readonly password?: string;
  readonly ca?: string;
}

const LOOPBACK_OF: Readonly<Record<string, string>> = { '': '127.0.0.1', '0.0.0.0': '127.0.0.1', '::': '::1' };

/**
 * How a client reaches the rig that a file describes. Only `mqtt` and `broker` are read, so a script needs neither the
 * variables of the rest nor the broker's private key, and no driver module is run.
 */
export function brokerFromRig(file: string): RigBroker {
  const source = readSource(file, process.env);
  try {
    source.problems.throwIfAny();
  } catch (error) {
    const own = (error as RigFileError).problems.filter(({ key = '' }) => /^(mqtt|broker\.(host|port))\b/.test(key));
    if (own.length > 0) throw new RigFileError(own);
  }
  const { data } = source;
  if (!isBlock(data) || !('rig' in data))
    throw new SpecError(`${file} is not a rig file`, 'give the file that `run` is given');
  const { tls, websocket: _, ...listener }: Block = isBlock(data.broker) ? data.broker : {};
  const { mqtt, broker } = buildConfig(
    {
      data: {
        mqtt: data.mqtt ?? {},
        broker: { port: tls ? '8883' : '1883', ...listener },
        allow_anonymous: 'true',
        rig: {},
      },
      problems: new Problems(file, () => undefined),
    },
    dirname(file),
  );
  const { url, prefix, username, password } = mqtt;
  if (url && mqtt.tls?.cert)
    throw new SpecError(
      `the broker of ${file} takes a client certificate`,
      "use Mosquitto's clients, which can send one",
    );
  if (url) return { mqttUrl: url, prefix, username, password, ca: mqtt.tls?.ca };
  const address = describeEndpoint({ host: LOOPBACK_OF[broker.host] ?? broker.host, port: broker.port });
  // The embedded broker's certificate may be signed by itself or by a public authority.
  const own = isBlock(tls) && typeof tls.cert === 'string' && readFileSync(resolve(dirname(file), tls.cert), 'utf8');
  return {
    mqttUrl: broker.port === 0 ? undefined : `${tls ? 'mqtts' : 'mqtt'}://${address}`,
    prefix,
    ca: own ? [own, ...rootCertificates].join('\n') : undefined,
  };
}

/** Fills in what the command line leaves open. A flag goes before the file, and the file before the environment. */
export function withRigBroker<Flags extends object>(
  flags: Flags,
  file: string,
  isGiven: (name: string) => boolean,
): Flags {
  const { password, ...settings } = brokerFromRig(file);
  if (!settings.mqttUrl && !isGiven('mqttUrl'))
    throw new SpecError(`the broker of ${file} picks a free port`, 'add --mqtt-url with the URL that `run` has logged');
  // The file's password belongs to the file's user.
  const login = settings.username === undefined || isGiven('username') ? {} : { password };
  const open = Object.entries({ ...settings, ...login }).filter(
    ([name, value]) => value !== undefined && !isGiven(name),
  );
  return { ...flags, ...Object.fromEntries(open) };
}
