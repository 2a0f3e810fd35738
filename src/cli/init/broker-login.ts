import { randomUUID } from 'node:crypto';
import { readBrokerUrl } from '../../config/schema/endpoints.js';
import { systemClock } from '../../link/clock.js';
import { notABrokerUrl } from '../../model/broker-url.js';
import { SpecError } from '../../model/errors.js';
import { BrokerConnection } from '../../mqtt/broker-connection.js';
import type { BrokerLogin } from './plan.js';

/** Reads a broker's URL or bare host name, and takes a login out of it so that the rest can be written and shown. */
export function parseBroker(text: string): BrokerLogin {
  const normal = readBrokerUrl(text.includes('://') ? text : `mqtt://${text}`);
  if (!normal) throw notABrokerUrl();
  if (typeof normal !== 'string')
    throw new SpecError('init takes one broker', 'give the first, and then list the others under mqtt.url in the file');
  const { protocol, host, pathname, search, hash, username, password } = new URL(normal);
  if (search || hash || pathname.includes('@'))
    throw new SpecError(
      'the URL has a part that may be a secret',
      'give it as mqtt://HOST:PORT, and add the rest to the file',
    );
  return {
    url: `${protocol}//${host}${pathname === '/' ? '' : pathname}`,
    ...(username && { username: decodeURIComponent(username) }),
    ...(password && { password: decodeURIComponent(password) }),
  };
}

/** Connects to the broker once, and gives the problem if there is one. It publishes nothing. */
export async function loginProblem({ url, username, password }: BrokerLogin): Promise<string | undefined> {
  let connection: BrokerConnection | undefined;
  const problem = await new Promise<string | undefined>((resolve) => {
    connection = new BrokerConnection({
      broker: url,
      // The bridge's own client id would displace a bridge that is running.
      client: { clientId: `rigbridge-init-${randomUUID().slice(0, 8)}`, username, password: password || undefined },
      filters: () => [],
      optional: { qos: 0, filters: () => [], refused: () => {} },
      clock: systemClock,
      log: { info: () => {}, warn: (_, message) => resolve(`${message.replace(/^.*?: /, '')}: check the address`) },
      connected: () => resolve(undefined),
      disconnected: () => {},
      refused: (reason) => resolve(`${reason}: check the user name and password`),
      received: () => {},
    });
    connection.start();
  });
  await connection?.stop(true);
  return problem && `can't log in to ${url}: ${problem}`;
}
